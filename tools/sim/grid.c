// SPDX-License-Identifier: GPL-2.0
/* From the lists of a plan to the settings of each run. */
#include <strings.h>

#include "lib/alias.h"
#include "lib/message.h"
#include "opt.h"
#include "steps.h"

static _Noreturn void refuse_policy(const char *name, const struct th_list *known)
{
	size_t size;
	char *names;
	FILE *text = th_must(open_memstream(&names, &size));
	u32 i;

	for (i = 0; i < known->count; i++)
		fprintf(text, " %s", known->words[i]);
	fclose(text);
	if (th_offline_policy(name))
		th_usage_error("%s needs the future, so only 'twohand sim' runs it", name);
	th_usage_error("there is no policy named '%s'. Choose 'all', or from:%s", name, names);
}

void th_plan_policies(struct th_plan *plan, const struct th_list *known)
{
	struct th_list *asked = &plan->values[TH_TUNABLE_policy], chosen = {};
	u32 i, k;

	for (i = 0; i < asked->count; i++) {
		const char *name = th_policy_meant(asked->words[i], known);
		u32 matches = 0;

		for (k = 0; k < known->count; k++) {
			if (!strcasecmp(name, "all") || !strcasecmp(name, known->words[k])) {
				th_list_add(&chosen, known->words[k]);
				matches++;
			}
		}
		if (!matches)
			refuse_policy(name, known);
	}
	th_list_clear(asked);
	*asked = chosen;
}

u32 th_plan_points(const struct th_plan *plan)
{
	u64 points = 1;
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++) {
		points *= max(plan->values[id].count, 1U);
		if (points * plan->nr_tapes > TH_MAX_RUNS)
			th_usage_error("that makes more than %u runs. Split the grid", TH_MAX_RUNS);
	}
	return points;
}

_Static_assert(TH_TUNABLE_frames == 0, "values such as 5% need frames to be known");

static int apply_word(const struct th_plan *plan, int id, const char *word,
		      struct th_settings *settings, char *why)
{
	char number[TH_NAME_SIZE];
	u64 pages;

	if (!th_plan_pages(plan, id, word, settings->frames, &pages))
		return th_settings_parse(settings, id, word, why);
	snprintf(number, sizeof(number), "%llu", pages);
	return th_settings_parse(settings, id, number, why);
}

/* Applies the tunables from @id on. @point counts their combinations alone. */
static int apply(const struct th_plan *plan, int id, u32 point, u32 points,
		 struct th_settings *settings, char *why)
{
	for (; id < TH_NR_TUNABLES; id++) {
		const struct th_list *values = &plan->values[id];

		if (!values->count)
			continue;
		points /= values->count;
		if (apply_word(plan, id, values->words[point / points % values->count], settings, why))
			return -EINVAL;
	}
	return th_settings_resolve(settings, why);
}

void th_plan_point(const struct th_plan *plan, u32 point, struct th_settings *settings)
{
	char why[TH_WHY_SIZE];

	/* This gives frames its default. What else is wrong shows below. */
	th_settings_resolve(settings, why);
	settings->written = 0;
	if (apply(plan, 0, point, th_plan_points(plan), settings, why))
		th_usage_error("%s", why);
	if (settings->reclaim == TH_RECLAIM_DAEMON && !settings->dopageout)
		th_usage_error("with dopageout=0 a full pool would wait for ever. Set it to 1");
	if (plan->steps && settings->frames > TH_STEPS_MAX_FRAMES)
		th_usage_error("--steps shows at most %u frames. Give --frames, such as 3",
			       TH_STEPS_MAX_FRAMES);
}

bool th_plan_allows(const struct th_plan *plan, u32 frames)
{
	u32 points = th_plan_points(plan) / max(plan->values[TH_TUNABLE_frames].count, 1U), point;
	char why[TH_WHY_SIZE];

	for (point = 0; point < points; point++) {
		struct th_settings settings = {
			.frames = frames,
			.chosen = TH_TUNABLE_BIT(frames),
			.store_slots = U32_MAX,
		};

		if (apply(plan, TH_TUNABLE_frames + 1, point, points, &settings, why))
			return false;
	}
	return !plan->steps || frames <= TH_STEPS_MAX_FRAMES;
}

/* Each bound is a run of its own, which for a long curve would be nearly all of the work. */
bool th_plan_has_bounds(const struct th_plan *plan)
{
	return !plan->no_opt && (!plan->long_ranges ||
				 th_list_has(&plan->values[TH_TUNABLE_policy], th_opt_policy.name));
}

struct th_experiment th_plan_bound(const struct th_plan *plan, struct th_tape *tape, u32 frames)
{
	th_tape_foresee(tape);
	return (struct th_experiment){
		.tape = tape,
		.ops = &th_opt_policy,
		.times = plan->times,
		.warmup = plan->warmup,
		.settings = {
			.frames = frames,
			.refbit = TH_REFBIT_EXACT,
			.reclaim = TH_RECLAIM_DEMAND,
			.tick_ms = U32_MAX,
		},
	};
}
