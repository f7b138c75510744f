// SPDX-License-Identifier: GPL-2.0
/* The one table of options. It feeds the command line, an experiment's file and the help. */
#include <ctype.h>
#include <getopt.h>
#include <unistd.h>

#include "common/registry.h"
#include "control/control.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "plan.h"

#define HELP_COLUMN	27
#define FIELD(type)	(*(type *)((char *)plan + option->field))

static void take_switch(struct th_plan *plan, const struct th_option *option, const char *value)
{
	FIELD(bool) = true;
}

static void take_text(struct th_plan *plan, const struct th_option *option, const char *value)
{
	FIELD(const char *) = value;
}

static void take_another(struct th_plan *plan, const struct th_option *option, const char *value)
{
	th_list_add(&FIELD(struct th_list), value);
}

/* The option as a message names it, until the next call. */
static const char *dashed(const struct th_option *option)
{
	static char name[TH_NAME_SIZE];

	snprintf(name, sizeof(name), "--%s", option->name);
	return name;
}

static void take_list(struct th_plan *plan, const struct th_option *option, const char *value)
{
	th_list_split(&FIELD(struct th_list), dashed(option), value);
}

static void take_number(struct th_plan *plan, const struct th_option *option, const char *value)
{
	FIELD(u64) = th_parse_number(dashed(option), value, option->lowest, option->highest);
}

static void take_time(struct th_plan *plan, const struct th_option *option, const char *value)
{
	FIELD(u64) = th_parse_time(dashed(option), value);
}

static void take_pages(struct th_plan *plan, const struct th_option *option, const char *value)
{
	FIELD(u64) = th_parse_pages(dashed(option), value, 0);
	if (FIELD(u64) < option->lowest || FIELD(u64) > U32_MAX)
		th_usage_error("%s must be from %llu to %u pages, not '%s'", dashed(option), option->lowest,
			       U32_MAX, value);
}

static void take_page_size(struct th_plan *plan, const struct th_option *option, const char *value)
{
	plan->reading.page_size = th_parse_page_size(value);
}

static void take_sample(struct th_plan *plan, const struct th_option *option, const char *value)
{
	plan->sample = th_parse_rate(dashed(option), value);
	/* All of the pages are no sample. */
	if (plan->sample == 1)
		plan->sample = 0;
}

static void take_source(struct th_plan *plan, const struct th_option *option, const char *value)
{
	th_plan_add_source(plan, option->field, value);
}

static void add_values(struct th_plan *plan, int id, const char *text)
{
	struct th_list *list = id == TH_TUNABLE_frames ? &plan->typed_frames : &plan->values[id];
	u32 i = list->count;

	for (th_list_split(list, th_tunables[id].name, text); i < list->count; i++)
		th_check_value(id, list->words[i]);
}

static void take_tunable(struct th_plan *plan, const struct th_option *option, const char *value)
{
	plan->spread |= option->letter == 'f';
	add_values(plan, th_tunable_find(option->name), value);
}

static void take_set(struct th_plan *plan, const struct th_option *option, const char *text)
{
	char *name __free(memory) = th_must(strndup(text, strcspn(text, "=")));
	const char *values = text + strlen(name);
	int id = th_tunable_find(name);

	if (!*values || strchr(values + 1, '='))
		th_usage_error("--set takes one NAME=VALUE or NAME=A,B, not '%s'", text);
	if (id < 0)
		th_list_append(&plan->waiting, th_strdup(text));
	else
		add_values(plan, id, values + 1);
}

void th_plan_take_waiting(struct th_plan *plan)
{
	th_for_each_word(text, &plan->waiting) {
		char *copy __free(memory) = th_strdup(text), *values = copy;
		int id = th_tunable_named(strsep(&values, "="));

		add_values(plan, id, values);
	}
	th_list_clear(&plan->waiting);
}

static void take_backends(struct th_plan *plan, const struct th_option *option, const char *value)
{
	bool has_pager = plan->verb == TH_REPLAY;
	struct th_list names __free(list) = {};

	th_list_split(&names, "--backend", value);
	th_for_each_word(word, &names) {
		if (!strcmp(word, "twohand"))
			plan->uses_module = true;
		else if (th_is_linux_backend(word) || (has_pager && !strcmp(word, "userfaultfd")))
			th_list_add(&plan->backends, word);
		else
			th_usage_error("there is no back end named '%s'. Choose from: %s%s", word,
				       "twohand linux linux-mglru linux-classic", has_pager ? " userfaultfd" : "");
	}
}

/* For an option whose value is one of those that the help shows, between bars. */
static void take_choice(struct th_plan *plan, const struct th_option *option, const char *value)
{
	char *all __free(memory) = th_format("|%s|", option->value), *one __free(memory) = th_format("|%s|", value);

	if (strchr(value, '|') || !strstr(all, one))
		th_usage_error("%s must be one of %s, not '%s'", dashed(option), option->value, value);
	take_text(plan, option, value);
}

#define TAKE(how, name, low, high)	\
	.take = take_##how, .field = offsetof(struct th_plan, name), .lowest = low, .highest = high
#define SWITCH(name)		TAKE(switch, name, 0, 0)
#define TEXT(name)		TAKE(text, name, 0, 0)
#define TIME(name)		TAKE(time, name, 0, 0)
#define NUMBER(name, low, high)	TAKE(number, name, low, high)
#define CUSTOM(how)		TAKE(how, verb, 0, 0)
#define SOURCE(kind)		.take = take_source, .field = kind, .highest = 0
#define HEADING(for_verbs, text)	{ .verbs = for_verbs, .help = text }

#define REAL		(TH_REPLAY | TH_RUN)
#define GRID		(TH_SIM | REAL)
#define OF_TRACES	(TH_PLAYED | TH_TUNE)

static const struct th_option options[] = {
	HEADING(GRID, "Each of these takes a list, and every combination is run:"),
	{ "policy", 'p', "A,B|all", GRID, CUSTOM(tunable), "which page goes" },
	{ "frames", 'f', "N,M", TH_PLAYED, CUSTOM(tunable),
	  "size of the pool: pages, 64M, 10% of the trace's pages,\n"
	  "a range like 1-7 or 1M-64M:4M, or auto for a spread.\n"
	  "Ranges of over 32 sizes are not compared with opt\nunless it is among the policies" },
	{ "frames", 'f', "N,M", TH_RUN, CUSTOM(tunable),
	  "size of the pool: pages, 64M, 50% of the program's\n"
	  "peak, a range like 8M-64M:8M, or auto for a spread" },
	{ "refbit", 0, "MODE", TH_PLAYED, CUSTOM(tunable), "exact (default), hardware or fault" },
	{ "reclaim", 0, "MODE", TH_PLAYED, CUSTOM(tunable), "demand (default) or daemon" },
	{ "refbit", 0, "MODE", TH_RUN, CUSTOM(tunable), "hardware, fault or exact" },
	{ "reclaim", 0, "MODE", TH_RUN, CUSTOM(tunable), "daemon or demand" },
	{ "set", 's', "NAME=A,B", GRID, CUSTOM(set),
	  "any tunable, or a loaded policy's parameter;\n'twohand set --help' lists them" },
	{ "backend", 'b', "A,B", TH_RUN, CUSTOM(backends), "twohand (default), linux, linux-mglru or linux-classic" },
	{ "backend", 'b', "A,B", TH_REPLAY, CUSTOM(backends),
	  "twohand (default), linux, linux-mglru, linux-classic\nor userfaultfd" },

	HEADING(TH_TUNE, "What to search:"),
	{ "frames", 'f', "N", TH_TUNE, CUSTOM(tunable), "size of the pool: pages, 64M, or 50% of the trace's pages" },
	{ "policy", 'p', "A,B|all", TH_TUNE, CUSTOM(tunable), "search these policies too; or name one, to tune it" },
	{ "set", 's', "NAME=VALUE", TH_TUNE, CUSTOM(set), "hold a tunable at this value" },
	{ "refbit", 0, "MODE", TH_TUNE, CUSTOM(tunable), "hardware (default), fault or exact" },
	{ "reclaim", 0, "MODE", TH_TUNE, CUSTOM(tunable), "daemon, since demand has no thresholds" },
	{ "weights", 0, "NAME=W,...", TH_TUNE, TAKE(list, weights, 0, 0),
	  "what each event costs; the defaults are\nmiss=1,writeback=0.5,scan=0.01,minor=0.05,wait=1" },
	{ "seed", 0, "N", TH_TUNE, NUMBER(seed, 0, U32_MAX), "of the search (1)" },
	{ "effort", 0, "N", TH_TUNE, NUMBER(effort, 1, 1000), "search up to N times as long (1)" },

	HEADING(OF_TRACES, "A TRACE is a file, plain or compressed, or - for standard input. Or:"),
	{ "trace", 0, "FILE", OF_TRACES, SOURCE(TH_FROM_FILE), "the same" },
	{ "refs", 0, "7,0,1,2", OF_TRACES, SOURCE(TH_FROM_REFS), "the references themselves" },
	{ "workload", 'w', "SPEC", OF_TRACES, SOURCE(TH_FROM_WORKLOAD), "a built-in workload; see below" },
	HEADING(TH_TRACE, "How to read it:"),
	{ "format", 0, "NAME", OF_TRACES | TH_TRACE, TEXT(reading.format),
	  "the form of the trace, if it is not recognised" },
	{ "column", 0, "NAME|N", OF_TRACES | TH_TRACE, TEXT(reading.column),
	  "a column of keys, each of which is one page" },
	{ "columns", 0, "ROLE=N,...", OF_TRACES | TH_TRACE, TEXT(reading.columns),
	  "what the columns of a table are; see below" },
	{ "page-size", 0, "BYTES", OF_TRACES | TH_TRACE, CUSTOM(page_size),
	  "values are addresses; 1 says they are page numbers" },

	HEADING(GRID | TH_TUNE, "How to run:"),
	{ "load", 0, "FILE.so", TH_SIM | TH_TUNE, TAKE(another, load, 0, 0),
	  "add a policy of your own; it is the default --policy,\nor the default fetch if it reads ahead" },
	{ "load", 0, "FILE.bpf.o", REAL, TAKE(another, load, 0, 0),
	  "add a policy in BPF until the command ends; it is\nthe default --policy or fetch. May be repeated" },
	{ "verifier-log", 0, NULL, REAL, SWITCH(verifier_log), "if the kernel rejects it, print the whole log" },
	{ "repeat", 0, "N", GRID, NUMBER(repeat, 1, 1000), "run each N times, for the median and the range" },
	{ "warmup", 0, "N", OF_TRACES, NUMBER(warmup, 0, U32_MAX - 1),
	  "run the first N references without counting them" },
	{ "warmup", 0, "N", TH_RUN, NUMBER(warmup, 0, 1000),
	  "first run it N times without paging, to read the\n"
	  "command's files (1 with a Linux back end, otherwise 0)" },
	{ "access-time", 0, "TIME", OF_TRACES, TIME(access_time), "of a hit, for the effective access time (200ns)" },
	{ "fault-time", 0, "TIME", TH_PLAYED, TIME(fault_time), "of a miss, likewise (8ms)" },
	{ "fault-time", 0, "TIME", TH_TUNE, TIME(fault_time),
	  "of a miss (100us); the advice must also hold if both\nare ten times as short, or as long" },
	{ "no-opt", 0, NULL, TH_PLAYED, SWITCH(no_opt), "save the time that comparing with opt takes" },
	{ "jobs", 'j', "N", TH_SIM | TH_TUNE, NUMBER(jobs, 1, 1024), "runs at a time (default: one for each core)" },
	{ "sample", 0, "RATE", TH_SIM, CUSTOM(sample), "estimate from a share of the pages, like 0.01 or 1%" },
	{ "time", 0, NULL, TH_SIM, SWITCH(time), "add the CPU seconds of each run, reading aside" },
	{ "in-turn", 0, NULL, TH_REPLAY, SWITCH(in_turn), "play the traces one after another, as sim does" },
	{ "threads", 0, "N", TH_REPLAY, NUMBER(threads, 1, 256), "split each trace among N threads" },
	{ "prefill", 0, NULL, TH_PLAYED, SWITCH(prefill),
	  "put every page in the store first, so that each miss\nreads it. In replay, other back ends imply this" },
	{ "peak", 0, "SIZE", TH_RUN, TAKE(pages, peak, 1, 0), "take this for 100%, instead of measuring it" },
	{ "files", 0, "DIR", TH_RUN, TEXT(files),
	  "page the files in this folder too, from a cold cache" },
	{ "prepare", 0, "COMMAND", TH_RUN, TEXT(prepare), "run this before each run" },
	{ "client", 0, "COMMAND", TH_RUN, TEXT(client), "run this beside each run, unpaged, to use a server" },
	{ "check", 0, "COMMAND", TH_RUN, TEXT(check),
	  "give this the output of each run; it must succeed" },
	{ "record", 0, "FILE", TH_RUN, TEXT(record),
	  "save the reference string for sim and replay; this implies\n"
	  "--refbit exact and, from 256 frames, --set exact_window=64" },

	HEADING(REAL, "Where to page to:"),
	{ "disk", 0, "nullb|ssd|hdd|ram|zram", REAL, TAKE(choice, disk, 0, 0),
	  "make one for the module and one for the other back\nends, and load the module until the command ends" },
	{ "disk-size", 0, "SIZE", REAL, TAKE(pages, disk_size, 256, 0), "of each (an eighth of the memory)" },
	{ "disk-latency", 0, "TIME", REAL, TIME(disk_latency), "of a request to ssd (100us) or hdd (5ms)" },
	{ "queue-depth", 0, "N", REAL, NUMBER(queue_depth, 1, 4096), "requests at once to ssd (32) or hdd (1)" },
	{ "device", 0, "PATH", REAL, TEXT(device),
	  "without --disk: a block device that the other back\nends overwrite (/dev/ram0)" },
	{ "force", 0, NULL, REAL, SWITCH(force), "use the device whatever it holds" },
	{ "swap", 0, NULL, TH_REPLAY, SWITCH(swap),
	  "Linux swaps to the device, instead of mapping it.\nA trace that writes implies this" },

	HEADING(GRID | TH_TUNE | TH_TRACE, "What to print:"),
	{ "steps", 0, NULL, TH_PLAYED, SWITCH(steps), "show the frames after each reference" },
	{ "records", 'n', "N", TH_TRACE, NUMBER(records, 0, 10000), "show this many records (5)" },
	{ "list", 0, NULL, TH_TRACE, SWITCH(list), "print the references instead, a page number on each line" },
	{ "no-writes", 0, NULL, TH_TRACE, SWITCH(no_writes), "with --list, print 7 for a write to page 7, and not 7w" },
	{ "json", 0, NULL, GRID, SWITCH(json), "an object for each result" },
	{ "json", 0, NULL, TH_TUNE | TH_TRACE, SWITCH(json), "one object" },
	{ "csv", 0, NULL, GRID, SWITCH(csv), "a row for each result" },
	{ "output", 'o', "FILE", GRID | TH_TUNE, TEXT(output), "write the results there" },

	HEADING(~(GRID | TH_TUNE | TH_TRACE | TH_SECTION | TH_TOP | TH_MOUNT), "Options:"),
	{ "paging", 'p', NULL, TH_STAT, SWITCH(paging), "split paging into executable, anonymous and file pages" },
	{ "wide", 'w', NULL, TH_SPACES, SWITCH(wide), "add MISSES, WEIGHT, MIN and MAX" },
	{ "value", 'n', NULL, TH_GET, SWITCH(value), "print the values alone" },
	{ "verbose", 'v', NULL, TH_GET, SWITCH(verbose), "add the unit, the meaning, and whether it is on auto" },
	{ "space", 's', "ID", TH_SET, TEXT(space), "set the share of one space; see 'twohand spaces'" },
	{ "quiet", 'q', NULL, TH_SET, SWITCH(quiet), "print nothing" },
	{ "replace", 0, NULL, TH_POLICY, SWITCH(replace),
	  "once the verifier accepts the file, unload the policy\n"
	  "of the same name. If that was running, run the new one" },
	{ "verifier-log", 0, NULL, TH_POLICY, SWITCH(verifier_log),
	  "if the kernel rejects the file, print the whole log" },
	{ "size", 's', "SIZE", TH_MKSTORE, TAKE(pages, size, 2, 0),
	  "like 256M, or pages, of which one is the header. A new\nfile needs this; the default is all of PATH" },
	{ "force", 'f', NULL, TH_MKSTORE, SWITCH(force),
	  "destroy what PATH holds, even if a process has it open,\n"
	  "but never what is mounted, swap, or held by the kernel" },
	{ "json", 0, NULL, TH_STAT, SWITCH(json), "print every gauge and total; the first sample is at once" },
	{ "json", 0, NULL, TH_SPACES | TH_POLICY, SWITCH(json), "print one object for each" },
	{ "json", 0, NULL, TH_GET | TH_SET | TH_MKSTORE, SWITCH(json), "print one object" },
	{ "output", 'o', "FILE", TH_REPORT, TEXT(output), "write there, and not to standard output" },
	{ "title", 't', "TEXT", TH_REPORT, TEXT(title), "the heading of the page" },
	{ "figures", 0, "DIR", TH_REPORT, TEXT(folder), "also put each chart there, as SVG and PDF" },
	{ "svg", 0, NULL, TH_REPORT, SWITCH(svg), "write only the plot of free memory and scan rate" },
	{ "output", 'o', "DIR", TH_EXPERIMENT, TEXT(output), "the folder for the results" },
	{ "only", 0, "NAME,...", TH_EXPERIMENT, TAKE(list, only, 0, 0), "run these sections alone" },
	{ "list", 0, NULL, TH_EXPERIMENT, SWITCH(list), "print a command for each job, and run none" },
	{ "job", 0, "NAME", TH_EXPERIMENT, TEXT(job), "run that job, and print its results as JSON" },
	{ "no-report", 0, NULL, TH_EXPERIMENT, SWITCH(no_report), "leave the page and the charts to 'twohand report'" },
	{ "vm", 0, NULL, TH_EXPERIMENT, SWITCH(vm), "print the boots and the options for scripts/vm" },

	HEADING(TH_SECTION, "The file's keys are the long options of run, replay and sim, and these:"),
	{ "command", 0, "COMMAND", TH_SECTION, TEXT(script), "the program, for the shell" },
	{ "setup", 0, "COMMAND", TH_SECTION, TEXT(setup), "run this once in each boot, to make the inputs" },
	{ "env", 0, "NAME=VALUE", TH_SECTION, TAKE(another, env, 0, 0), "for all the commands; may be repeated" },
	{ "figures", 0, "KEY,...", TH_SECTION, TAKE(list, figures, 0, 0),
	  "what to compare (pages_read, or a trace's misses)" },
	{ "boots", 0, "N", TH_SECTION, NUMBER(boots, 1, 1000), "repeat everything in N boots" },
	{ "kernel", 0, "KERNEL", TH_SECTION, TEXT(kernel), "for 'make experiment': as for scripts/vm," },
	{ "cpus", 0, "N", TH_SECTION, NUMBER(cpus, 1, 1024), "and so are these three" },
	{ "mem", 0, "SIZE", TH_SECTION, TEXT(mem), "" },
	{ "icount", 0, NULL, TH_SECTION, SWITCH(icount), "" },
};

const struct th_option *th_option_named(const char *name, unsigned int verbs)
{
	const struct th_option *o;

	for (o = options; o < options + ARRAY_SIZE(options); o++)
		if (o->name && o->verbs & verbs && !strcmp(o->name, name))
			return o;
	return NULL;
}

static void print_option(const struct th_option *o)
{
	int column = o->letter ? printf("  -%c, ", o->letter) : printf("      ");
	const char *c;

	column += printf("--%s%s%s", o->name, o->value ? " " : "", o->value ?: "");
	if (column >= HELP_COLUMN)
		column = printf("\n") - 1;
	printf("%*s", *o->help ? HELP_COLUMN - column : 0, "");
	for (c = o->help; *c; c++)
		printf("%c%*s", *c, *c == '\n' ? HELP_COLUMN : 0, "");
	putchar('\n');
}

static void print_tunables(void)
{
	th_module_learn();
	puts("\nTunables:");
	th_for_each_tunable(id) {
		const struct th_tunable *t = &th_tunables[id];

		printf("  %-18s %s\n", t->name, t->help);
		if (t->choices || id == TH_TUNABLE_fetch)
			printf("  %-18s %s\n", "", t->choices ?: th_fetcher_names());
	}
}

static _Noreturn void print_help(enum th_verb verb, const char *usage)
{
	const struct th_option *o;
	char name[TH_NAME_SIZE];
	unsigned int n;

	fputs(usage, stdout);
	for (o = options; o < options + ARRAY_SIZE(options); o++) {
		if (!(o->verbs & (verb == TH_EXPERIMENT ? verb | TH_SECTION : verb)))
			continue;
		if (o->name)
			print_option(o);
		else
			printf("\n%s\n", o->help);
	}
	if (verb & (OF_TRACES | TH_TRACE))
		printf("\n%s%s%s", th_format_help, verb == TH_TRACE ? "" : "\n",
		       verb == TH_TRACE ? "" : th_workload_help);
	if (verb == TH_SET)
		print_tunables();
	if (verb == TH_SIM) {
		printf("\nRead-ahead policies, for --set fetch=NAME:\n  %s\n", th_fetcher_names());
		fputs("\nPolicies:", stdout);
		for (n = 0; th_policy_name(TH_REPLACES, n, name); n++)
			printf("%s%s", n % 10 ? " " : "\n  ", name);
		puts(" " TH_OFFLINE_POLICY);
	}
	exit(fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
}

/* On the command line of an experiment, any key of its file may be an option too. */
static const struct th_option *find_for(enum th_verb verb, const char *name)
{
	return th_option_named(name, verb) ?:
	       th_option_named(name, verb == TH_EXPERIMENT ? GRID | TH_SECTION : 0);
}

static _Noreturn void refuse_option(int result, const char *word)
{
	if (result == ':')
		th_usage_error("%s needs a value", word);
	if (optopt > 0 && optopt < 128 && isgraph(optopt) && strncmp(word, "--", 2))
		th_usage_error("unknown option '-%c'", optopt);
	th_usage_error("unknown option '%s'", word);
}

void th_plan_parse(struct th_plan *plan, enum th_verb verb, int argc, char **argv, const char *usage)
{
	struct option longs[ARRAY_SIZE(options) + 2] = { { "help", no_argument, NULL, 'h' } }, *l = longs + 1;
	/* With '-', files keep their order among --refs and --workload. With '+', a command keeps its options. */
	char letters[64];
	const struct th_option *o;
	int c;

	th_plan_init(plan, verb);
	sprintf(letters, "%s:h", verb == TH_RUN ? "+" : verb < TH_SECTION ? "-" : "");
	for (o = options; o < options + ARRAY_SIZE(options); o++) {
		if (!o->name || find_for(verb, o->name) != o)
			continue;
		*l = (struct option){ o->name, o->value ? required_argument :
				      o->verbs & verb ? no_argument : optional_argument,
				      NULL, o->letter ?: 256 + (l - longs) };
		l++;
		if (o->letter)
			sprintf(strchr(letters, '\0'), "%c%s", o->letter, o->value ? ":" : "");
	}
	while ((c = getopt_long(argc, argv, letters, longs, NULL)) != -1) {
		for (l = longs; l->name && l->val != c;)
			l++;
		o = l->name ? find_for(verb, l->name) : NULL;
		if (c == 'h')
			print_help(verb, usage);
		else if (c == 1)
			th_plan_add_source(plan, TH_FROM_FILE, optarg);
		else if (!o)
			refuse_option(c, argv[optind - 1]);
		else if (o->verbs & verb)
			o->take(plan, o, optarg);
		else
			th_list_append(&plan->overrides, th_format("%s=%s", o->name, optarg ?: "yes"));
	}
	if (verb == TH_RUN && optind < argc)
		plan->command = argv + optind;
	plan->operands = argv + optind;
	plan->nr_operands = argc - optind;
	while (verb != TH_RUN && verb < TH_SECTION && optind < argc)
		th_plan_add_source(plan, TH_FROM_FILE, argv[optind++]);
	th_plan_finish(plan);
}
