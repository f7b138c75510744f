// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <strings.h>

#include "cli/cli.h"
#include "control/control.h"
#include "steps.h"

#define BLANKS		" \t\r\n"
#define LONGEST_NS	NSEC_PER_SEC
#define MAX_OWN_OPTIONS	16

enum {
	OPTION_REFBIT = 256,
	OPTION_RECLAIM,
	OPTION_REFS,
	OPTION_FORMAT,
	OPTION_COLUMN,
	OPTION_PAGE_SIZE,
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
	{ "format", required_argument, NULL, OPTION_FORMAT },
	{ "column", required_argument, NULL, OPTION_COLUMN },
	{ "page-size", required_argument, NULL, OPTION_PAGE_SIZE },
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
"  -f, --frames N,M         size of the pool, in pages or like 64M\n"
"      --refbit MODE        exact (default), hardware or fault\n"
"      --reclaim MODE       demand (default) or daemon\n"
"  -s, --set NAME=A,B       any tunable; 'twohand set --help' lists them\n"
"\n"
"A TRACE is a file, plain or compressed, or - for standard input. Or:\n"
"      --refs 7,0,1,2       the references themselves\n"
"  -w, --workload SPEC      a built-in workload; see below\n"
"      --format NAME        the form of the trace, if it is not recognised\n"
"      --column NAME|N      the column that holds the page\n"
"      --page-size BYTES    values are addresses; 1 says they are page numbers\n"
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

bool th_list_has(const struct th_list *list, const char *word)
{
	u32 i;

	for (i = 0; i < list->count; i++)
		if (!strcmp(list->words[i], word))
			return true;
	return false;
}

void th_list_add(struct th_list *list, const char *word)
{
	if (th_list_has(list, word))
		return;
	list->words = th_must(reallocarray(list->words, list->count + 1, sizeof(*list->words)));
	list->words[list->count++] = th_must(strdup(word));
}

void th_list_split(struct th_list *list, const char *what, const char *text)
{
	char *copy = th_must(strdup(text)), *rest = copy, *word;

	if (!text[strspn(text, "," BLANKS)])
		th_usage_error("%s needs a value", what);
	while ((word = strsep(&rest, "," BLANKS)))
		if (*word)
			th_list_add(list, word);
	free(copy);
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
	plan->sources[plan->nr_tapes++] = (struct th_source){ option, text };
}

static u64 parse_time(const char *what, const char *text)
{
	static const struct {
		const char *name;
		double ns;
	} units[] = { { "ns", 1 }, { "us", 1e3 }, { "µs", 1e3 }, { "ms", 1e6 }, { "s", 1e9 } };
	char *unit;
	double n = strtod(text, &unit), ns = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(unit + strspn(unit, BLANKS), units[i].name))
			ns = n * units[i].ns;
	if (!(ns >= 1 && ns <= LONGEST_NS))
		th_usage_error("%s must be from 1ns to 1s, with its unit (ns, us, ms or s), not '%s'",
			       what, text);
	return llround(ns);
}

static u64 parse_page_size(const char *text)
{
	static const char units[] = "KMG";
	const char *end = text + strspn(text, "0123456789");
	const char *unit = *end ? strchr(units, *end & ~0x20) : NULL;
	u64 n = end > text && end - text <= 10 ? strtoull(text, NULL, 10) : 0;

	if (unit && *unit && (!end[1] || !strcasecmp(end + 1, "B") || !strcasecmp(end + 1, "iB")))
		n <<= 10 * (unit - units + 1);
	else if (*end)
		n = 0;
	if (!n || n > BIT_ULL(40))
		th_usage_error("--page-size must be bytes, such as 4096, 4K or 2M, not '%s'", text);
	return n;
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
	case OPTION_FORMAT:
		plan->reading.format = optarg;
		break;
	case OPTION_COLUMN:
		plan->reading.column = optarg;
		break;
	case OPTION_PAGE_SIZE:
		plan->reading.page_size = parse_page_size(optarg);
		break;
	case OPTION_ACCESS_TIME:
		plan->times.access_ns = parse_time("--access-time", optarg);
		break;
	case OPTION_FAULT_TIME:
		plan->times.fault_ns = parse_time("--fault-time", optarg);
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
		th_option_error(option, argv);
	}
}

static void finish(struct th_plan *plan, int argc, char **argv)
{
	while (optind < argc)
		add_source(plan, 0, argv[optind++]);
	if (!plan->nr_tapes)
		th_usage_error("name a trace, or give --refs or --workload");
	if (plan->steps && plan->style == TH_STYLE_CSV)
		th_usage_error("--steps goes with a table or --json, not with --csv");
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

static _Noreturn void refuse_policy(const char *name, const struct th_list *known)
{
	size_t size;
	char *names;
	FILE *text = th_must(open_memstream(&names, &size));
	u32 i;

	for (i = 0; i < known->count; i++)
		fprintf(text, " %s", known->words[i]);
	fclose(text);
	if (!strcmp(name, th_opt_policy.name))
		th_usage_error("opt needs the future, so only 'twohand sim' runs it");
	th_usage_error("there is no policy named '%s'. Choose 'all', or from:%s", name, names);
}

void th_plan_policies(struct th_plan *plan, const struct th_list *known)
{
	struct th_list *asked = &plan->values[TH_TUNABLE_policy], chosen = {};
	u32 i, k;

	for (i = 0; i < asked->count; i++) {
		const char *name = asked->words[i];
		u32 matches = 0;

		for (k = 0; k < known->count; k++) {
			if (!strcasecmp(name, "all") || !strcasecmp(name, known->words[k])) {
				th_list_add(&chosen, known->words[k]);
				matches++;
			}
		}
		if (!matches)
			refuse_policy(name, known);
		free(asked->words[i]);
	}
	free(asked->words);
	*asked = chosen;
}

static struct th_trace *open_source(const struct th_plan *plan, const struct th_source *source)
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

void th_plan_read_traces(struct th_plan *plan)
{
	u32 i;

	plan->tapes = th_must(calloc(plan->nr_tapes, sizeof(*plan->tapes)));
	for (i = 0; i < plan->nr_tapes; i++) {
		struct th_tape *tape = &plan->tapes[i];

		th_tape_record(tape, plan->sources[i].text, open_source(plan, &plan->sources[i]));
		if (plan->warmup >= tape->references)
			th_usage_error("--warmup must be below the %u references of %s",
				       tape->references, tape->name);
		if (plan->steps && tape->events > TH_STEPS_MAX_EVENTS)
			th_usage_error("--steps shows at most %u references, and %s has %u",
				       TH_STEPS_MAX_EVENTS, tape->name, tape->events);
	}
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

void th_plan_point(const struct th_plan *plan, u32 point, struct th_settings *settings)
{
	u32 stride = th_plan_points(plan);
	char why[TH_WHY_SIZE], *typed, *words;
	int id, err = 0;

	/* This gives frames its default. What else is wrong shows below. */
	th_settings_resolve(settings, why);
	settings->written = 0;
	for (id = 0; id < TH_NR_TUNABLES && !err; id++) {
		const struct th_list *values = &plan->values[id];

		if (!values->count)
			continue;
		stride /= values->count;
		if (asprintf(&typed, "%s=%s", th_tunables[id].name,
			     values->words[point / stride % values->count]) < 0)
			typed = NULL;
		words = th_assignment(th_must(typed), settings->frames);
		err = th_settings_parse_words(settings, words, why);
		free(words);
		free(typed);
	}
	if (err || th_settings_resolve(settings, why))
		th_usage_error("%s", why);
	if (settings->reclaim == TH_RECLAIM_DAEMON && !settings->dopageout)
		th_usage_error("with dopageout=0 a full pool would wait for ever. Set it to 1");
	if (plan->steps && settings->frames > TH_STEPS_MAX_FRAMES)
		th_usage_error("--steps shows at most %u frames. Give --frames, such as 3",
			       TH_STEPS_MAX_FRAMES);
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
