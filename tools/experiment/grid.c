// SPDX-License-Identifier: GPL-2.0
/* From the lists of a plan to the settings of each run. */
#include <strings.h>

#include "common/registry.h"
#include "control/control.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "plan.h"

void th_plan_policies(struct th_plan *plan, const struct th_list *known)
{
	struct th_list *asked = &plan->values[TH_TUNABLE_policy], chosen = {};
	u32 k;

	th_for_each_word(word, asked) {
		const char *name = th_policy_meant(word, known);
		u32 matches = 0;

		for (k = 0; k < known->count; k++) {
			if (!strcasecmp(name, "all") || !strcasecmp(name, known->words[k])) {
				th_list_add(&chosen, known->words[k]);
				matches++;
			}
		}
		if (!matches)
			th_usage_error("there is no policy named '%s'. Choose 'all', or from: %s", name,
				       th_join(known->words, known->count, " "));
	}
	th_list_clear(asked);
	*asked = chosen;
}

void th_plan_fetchers(struct th_plan *plan)
{
	struct th_list *asked = &plan->values[TH_TUNABLE_fetch], chosen = {};

	th_for_each_word(word, asked) {
		if (strcmp(word, "all")) {
			th_require_fetcher(word);
			th_list_add(&chosen, word);
		} else {
			th_seam_names(TH_READS_AHEAD, &chosen);
		}
	}
	th_list_clear(asked);
	*asked = chosen;
}

void th_plan_loaded(struct th_plan *plan, const struct th_list *loaded, const struct th_list *known)
{
	struct th_list *policies = &plan->values[TH_TUNABLE_policy];
	struct th_list *fetchers = &plan->values[TH_TUNABLE_fetch];
	bool named_policy = policies->count, named_fetcher = fetchers->count;

	th_for_each_word(name, loaded) {
		const struct th_policy_ops *ops = th_policy_added(name);
		bool fetches = ops && ops->fetch;

		if (!(fetches ? named_fetcher : named_policy))
			th_list_add(fetches ? fetchers : policies, name);
	}
	th_plan_take_waiting(plan);
	th_plan_policies(plan, known);
	th_plan_fetchers(plan);
}

u32 th_plan_points(const struct th_plan *plan)
{
	u64 points = 1;

	th_for_each_tunable(id) {
		points *= max(plan->values[id].count, 1U);
		if (points * plan->nr_sources * plan->repeat > TH_MAX_RUNS)
			th_usage_error("that makes more than %u runs. Split the grid", TH_MAX_RUNS);
	}
	return points;
}

u32 th_plan_sizes(const struct th_plan *plan)
{
	return max(plan->values[TH_TUNABLE_frames].count, 1U);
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
	for (; id < TH_MAX_TUNABLES; id++) {
		const struct th_list *values = &plan->values[id];

		if (!values->count)
			continue;
		points /= values->count;
		if (apply_word(plan, id, values->words[point / points % values->count], settings, why))
			return -EINVAL;
	}
	return th_settings_resolve(settings, why);
}

static void refuse_unsimulated(const struct th_settings *s)
{
	struct th_settings plain = *s;
	char why[TH_WHY_SIZE];

	plain.chosen &= ~TH_NOT_SIMULATED;
	th_settings_resolve(&plain, why);
	th_for_each_tunable(id)
		if (s->chosen & TH_ID_BIT(id) && s->values[id] != plain.values[id])
			th_usage_error("%s is not simulated. Use 'twohand replay'", th_tunables[id].name);
}

struct th_settings th_plan_point(const struct th_plan *plan, u32 point)
{
	struct th_settings settings = plan->base;
	char why[TH_WHY_SIZE];

	settings.store_slots = U32_MAX;
	/* Other back ends know none of the module's rules, such as the least pool for a scanner. */
	if (!plan->uses_module)
		th_settings_parse(&settings, TH_TUNABLE_reclaim, "demand", why);
	/* This gives frames its default. What else is wrong shows below. */
	th_settings_resolve(&settings, why);
	settings.written = 0;
	if (apply(plan, 0, point, th_plan_points(plan), &settings, why))
		th_usage_error("%s", why);
	if (plan->verb == TH_SIM)
		refuse_unsimulated(&settings);
	if (plan->sample && settings.fetch != TH_FETCH_DEMAND)
		th_usage_error("--sample leaves out a page's neighbours, so it does not go with fetch=%s",
			       settings.fetch_name);
	/* Beside a program, somebody may move the hands by hand. */
	if (!plan->command && settings.reclaim == TH_RECLAIM_DAEMON && !settings.dopageout)
		th_usage_error("with dopageout=0 a full pool would wait for ever. Set it to 1");
	if (plan->steps && settings.frames > TH_STEPS_MAX_FRAMES)
		th_usage_error("--steps shows at most %u frames. Give --frames, such as 3",
			       TH_STEPS_MAX_FRAMES);
	return settings;
}

json_t *th_plan_shares(const struct th_plan *plan, u32 point, th_mask wanted)
{
	json_t *shares = json_object();
	u32 points = th_plan_points(plan), i;
	struct th_size size;

	th_for_each_tunable(id) {
		const struct th_list *values = &plan->values[id];

		if (!values->count)
			continue;
		points /= values->count;
		i = point / points % values->count;
		if (id == TH_TUNABLE_frames && plan->shares[i])
			json_object_set_new(shares, "frames", json_real(plan->shares[i]));
		else if (wanted & TH_ID_BIT(id) && th_parse_size(values->words[i], &size) && size.percent)
			json_object_set_new(shares, th_tunables[id].name, json_real(size.count));
	}
	return shares;
}

void th_plan_check_grid(const struct th_plan *plan)
{
	u32 point;

	for (point = 0; point < th_plan_points(plan); point++)
		th_plan_point(plan, point);
}

bool th_plan_allows(const struct th_plan *plan, u32 frames)
{
	u32 points = th_plan_points(plan) / th_plan_sizes(plan), point;
	char why[TH_WHY_SIZE];

	for (point = 0; point < points; point++) {
		struct th_settings settings = plan->base;

		settings.frames = frames;
		settings.chosen |= TH_TUNABLE_BIT(frames);
		settings.store_slots = U32_MAX;
		if (apply(plan, TH_TUNABLE_frames + 1, point, points, &settings, why))
			return false;
	}
	return !plan->steps || frames <= TH_STEPS_MAX_FRAMES;
}

/* Each bound is a run of its own, which for a long curve would be nearly all of the work. */
bool th_plan_has_bounds(const struct th_plan *plan)
{
	return !plan->no_opt && (!plan->long_ranges ||
				 th_list_has(&plan->values[TH_TUNABLE_policy], TH_OFFLINE_POLICY));
}
