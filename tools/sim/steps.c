// SPDX-License-Identifier: GPL-2.0
/* What happened at each event, as JSON. */
#include "experiment/output.h"
#include "lib/json.h"
#include "lib/message.h"
#include "steps.h"

_Static_assert(TH_STEPS_MAX_EVENTS < TH_TAPE_BLOCK, "only a short tape keeps its names");

void th_steps_watch(const struct th_machine *m, u32 position, bool missed)
{
	struct th_step *step = (struct th_step *)m->simulation->context + position;
	struct th_policy *p = &m->engine->policy;
	u32 i;

	step->missed = missed;
	step->back_hand = p->back_hand;
	step->front_hand = p->front_hand;
	for (i = 0; i < p->frames; i++) {
		step->pages[i] = th_resident(p, i) && m->frames[i].page < m->simulation->tape->pages ?
				 m->frames[i].page : TH_NO_PAGE;
		step->referenced[i] = th_referenced(p, i);
		step->dirty[i] = th_dirty(p, i);
	}
}

static json_t *name_json(const struct th_tape *tape, u32 page)
{
	return page == TH_NO_PAGE ? json_null() : th_json_text(tape->page_names[page]);
}

/* The pages that left, other than by a discard. A tick can take even the one just touched. */
static json_t *victims_json(const struct th_tape *tape, u32 position, const struct th_step *step,
			    u32 frames)
{
	struct th_event event = tape->only_block[position];
	json_t *victims = json_array();
	bool stays = false;
	u32 i;

	for (i = 0; i < frames; i++) {
		u32 page = position ? step[-1].pages[i] : TH_NO_PAGE;

		stays |= step->pages[i] == event.page;
		if (page != TH_NO_PAGE && page != step->pages[i] && page != event.page)
			json_array_append_new(victims, name_json(tape, page));
	}
	if (event.type != TH_REF_DISCARD && !stays)
		json_array_append_new(victims, name_json(tape, event.page));
	return victims;
}

static json_t *step_json(const struct th_tape *tape, u32 position, const struct th_step *step,
			 u32 count)
{
	static const char *const types[] = { "read", "write", "discard" };
	struct th_event event = tape->only_block[position];
	json_t *frames = json_array();
	u32 resident = 0, i;

	for (i = 0; i < count; i++) {
		resident += step->pages[i] != TH_NO_PAGE;
		json_array_append_new(frames, name_json(tape, step->pages[i]));
	}
	return th_must(json_pack("{so ss sb si so so}",
				 "page", name_json(tape, event.page),
				 "type", types[event.type], "miss", step->missed,
				 "resident", resident, "frames", frames,
				 "victims", victims_json(tape, position, step, count)));
}

static json_t *bits_json(const struct th_step *step, const bool *bits, u32 frames)
{
	json_t *array = json_array();
	u32 i;

	for (i = 0; i < frames; i++)
		json_array_append_new(array, step->pages[i] == TH_NO_PAGE ? json_null() :
				      json_boolean(bits[i]));
	return array;
}

static void add_clock(json_t *object, const struct th_step *step, u32 frames)
{
	json_object_set_new(object, "referenced", bits_json(step, step->referenced, frames));
	json_object_set_new(object, "dirty", bits_json(step, step->dirty, frames));
	json_object_set_new(object, "hand", step->back_hand < frames ?
			    json_integer(step->back_hand) : json_null());
	if (step->front_hand < frames)
		json_object_set_new(object, "front_hand", json_integer(step->front_hand));
}

void th_steps_output(const struct th_plan *plan, const struct th_tape *tape,
		     const struct th_step *steps, json_t *result)
{
	u32 frames = th_number(result, "frames"), i;
	json_t *array __free(json) = json_array();
	bool is_clock = false;

	for (i = 0; i < tape->events; i++)
		is_clock |= steps[i].back_hand < frames;
	for (i = 0; i < tape->events; i++) {
		json_array_append_new(array, step_json(tape, i, &steps[i], frames));
		if (is_clock)
			add_clock(json_array_get(array, i), &steps[i], frames);
	}
	if (plan->json) {
		json_object_set(result, "steps", array);
		return;
	}
	th_progress_clear();
	printf("%s, %u frame%s:\n", th_string(result, "policy"), frames,
	       frames == 1 ? "" : "s");
	th_steps_print(array, frames);
}
