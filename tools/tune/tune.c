// SPDX-License-Identifier: GPL-2.0
#include "advice.h"
#include "common/registry.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "load/load.h"
#include "summary.h"
#include "trace/options.h"
#include "tune.h"

#define MOST_JOBS	1024
#define MOST_EFFORT	1000

static const char help[] =
"Usage: twohand tune --frames N [OPTION...] TRACE...\n"
"\n"
"Searches lotsfree, desfree, minfree, fastscan, slowscan and handspread in the\n"
"simulator, for the settings under which the traces cost least. It prints the gain\n"
"over the defaults, how much each setting matters, and a 'twohand set' line.\n"
"It needs no root and no module. For example:\n"
"\n"
"  twohand tune --frames 1000 --policy all --workload zipf:writes=30\n"
"\n"
"  -f, --frames N           size of the pool: pages, 64M, or 50% of the trace's pages\n"
"  -p, --policy A,B|all     search these policies too; or name one, to tune it\n"
"      --load FILE.so       add a policy of your own; it is the default --policy\n"
"      --weights NAME=W,... what each event costs; the defaults are\n"
"                           miss=1,writeback=0.5,scan=0.01,minor=0.05,wait=1\n"
"  -s, --set NAME=VALUE     hold a tunable at this value\n"
"      --refbit MODE        hardware (default), fault or exact\n"
"      --access-time TIME   of a hit (200ns)\n"
"      --fault-time TIME    of a miss (100us); the advice must also hold if both\n"
"                           are ten times as short, or as long\n"
"      --warmup N           run the first N references without counting them\n"
"      --seed N             of the search (1)\n"
"      --effort N           search up to N times as long (1)\n"
"  -j, --jobs N             runs at a time (default: one for each core)\n"
"      --json               print one object, which 'twohand report' draws\n"
"\n"
"A TRACE is a file, plain or compressed, or - for standard input. Or:\n"
"      --refs 7,0,1,2       the references themselves\n"
"  -w, --workload SPEC      a built-in workload; see below\n"
TH_TRACE_OPTIONS_HELP;

/* A plan has other defaults for these than the module, unless its list holds a value. */
static const enum th_tunable_id modes[] = { TH_TUNABLE_refbit, TH_TUNABLE_reclaim };

static void parse_options(struct th_tuner *t, int argc, char **argv)
{
	enum { WEIGHTS = TH_OPTION_OWN, SEED, EFFORT, LOAD };
	static const struct option options[] = {
		{ "weights", required_argument, NULL, WEIGHTS },
		{ "seed", required_argument, NULL, SEED },
		{ "effort", required_argument, NULL, EFFORT },
		{ "load", required_argument, NULL, LOAD },
		{ "jobs", required_argument, NULL, 'j' },
		{}
	};
	struct th_list loaded = {};
	size_t i;
	int c;

	th_plan_init(&t->plan);
	t->plan.times.fault_ns = 100 * NSEC_PER_USEC;
	for (i = 0; i < ARRAY_SIZE(modes); i++)
		th_list_add(&t->plan.values[modes[i]], "auto");
	while ((c = th_plan_getopt(&t->plan, argc, argv, options)) != -1) {
		switch (c) {
		case WEIGHTS:
			th_weights_parse(&t->weights, optarg);
			break;
		case SEED:
			t->seed = th_parse_number("--seed", optarg, 0, U32_MAX);
			break;
		case EFFORT:
			t->effort = th_parse_number("--effort", optarg, 1, MOST_EFFORT);
			break;
		case LOAD:
			th_shared_load(optarg, &loaded);
			break;
		case 'j':
			t->threads = th_parse_number("--jobs", optarg, 1, MOST_JOBS);
			break;
		case 'h':
			printf("%s\n%s\n%s", help, th_format_help, th_workload_help);
			exit(fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
		}
	}
	if (!t->plan.values[TH_TUNABLE_policy].count)
		t->plan.values[TH_TUNABLE_policy] = loaded;
	/* What the user gave replaces the "auto" before it. */
	for (i = 0; i < ARRAY_SIZE(modes); i++) {
		struct th_list *list = &t->plan.values[modes[i]];

		if (list->count > 1) {
			free(list->words[0]);
			memmove(list->words, list->words + 1, --list->count * sizeof(*list->words));
		}
	}
}

static void check_plan(struct th_plan *plan)
{
	static struct th_list known;

	if (plan->steps || plan->no_opt || plan->style == TH_STYLE_CSV)
		th_usage_error("--steps, --no-opt and --csv go with 'twohand sim' only");
	if (!plan->values[TH_TUNABLE_frames].count)
		th_usage_error("give the size of the pool with --frames");
	th_registered_policies(&known);
	th_plan_policies(plan, &known);
}

/* The base has the default policy if the user lists it or none, and otherwise the first. */
static struct th_settings base_of(const struct th_plan *plan)
{
	struct th_settings base = { .store_slots = U32_MAX };
	char why[TH_WHY_SIZE];
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++) {
		if (plan->values[id].count && TH_NOT_SIMULATED & BIT_ULL(id))
			th_usage_error("%s is not simulated, so leave it out", th_tunables[id].name);
		if (plan->values[id].count > 1 && id != TH_TUNABLE_policy)
			th_usage_error("give %s one value. Only --policy takes several",
				       th_tunables[id].name);
	}
	th_plan_point(plan, 0, &base);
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

	for (i = 0; i < plan->nr_tapes; i++) {
		th_plan_fit(plan, &plan->tapes[i], 1);
		base = base_of(plan);
		if (!i)
			first = base;
		if (memcmp(first.values, base.values, sizeof(base.values)))
			th_usage_error("the sizes come out differently for %s and %s. Give them in pages",
				       plan->tapes[0].name, plan->tapes[i].name);
	}
	return first;
}

int th_tune_main(int argc, char **argv)
{
	static struct th_tuner tuner = { .seed = 1, .effort = 1 };
	static struct th_finding found;
	json_t *advice;

	tuner.weights = th_default_weights;
	parse_options(&tuner, argc, argv);
	check_plan(&tuner.plan);
	/* A mistake should not wait for a long trace to be read, but sizes can depend on it. */
	if (th_plan_fit_early(&tuner.plan))
		base_of(&tuner.plan);
	th_plan_read_traces(&tuner.plan);
	tuner.base = common_base(&tuner.plan);

	th_search_settings(&tuner, &found);
	advice = th_advice(&tuner, &found);
	if (tuner.plan.style == TH_STYLE_JSON) {
		th_json_print(stdout, advice);
	} else {
		th_advice_print(advice);
		json_decref(advice);
	}
	return 0;
}
