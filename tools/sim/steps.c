// SPDX-License-Identifier: GPL-2.0
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "progress.h"
#include "steps.h"

#define LINE_WIDTH	80
#define LABEL_WIDTH	9

_Static_assert(TH_STEPS_MAX_EVENTS < TH_TAPE_BLOCK, "only a short tape keeps its names");

void th_steps_watch(const struct th_machine *m, u32 position, bool missed)
{
	struct th_step *step = (struct th_step *)m->experiment->context + position;
	u32 i;

	step->missed = missed;
	for (i = 0; i < m->settings->frames; i++)
		step->pages[i] = m->frames[i].state == TH_SIM_RESIDENT ? m->frames[i].page :
				 TH_NO_PAGE;
}

static json_t *step_json(const struct th_tape *tape, struct th_event event,
			 const struct th_step *step, u32 count)
{
	static const char *const types[] = { "read", "write", "discard" };
	json_t *frames = th_must(json_array());
	u32 resident = 0, i;

	for (i = 0; i < count; i++) {
		u32 page = step->pages[i];

		resident += page != TH_NO_PAGE;
		json_array_append_new(frames, page == TH_NO_PAGE ? json_null() :
				      th_json_text(tape->page_names[page]));
	}
	return th_must(json_pack("{so ss sb si so}",
				 "page", th_json_text(tape->page_names[event.page]),
				 "type", types[event.type], "miss", step->missed,
				 "resident", resident, "frames", frames));
}

enum { PAGE, TYPE, MISS, RESIDENT, FIRST_FRAME };

/* Returns NULL for a cell that holds nothing worth a row of its own. */
static const char *cell(const json_t *step, size_t row, char buf[16])
{
	const char *type = json_string_value(json_object_get(step, "type"));

	switch (row) {
	case PAGE:
		return json_string_value(json_object_get(step, "page"));
	case TYPE:
		return *type == 'r' ? NULL : *type == 'w' ? "w" : "x";
	case MISS:
		return json_is_true(json_object_get(step, "miss")) ? "*" : "";
	case RESIDENT:
		snprintf(buf, 16, "%lld", json_integer_value(json_object_get(step, "resident")));
		return buf;
	}
	return json_string_value(json_array_get(json_object_get(step, "frames"),
						row - FIRST_FRAME)) ?: ".";
}

struct layout {
	int width;
	bool types;		/* not all are reads */
	bool shrinks;		/* pages go although no frame is needed */
	size_t from, to;
};

static struct layout lay_out(const json_t *steps)
{
	struct layout layout = {};
	json_int_t resident = 0;
	char buf[16];
	json_t *step;
	size_t i;

	json_array_foreach(steps, i, step) {
		json_int_t now = json_integer_value(json_object_get(step, "resident"));
		size_t frames = json_array_size(json_object_get(step, "frames"));

		layout.width = max(layout.width, th_text_width(cell(step, PAGE, buf)));
		layout.types |= !!cell(step, TYPE, buf);
		layout.shrinks |= now < min_t(json_int_t, resident + !!*cell(step, MISS, buf), frames);
		resident = now;
	}
	json_array_foreach(steps, i, step)
		if (layout.shrinks)
			layout.width = max(layout.width, th_text_width(cell(step, RESIDENT, buf)));
	layout.width += layout.width == 1 ? 2 : 1;
	return layout;
}

static void print_row(const json_t *steps, const struct layout *l, size_t row, const char *label)
{
	int blanks = LABEL_WIDTH - printf("%s", label);
	char buf[16];
	size_t i;

	for (i = l->from; i < l->to; i++) {
		const char *text = cell(json_array_get(steps, i), row, buf);

		blanks += l->width;
		if (text && *text) {
			th_print_text(text, blanks);
			blanks = 0;
		}
	}
	putchar('\n');
}

static void print_steps(const json_t *steps)
{
	size_t frames = json_array_size(json_object_get(json_array_get(steps, 0), "frames")), i;
	struct layout l = lay_out(steps);
	size_t across = max((LINE_WIDTH - LABEL_WIDTH) / l.width, 1);
	char label[32];

	for (l.from = 0; l.from < json_array_size(steps); l.from = l.to) {
		l.to = min(l.from + across, json_array_size(steps));
		print_row(steps, &l, PAGE, "page");
		if (l.types)
			print_row(steps, &l, TYPE, "write");
		for (i = 0; i < frames; i++) {
			snprintf(label, sizeof(label), "frame %zu", i);
			print_row(steps, &l, FIRST_FRAME + i, label);
		}
		if (l.shrinks)
			print_row(steps, &l, RESIDENT, "resident");
		print_row(steps, &l, MISS, "miss");
		putchar('\n');
	}
}

void th_steps_output(const struct th_plan *plan, const struct th_tape *tape,
		     const struct th_step *steps, json_t *result)
{
	u32 frames = json_integer_value(json_object_get(result, "frames")), i;
	json_t *array = th_must(json_array());

	for (i = 0; i < tape->events; i++)
		json_array_append_new(array, step_json(tape, tape->only_block[i], &steps[i], frames));
	if (plan->style == TH_STYLE_JSON) {
		json_object_set_new(result, "steps", array);
		return;
	}
	th_progress_clear();
	printf("%s, %u frame%s:\n", json_string_value(json_object_get(result, "policy")), frames,
	       frames == 1 ? "" : "s");
	print_steps(array);
	json_decref(array);
}
