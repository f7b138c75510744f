// SPDX-License-Identifier: GPL-2.0
/* twohand replay: traces as real faults, on the module or on another back end. */
#include "control/control.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "sim/plans.h"
#include "verbs.h"
#include "workload/series.h"
#include "workload/traces.h"

static const char usage[] =
"Usage: twohand replay [OPTION...] TRACE...\n"
"\n"
"Plays traces as real faults, each in a process of its own and all at once, and\n"
"checks each page that it touches. It needs root. Tunables that no option names\n"
"stay as they are, and all are put back at the end. For example:\n"
"\n"
"  twohand replay --policy fifo,lru --frames 3 --refs 7,0,1,2,0,3,0,4\n";

static struct th_plan plan;
/* Those that play at once. */
static struct th_tape *playing;
static struct th_simulation bound;
static bool failed;

static void measure(struct th_real_run *run, json_t *results)
{
	th_traces_measure(run, playing, plan.nr_fitted, results);
	failed |= run->failed;
	if (plan.nr_fitted > 1 || !th_plan_has_bounds(&plan) || th_results_read_ahead(results))
		return;
	if (bound.tape != playing || bound.settings.frames != run->settings.frames) {
		bound = th_plan_bound(&plan, playing, run->settings.frames);
		th_simulate(&bound);
	}
	th_result_set(json_array_get(results, 0), "opt_misses", bound.counts.misses);
}

/* Returns the most pages that play at once. */
static u64 check_tapes(const struct th_tape *tapes)
{
	u64 pages = 0;
	u32 i;

	for (i = 0; i < plan.nr_sources; i++) {
		if (plan.threads > 1 && tapes[i].references != tapes[i].events)
			th_usage_error("%s discards pages, which needs their order. Drop --threads", tapes[i].name);
		pages = plan.in_turn ? max_t(u64, pages, tapes[i].pages) : pages + tapes[i].pages;
	}
	return pages;
}

int th_replay_main(int argc, char **argv)
{
	struct th_tape *tapes;
	u32 together, i, size;

	th_plan_parse(&plan, TH_REPLAY, argc, argv, usage);
	together = plan.in_turn ? 1 : plan.nr_sources;
	/* A mistake should not wait for a long trace to be read, but a signal can stop that only while none is held. */
	if (!plan.disk) {
		th_series_prepare(&plan);
		if (plan.uses_module)
			th_tunables_lock();
		if (th_plan_fit_early(&plan))
			th_plan_check_grid(&plan);
	}
	tapes = th_plan_read_traces(&plan);
	th_undo_hold_signals();
	if (plan.disk)
		th_series_prepare(&plan);
	for (i = 0; i < plan.nr_sources; i += together) {
		th_plan_fit(&plan, i, together);
		th_plan_check_grid(&plan);
	}
	th_output_open(&plan);
	th_series_claim(&plan, check_tapes(tapes));
	th_output_begin();
	for (i = 0; i < plan.nr_sources; i += together) {
		playing = &tapes[i];
		th_plan_fit(&plan, i, together);
		for (size = 0; size < th_plan_sizes(&plan); size++)
			th_series_run(&plan, size, 1, measure);
	}
	th_output_close(&plan);
	return failed;
}
