// SPDX-License-Identifier: GPL-2.0
/* twohand run: an unmodified program, with its heap in the pool. */
#include <fcntl.h>
#include <unistd.h>

#include "cli/option.h"
#include "control/files.h"
#include "run.h"

#define MOST_VALUES	256

static const char help[] =
"Usage: twohand run [OPTION...] -- COMMAND [ARGUMENT...]\n\n"
"Runs a dynamically linked program with its heap and private anonymous mappings, and\n"
"those of its children, in the pool. A summary follows on standard error.\n\n"
"  -f, --frames N,M       the size of the pool, in pages or as in 32M\n"
"  -p, --policy A,B|all   the policy\n"
"      --refbit WAY       hardware, fault or exact\n"
"      --reclaim WHEN     daemon or demand\n"
"  -s, --set NAME=VALUE   any other tunable; may be repeated\n"
"      --record FILE      save the reference string for sim and replay; this\n"
"                         implies --refbit exact\n"
"      --json             give the summary as one JSON object a run\n"
"  -o, --output FILE      write the summary to FILE\n\n"
"Several policies or sizes run the command once for each, on the same standard input,\n"
"and print a comparison. Tunables are put back at the end. Changing them, recording\n"
"and the summary need root.\n\n"
"The exit status is the command's, or that of the first run that failed.\n"
"Example: twohand run --frames 8M,16M --policy twohand,fifo -- sort -o sorted big.txt\n";

struct list {
	const char *items[MOST_VALUES];
	size_t count;
};

struct request {
	struct list frames, policies, sets;
	const char *record, *output;
	bool json;
	char **command;
};

static struct th_output record_file, summary_file;

static void append(struct list *list, const char *item)
{
	if (list->count == MOST_VALUES)
		th_usage_error("an option may have %u values at most", MOST_VALUES);
	list->items[list->count++] = item;
}

static char *assignment(const char *name, const char *value)
{
	char *text;

	return th_must(asprintf(&text, "%s=%s", name, value) < 0 ? NULL : text);
}

static void append_each(struct list *list, const char *name, const char *values)
{
	char *copy = th_must(strdup(values)), *rest = copy, *value;

	while ((value = strsep(&rest, ",")))
		append(list, assignment(name, value + strspn(value, " ")));
	free(copy);
}

static const char *value_of(const char *text, const char *name)
{
	size_t length = strlen(name);

	return !strncmp(text, name, length) && text[length] == '=' ? text + length + 1 : NULL;
}

static void take_set(struct request *request, const char *text)
{
	if (value_of(text, "frames"))
		append_each(&request->frames, "frames", value_of(text, "frames"));
	else if (value_of(text, "policy"))
		append_each(&request->policies, "policy", value_of(text, "policy"));
	else
		append(&request->sets, text);
}

/* A mistake in the options is reported before anything about the module is. */
static void check_spelling(const struct list *list)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		free(th_assignment(list->items[i], TH_MAX_FRAMES / 2));
}

static void parse_options(struct request *request, int argc, char **argv)
{
	enum { REFBIT = 256, RECLAIM, RECORD, JSON };
	static const struct option options[] = {
		{ "frames", required_argument, NULL, 'f' },
		{ "policy", required_argument, NULL, 'p' },
		{ "refbit", required_argument, NULL, REFBIT },
		{ "reclaim", required_argument, NULL, RECLAIM },
		{ "set", required_argument, NULL, 's' },
		{ "record", required_argument, NULL, RECORD },
		{ "json", no_argument, NULL, JSON },
		{ "output", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	int c;

	while ((c = th_next_option(argc, argv, "+:f:p:s:o:h", options, help)) != -1) {
		switch (c) {
		case 'f':
			append_each(&request->frames, "frames", optarg);
			break;
		case 'p':
			append_each(&request->policies, "policy", optarg);
			break;
		case REFBIT:
		case RECLAIM:
			take_set(request, assignment(c == REFBIT ? "refbit" : "reclaim", optarg));
			break;
		case 's':
			take_set(request, optarg);
			break;
		case RECORD:
			request->record = optarg;
			break;
		case JSON:
			request->json = true;
			break;
		case 'o':
			request->output = optarg;
			break;
		}
	}
	if (optind == argc)
		th_usage_error("name a command, as in 'twohand run -- sort big.txt'");
	request->command = argv + optind;
}

static bool has_value(const struct list *list, const char *name, const char *wanted)
{
	const char *value;
	size_t i;

	for (i = 0; i < list->count; i++) {
		value = value_of(list->items[i], name);
		if (value && (!wanted || !strcmp(value, wanted)))
			return true;
	}
	return false;
}

static size_t count_runs(const struct request *request)
{
	return (request->frames.count ?: 1) * (request->policies.count ?: 1);
}

static void check_options(struct request *request)
{
	check_spelling(&request->frames);
	check_spelling(&request->policies);
	check_spelling(&request->sets);
	if (has_value(&request->policies, "policy", "opt"))
		th_usage_error("opt needs the future. Use --record, and give the recording to sim");
	if (!request->record)
		return;
	if (count_runs(request) > 1 || has_value(&request->policies, "policy", "all"))
		th_usage_error("--record takes one run; sim can then compare policies and sizes");
	if (!strcmp(request->record, "-"))
		th_usage_error("standard output is the command's; give --record a file");
	if (request->output && !strcmp(request->record, request->output))
		th_usage_error("--record and --output need a file each");
	if (!has_value(&request->sets, "refbit", NULL))
		append(&request->sets, "refbit=exact");
}

static void list_all_policies(struct list *policies)
{
	char *names = th_sysfs_read("policy"), *rest = names, *name;

	policies->count = 0;
	while ((name = strsep(&rest, " []")))
		if (*name)
			append(policies, assignment("policy", name));
	free(names);
}

static void add_word(FILE *words, struct th_settings *wanted, const char *text)
{
	char *word = th_assignment(text, wanted->frames), why[TH_WHY_SIZE];

	fprintf(words, "%s ", word);
	th_settings_parse_words(wanted, word, why);
	free(word);
}

/* Sets the tunables for the @nth run, and leaves them in @settings. */
static void configure(const struct request *request, size_t nth, struct th_settings *settings)
{
	size_t sizes = request->frames.count ?: 1, size, i;
	char *text, why[TH_WHY_SIZE];
	FILE *words = th_must(open_memstream(&text, &size));
	struct th_settings wanted;

	th_tunables_read(settings);
	wanted = *settings;
	if (request->frames.count)
		add_word(words, &wanted, request->frames.items[nth % sizes]);
	if (request->policies.count)
		add_word(words, &wanted, request->policies.items[nth / sizes]);
	for (i = 0; i < request->sets.count; i++)
		add_word(words, &wanted, request->sets.items[i]);
	fclose(words);

	/* Naming the present policy starts it afresh, which only root can ask for. */
	if (size && (th_stats_readable() || strcmp(wanted.policy_name, settings->policy_name) ||
		     memcmp(wanted.values, settings->values, sizeof(wanted.values)))) {
		th_tunables_restore_at_exit();
		text[size - 1] = '\0';
		if (th_tunables_write(text, why))
			th_die("cannot set %s: %s", text, why);
		th_tunables_read(settings);
	}
	free(text);
}

static void abandon_files(void)
{
	th_output_abandon(&record_file);
	th_output_abandon(&summary_file);
}

/* Our files must not take the numbers of closed streams. The command finds them closed. */
static void hold_standard_streams(void)
{
	int fd;

	do {
		fd = open("/dev/null", O_RDWR | O_CLOEXEC);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	close(fd);
}

static void prepare(struct request *request)
{
	struct th_settings settings;
	size_t nth;

	hold_standard_streams();
	th_child_prepare_exit();
	th_child_check(request->command[0]);
	close(th_device_open());
	if (has_value(&request->policies, "policy", "all"))
		list_all_policies(&request->policies);
	/* These are useless without the counters, and this says how to get them. */
	if (request->json || request->output || count_runs(request) > 1)
		close(th_debugfs_open("stats", O_RDONLY));
	th_environment_prepare();
	atexit(abandon_files);
	if (request->record)
		th_output_open(&record_file, request->record);
	if (request->output)
		th_output_open(&summary_file, request->output);
	/* A refusal should not come after an hour of earlier runs. */
	for (nth = 1; nth < count_runs(request); nth++)
		configure(request, nth, &settings);
}

/* Returns whether the recording, if there is one, is whole. */
static bool run_once(const struct request *request, size_t nth, struct th_run *run,
		     struct th_feed *feed)
{
	struct th_recorder recorder = { .events = -1 };

	run->command = request->command;
	configure(request, nth, &run->settings);
	if (count_runs(request) > 1 && (!request->json || request->output))
		th_warn("%zu of %zu: policy %s, %u frames", nth + 1, count_runs(request),
			run->settings.policy_name, run->settings.frames);
	if (request->record)
		th_recorder_open(&recorder, &record_file, &run->settings);
	th_measure(run, feed, &recorder, &summary_file);
	if (!request->record)
		return true;
	if (!th_recorder_close(&recorder))
		return false;
	run->references = recorder.references;
	return true;
}

int th_run_main(int argc, char **argv)
{
	static struct request request;
	bool whole = true, stop = false;
	struct th_feed feed;
	struct th_run *runs;
	size_t count, done;
	int status = 0;
	FILE *out;

	parse_options(&request, argc, argv);
	check_options(&request);
	prepare(&request);
	count = count_runs(&request);
	runs = th_must(calloc(count, sizeof(*runs)));
	out = request.output ? th_must(fdopen(summary_file.fd, "w")) : stderr;
	th_feed_init(&feed, count > 1);

	for (done = 0; done < count && !stop; done++) {
		whole &= run_once(&request, done, &runs[done], &feed);
		if (request.json)
			th_summary_print_json(out, &runs[done]);
		status = status ?: runs[done].status;
		stop = runs[done].interrupted;
	}
	if (!runs->counted)
		th_warn("there is no summary: the counters are in debugfs, which needs root");
	else if (!request.json && count > 1)
		th_summary_compare(out, runs, done);
	else if (!request.json)
		th_summary_print(out, runs);
	if (request.output && (ferror(out) | fclose(out))) {
		th_warn("cannot write %s: %m", request.output);
		whole = false;
	}
	free(runs);
	return th_child_exit_status(status) ?: !whole || done < count;
}
