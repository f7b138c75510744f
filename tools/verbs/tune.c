// SPDX-License-Identifier: GPL-2.0
/*
 * twohand tune: searches the scanner's settings in the simulator.
 *
 * In tune/, search.c proposes choices of settings, within the limits that choice.c sets. entry.c
 * simulates them, and cost.c prices the counts. advice.c turns what was found into JSON, which
 * summary.c prints for people.
 */
#include "common/registry.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "tune/search.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand tune --frames N [OPTION...] TRACE...\n"
"\n"
"Searches lotsfree, desfree, minfree, fastscan, slowscan and handspread, and the\n"
"policy's own numeric parameters, for the settings under which the traces cost\n"
"least in the simulator. It prints the gain over the defaults, how much each\n"
"setting matters, and a 'twohand set' line.\n"
"It needs no root and no module. For example:\n"
"\n"
"  twohand tune --frames 1000 --policy all --workload zipf:writes=30\n";

/* The base has the default policy if the user lists it or none, and otherwise the first. */
static struct th_settings base_of(const struct th_plan *plan)
{
	struct th_settings base;
	char why[TH_WHY_SIZE];

	th_for_each_tunable(id) {
		if (plan->values[id].count && TH_NOT_SIMULATED & TH_ID_BIT(id))
			th_usage_error("%s is not simulated, so leave it out", th_tunables[id].name);
		if (plan->values[id].count > 1 && id != TH_TUNABLE_policy)
			th_usage_error("give %s one value. Only --policy takes several",
				       th_tunables[id].name);
	}
	base = th_plan_point(plan, 0);
	if (th_list_has(&plan->values[TH_TUNABLE_policy], TH_DEFAULT_POLICY))
		th_settings_parse(&base, TH_TUNABLE_policy, TH_DEFAULT_POLICY, why);
	if (base.reclaim != TH_RECLAIM_DAEMON)
		th_usage_error("reclaim=demand has no thresholds to tune. %s",
			       "Compare its policies with 'twohand sim'");
	base.chosen |= TH_TUNABLE_BIT(frames);
	return base;
}

/* The traces run one at a time, so a size such as 50% or 64M can differ between them. */
static struct th_settings common_base(struct th_plan *plan)
{
	struct th_settings first = {}, base;
	u32 i;

	for (i = 0; i < plan->nr_sources; i++) {
		th_plan_fit(plan, i, 1);
		base = base_of(plan);
		if (!i)
			first = base;
		if (memcmp(first.values, base.values, sizeof(base.values)))
			th_usage_error("the sizes come out differently for %s and %s. Give them in pages",
				       plan->sources[0].text, plan->sources[i].text);
	}
	return first;
}

int th_tune_main(int argc, char **argv)
{
	static struct th_tuner tuner;
	static struct th_finding found;
	json_t *advice __free(json) = NULL;

	th_plan_parse(&tuner.plan, TH_TUNE, argc, argv, usage);
	tuner.weights = th_weights_parse(&tuner.plan.weights);
	th_plan_simulated_policies(&tuner.plan);
	/* A mistake should not wait for a long trace to be read, but sizes can depend on it. */
	if (th_plan_fit_early(&tuner.plan))
		base_of(&tuner.plan);
	th_output_open(&tuner.plan);
	tuner.tapes = th_plan_read_traces(&tuner.plan);
	tuner.base = common_base(&tuner.plan);

	th_search_settings(&tuner, &found);
	advice = th_advice(&tuner, &found);
	th_output_begin();
	if (tuner.plan.json)
		th_json_print(stdout, json_incref(advice));
	else
		th_advice_print(advice);
	return 0;
}
