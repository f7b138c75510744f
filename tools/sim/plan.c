// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "sample.h"
#include "steps.h"
#include "trace/options.h"

#define MAX_OWN_OPTIONS	16

enum {
	OPTION_REFBIT = 256,
	OPTION_RECLAIM,
	OPTION_REFS,
	OPTION_ACCESS_TIME,
	OPTION_FAULT_TIME,
	OPTION_WARMUP,
	OPTION_STEPS,
	OPTION_NO_OPT,
	OPTION_JSON,
	OPTION_CSV,
};

static const struct option options[] = {
	{ "policy", required_argument, NULL, 'p' },
	{ "frames", required_argument, NULL, 'f' },
	{ "set", required_argument, NULL, 's' },
	{ "refbit", required_argument, NULL, OPTION_REFBIT },
	{ "reclaim", required_argument, NULL, OPTION_RECLAIM },
	{ "refs", required_argument, NULL, OPTION_REFS },
	{ "workload", required_argument, NULL, 'w' },
	TH_TRACE_OPTIONS,
	{ "access-time", required_argument, NULL, OPTION_ACCESS_TIME },
	{ "fault-time", required_argument, NULL, OPTION_FAULT_TIME },
	{ "warmup", required_argument, NULL, OPTION_WARMUP },
	{ "steps", no_argument, NULL, OPTION_STEPS },
	{ "no-opt", no_argument, NULL, OPTION_NO_OPT },
	{ "json", no_argument, NULL, OPTION_JSON },
	{ "csv", no_argument, NULL, OPTION_CSV },
	{ "help", no_argument, NULL, 'h' },
};

static const char help[] =
"Each of these takes a list, and every combination is run:\n"
"  -p, --policy A,B|all     which page goes\n"
"  -f, --frames N,M         size of the pool: pages, 64M, 10% of the trace's pages,\n"
"                           a range like 1-7 or 1M-64M:4M, or auto for a spread.\n"
"                           Ranges of over 32 sizes are not compared with opt\n"
"                           unless it is among the policies\n"
"      --refbit MODE        exact (default), hardware or fault\n"
"      --reclaim MODE       demand (default) or daemon\n"
"  -s, --set NAME=A,B       any tunable; 'twohand set --help' lists them\n"
"\n"
"A TRACE is a file, plain or compressed, or - for standard input. Or:\n"
"      --refs 7,0,1,2       the references themselves\n"
"  -w, --workload SPEC      a built-in workload; see below\n"
TH_TRACE_OPTIONS_HELP
"\n"
"      --warmup N           run the first N references without counting them\n"
"      --access-time TIME   of a hit, for the effective access time (200ns)\n"
"      --fault-time TIME    of a miss, likewise (8ms)\n"
"      --steps              show the frames after each reference\n"
"      --no-opt             save the time that comparing with opt takes\n"
"      --json, --csv        print an object or a row for each result\n";

void th_plan_help(const char *intro, const char *own_options)
{
	printf("%s\n%s%s\n%s\n%s", intro, help, own_options, th_format_help, th_workload_help);
}

static void add_values(struct th_plan *plan, int id, const char *text)
{
	th_list_split(&plan->values[id], th_tunables[id].name, text);
}

static void add_assignment(struct th_plan *plan, const char *text)
{
	char *name = th_must(strndup(text, strcspn(text, "=")));
	const char *values = text + strlen(name);
	int id = th_tunable_named(name);

	if (!*values || strchr(values + 1, '='))
		th_usage_error("--set takes one NAME=VALUE or NAME=A,B, not '%s'", text);
	add_values(plan, id, values + 1);
	free(name);
}

static void add_source(struct th_plan *plan, int option, const char *text)
{
	u32 i;

	for (i = 0; i < plan->nr_tapes && !option && !strcmp(text, "-"); i++)
		if (!strcmp(plan->sources[i].text, "-"))
			th_usage_error("standard input can be read only once");
	plan->sources = th_must(reallocarray(plan->sources, plan->nr_tapes + 1,
					     sizeof(*plan->sources)));
	plan->sources[plan->nr_tapes++] = (struct th_plan_source){ option, text };
}

static void choose_style(struct th_plan *plan, enum th_style style)
{
	if (plan->style != TH_STYLE_TABLE && plan->style != style)
		th_usage_error("choose one of --json and --csv");
	plan->style = style;
}

void th_plan_init(struct th_plan *plan)
{
	*plan = (struct th_plan){ .times = { .access_ns = 200, .fault_ns = 8 * NSEC_PER_MSEC } };
}

static void take_option(struct th_plan *plan, int option, char **argv)
{
	switch (option) {
	case 1:
		return add_source(plan, 0, optarg);
	case 'w':
	case OPTION_REFS:
		return add_source(plan, option, optarg);
	case 'p':
		return add_values(plan, TH_TUNABLE_policy, optarg);
	case 'f':
		plan->spread = true;
		return add_values(plan, TH_TUNABLE_frames, optarg);
	case OPTION_REFBIT:
		return add_values(plan, TH_TUNABLE_refbit, optarg);
	case OPTION_RECLAIM:
		return add_values(plan, TH_TUNABLE_reclaim, optarg);
	case 's':
		return add_assignment(plan, optarg);
	case OPTION_JSON:
		return choose_style(plan, TH_STYLE_JSON);
	case OPTION_CSV:
		return choose_style(plan, TH_STYLE_CSV);
	case OPTION_ACCESS_TIME:
		plan->times.access_ns = th_parse_time("--access-time", optarg);
		break;
	case OPTION_FAULT_TIME:
		plan->times.fault_ns = th_parse_time("--fault-time", optarg);
		break;
	case OPTION_WARMUP:
		plan->warmup = th_parse_number("--warmup", optarg, 0, TH_MAX_EVENTS);
		break;
	case OPTION_STEPS:
		plan->steps = true;
		break;
	case OPTION_NO_OPT:
		plan->no_opt = true;
		break;
	default:
		if (!th_trace_take_option(&plan->reading, option))
			th_option_error(option, argv);
	}
}

static bool has_only_workloads(const struct th_plan *plan)
{
	u32 i;

	for (i = 0; i < plan->nr_tapes; i++)
		if (plan->sources[i].option != 'w')
			return false;
	return true;
}

static void finish(struct th_plan *plan, int argc, char **argv)
{
	while (optind < argc)
		add_source(plan, 0, argv[optind++]);
	if (!plan->nr_tapes)
		th_usage_error("name a trace, or give --refs or --workload");
	if ((plan->reading.format || plan->reading.column || plan->reading.columns) &&
	    has_only_workloads(plan))
		th_usage_error("--format, --column and --columns have no effect on a workload");
	if (plan->steps && plan->style == TH_STYLE_CSV)
		th_usage_error("--steps goes with a table or --json, not with --csv");
	if (plan->steps && plan->sample_rate)
		th_usage_error("--steps shows every reference, so it does not go with --sample");
	if (!plan->values[TH_TUNABLE_refbit].count)
		add_values(plan, TH_TUNABLE_refbit, "exact");
	if (!plan->values[TH_TUNABLE_reclaim].count)
		add_values(plan, TH_TUNABLE_reclaim, "demand");
}

int th_plan_getopt(struct th_plan *plan, int argc, char **argv, const struct option *own)
{
	struct option all[ARRAY_SIZE(options) + MAX_OWN_OPTIONS + 1] = {};
	/* The leading '-' keeps files in order among --refs and --workload. */
	char letters[64] = "-:p:f:s:w:h";
	int i, c;

	memcpy(all, options, sizeof(options));
	for (i = 0; i < MAX_OWN_OPTIONS && own[i].name; i++) {
		all[ARRAY_SIZE(options) + i] = own[i];
		if (own[i].val < TH_OPTION_OWN)
			sprintf(strchr(letters, '\0'), "%c%.*s", own[i].val, own[i].has_arg, ":");
	}
	while ((c = getopt_long(argc, argv, letters, all, NULL)) != -1) {
		for (i = 0; own[i].name; i++)
			if (c == own[i].val || c == 'h')
				return c;
		take_option(plan, c, argv);
	}
	finish(plan, argc, argv);
	return -1;
}

static struct th_trace *open_source(const struct th_plan *plan, const struct th_plan_source *source)
{
	struct th_trace *trace;

	if (source->option == OPTION_REFS)
		return th_trace_from_text(source->text, &plan->reading);
	if (!source->option)
		return th_trace_open(source->text, &plan->reading);
	trace = th_must(th_trace_from_workload(source->text));
	if (th_trace_error(trace))
		th_usage_error("%s", th_trace_error(trace));
	return trace;
}

static struct th_sample *new_sample(const struct th_plan *plan)
{
	struct th_sample *sample;

	if (!plan->sample_rate)
		return NULL;
	sample = th_must(malloc(sizeof(*sample)));
	*sample = (struct th_sample){ .rate = plan->sample_rate, .warmup = plan->warmup };
	return sample;
}

void th_plan_read_traces(struct th_plan *plan)
{
	u32 i;

	plan->tapes = th_must(calloc(plan->nr_tapes, sizeof(*plan->tapes)));
	for (i = 0; i < plan->nr_tapes; i++) {
		struct th_tape *tape = &plan->tapes[i];

		th_tape_record(tape, plan->sources[i].text, open_source(plan, &plan->sources[i]),
			       new_sample(plan), plan->steps ? TH_STEPS_MAX_EVENTS : TH_MAX_EVENTS);
		if (plan->steps && tape->events > TH_STEPS_MAX_EVENTS)
			th_usage_error("--steps shows at most %u references, and %s has more",
				       TH_STEPS_MAX_EVENTS, tape->name);
		/* A workload is of page numbers, and leaves their size open. */
		if (plan->sources[i].option == 'w' && plan->reading.page_size > 1)
			tape->page_size = plan->reading.page_size;
		if (plan->warmup >= th_whole_references(tape))
			th_usage_error("--warmup must be below the %llu references of %s",
				       th_whole_references(tape), tape->name);
		if (tape->sample && tape->sample->kept_warmup == tape->references)
			th_usage_error("--sample leaves %s no reference to count. Give a higher rate",
				       tape->name);
	}
	plan->fitted = plan->tapes;
	plan->nr_fitted = plan->nr_tapes;
}
