// SPDX-License-Identifier: GPL-2.0
/* The options of "twohand run", and the tunables that they ask for. */
#include "baseline/baseline.h"
#include "lib/alias.h"
#include "lib/message.h"
#include "lib/option.h"
#include "lib/parse.h"
#include "run.h"
#include "sim/opt.h"

#define MOST_ROUNDS	1000

static const char help[] =
"Usage: twohand run [OPTION...] -- COMMAND [ARGUMENT...]\n\n"
"Runs a program with its anonymous memory, and that of its children, in the pool.\n"
"A summary follows on standard error.\n\n"
"  -f, --frames N,M       the size of the pool, in pages or as in 32M\n"
"  -p, --policy A,B|all   the policy\n"
TH_LOAD_OPTIONS_HELP("")
"      --refbit WAY       hardware, fault or exact\n"
"      --reclaim WHEN     daemon or demand\n"
"  -s, --set NAME=VALUE   any other tunable; may be repeated\n"
"  -b, --backend A,B      twohand (default), linux, linux-mglru or linux-classic\n"
"      --device PATH      a block device that Linux overwrites with swap (/dev/ram0)\n"
"      --force            use the device whatever it holds\n"
"      --repeat N         run each N times, for the median and the range\n"
"      --warmup N         first run N times unmeasured, without output, to read the\n"
"                         command's files (1 with a Linux back end, otherwise 0)\n"
"      --record FILE      save the reference string for sim and replay; this implies\n"
"                         --refbit exact and, from 256 frames, --set exact_window=64\n"
"      --json             give the summary as one JSON object a run\n"
"  -o, --output FILE      write the summary to FILE\n\n"
"Several back ends, policies or sizes run the command once for each, on the same\n"
"standard input, and print a comparison. All settings are put back at the end. Changing\n"
"them, recording and the summary need root.\n\n"
"The exit status is the command's, or that of the first run that failed.\n"
"Example: twohand run --frames 8M,16M --policy twohand,fifo -- sort -o sorted big.txt\n"
"         twohand run --frames 8M --backend twohand,linux -- sort -o sorted big.txt\n";

static void append(struct th_assignments *list, const char *item)
{
	if (list->count == TH_MOST_VALUES)
		th_usage_error("an option may have %u values at most", TH_MOST_VALUES);
	list->items[list->count++] = item;
}

static void append_each(struct th_assignments *list, const char *name, const char *values)
{
	char *copy = th_must(strdup(values)), *rest = copy, *value;

	while ((value = strsep(&rest, ",")))
		append(list, th_format("%s=%s", name, value + strspn(value, " ")));
	free(copy);
}

static const char *value_of(const char *text, const char *name)
{
	size_t length = strlen(name);

	return !strncmp(text, name, length) && text[length] == '=' ? text + length + 1 : NULL;
}

static void take_set(struct th_run_request *request, const char *text)
{
	if (value_of(text, "frames"))
		append_each(&request->frames, "frames", value_of(text, "frames"));
	else if (value_of(text, "policy"))
		append_each(&request->policies, "policy", value_of(text, "policy"));
	else
		append(&request->sets, text);
}

static void take_backends(struct th_run_request *request, const char *text)
{
	struct th_list names = {};
	u32 i;

	th_list_split(&names, "--backend", text);
	for (i = 0; i < names.count; i++) {
		if (!strcmp(names.words[i], "twohand"))
			request->uses_module = true;
		else if (th_is_linux_backend(names.words[i]))
			th_list_add(&request->linuxes, names.words[i]);
		else
			th_usage_error("there is no back end named '%s'. Choose from: %s",
				       names.words[i], "twohand linux linux-mglru linux-classic");
	}
}

/* A mistake in the options is reported before anything about the module is. */
static void check_spelling(const struct th_assignments *list)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		free(th_assignment(list->items[i], TH_MAX_FRAMES / 2));
}

static void parse_options(struct th_run_request *request, int argc, char **argv)
{
	enum { REFBIT = 256, RECLAIM, DEVICE, FORCE, REPEAT, WARMUP, RECORD, JSON, LOAD, WHOLE_LOG };
	static const struct option options[] = {
		{ "frames", required_argument, NULL, 'f' },
		{ "policy", required_argument, NULL, 'p' },
		{ "load", required_argument, NULL, LOAD },
		{ "verifier-log", no_argument, NULL, WHOLE_LOG },
		{ "refbit", required_argument, NULL, REFBIT },
		{ "reclaim", required_argument, NULL, RECLAIM },
		{ "set", required_argument, NULL, 's' },
		{ "backend", required_argument, NULL, 'b' },
		{ "device", required_argument, NULL, DEVICE },
		{ "force", no_argument, NULL, FORCE },
		{ "repeat", required_argument, NULL, REPEAT },
		{ "warmup", required_argument, NULL, WARMUP },
		{ "record", required_argument, NULL, RECORD },
		{ "json", no_argument, NULL, JSON },
		{ "output", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	int c, warmups = -1;

	request->rounds = 1;
	while ((c = th_next_option(argc, argv, "+:f:p:s:b:o:h", options, help)) != -1) {
		switch (c) {
		case 'f':
			append_each(&request->frames, "frames", optarg);
			break;
		case 'p':
			append_each(&request->policies, "policy", optarg);
			break;
		case LOAD:
			th_list_add(&request->loads.paths, optarg);
			break;
		case WHOLE_LOG:
			request->loads.whole_log = true;
			break;
		case REFBIT:
		case RECLAIM:
			take_set(request, th_format("%s=%s", c == REFBIT ? "refbit" : "reclaim",
						    optarg));
			break;
		case 's':
			take_set(request, optarg);
			break;
		case 'b':
			take_backends(request, optarg);
			break;
		case DEVICE:
			request->device = optarg;
			break;
		case FORCE:
			request->force = true;
			break;
		case REPEAT:
			request->rounds = th_parse_number("--repeat", optarg, 1, MOST_ROUNDS);
			break;
		case WARMUP:
			warmups = th_parse_number("--warmup", optarg, 0, MOST_ROUNDS);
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
	request->uses_module |= !request->linuxes.count;
	request->warmups = warmups < 0 ? !!request->linuxes.count : warmups;
}

static bool has_value(const struct th_assignments *list, const char *name, const char *wanted)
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

size_t th_request_sizes(const struct th_run_request *request)
{
	return request->frames.count ?: 1;
}

u32 th_request_frames(const struct th_run_request *request, size_t nth)
{
	return th_parse_pages("--frames", value_of(request->frames.items[nth], "frames"), 0);
}

size_t th_request_points(const struct th_run_request *request)
{
	return request->uses_module ? th_request_sizes(request) * (request->policies.count ?: 1) : 0;
}

static void refuse_offline_policies(const struct th_assignments *policies)
{
	const char *name;
	size_t i;

	for (i = 0; i < policies->count; i++) {
		name = value_of(policies->items[i], "policy");
		if (name && th_offline_policy(th_policy_meant(name, NULL)))
			th_usage_error("%s needs the future. Use --record, and give the recording to sim",
				       name);
	}
}

static void check_backends(const struct th_run_request *request)
{
	size_t i;

	if ((request->device || request->force) && !request->linuxes.count)
		th_usage_error("--device and --force need a back end such as --backend twohand,linux");
	if (request->loads.whole_log && !request->loads.paths.count)
		th_usage_error("--verifier-log needs a policy from --load");
	if (request->uses_module)
		return;
	if (request->policies.count || request->sets.count)
		th_usage_error("--policy and the tunables are for the module. Add twohand to --backend");
	if (request->loads.paths.count)
		th_usage_error("--load is for the module. Add twohand to --backend");
	if (!request->frames.count)
		th_usage_error("say with --frames how much memory Linux gets");
	for (i = 0; i < request->frames.count; i++)
		th_request_frames(request, i);
}

static void check_recording(struct th_run_request *request)
{
	if (th_request_points(request) > 1 || has_value(&request->policies, "policy", "all") ||
	    (!request->policies.count && request->loads.paths.count > 1) ||
	    request->linuxes.count || request->rounds > 1)
		th_usage_error("--record takes one run on the module; sim can then compare policies and sizes");
	if (!strcmp(request->record, "-"))
		th_usage_error("standard output is the command's; give --record a file");
	if (request->output && !strcmp(request->record, request->output))
		th_usage_error("--record and --output need a file each");
	if (!has_value(&request->sets, "refbit", NULL))
		append(&request->sets, "refbit=exact");
}

void th_request_parse(struct th_run_request *request, int argc, char **argv)
{
	parse_options(request, argc, argv);
	check_spelling(&request->frames);
	check_spelling(&request->policies);
	check_spelling(&request->sets);
	refuse_offline_policies(&request->policies);
	check_backends(request);
	if (request->record)
		check_recording(request);
}

void th_request_expand(struct th_run_request *request)
{
	struct th_list known = {}, loaded = {};
	u32 i;

	th_bpf_load(&request->loads, &loaded);
	if (!request->policies.count) {
		for (i = 0; i < loaded.count; i++)
			append_each(&request->policies, "policy", loaded.words[i]);
		return;
	}
	th_policies_read(&known);
	for (i = 0; i < request->policies.count; i++) {
		const char **item = &request->policies.items[i];

		*item = th_format("policy=%s", th_policy_meant(value_of(*item, "policy"), &known));
	}
	if (!has_value(&request->policies, "policy", "all"))
		return;
	request->policies.count = 0;
	for (i = 0; i < known.count; i++)
		append_each(&request->policies, "policy", known.words[i]);
}

static void add_word(FILE *words, struct th_settings *wanted, const char *text)
{
	char *word = th_assignment(text, wanted->frames), why[TH_WHY_SIZE];

	fprintf(words, "%s ", word);
	th_settings_parse_words(wanted, word, why);
	free(word);
}

/*
 * In a narrow window, a loop over a few more pages faults on nearly every access.
 * But in a small pool, a wide one would hide the hits on most of the frames.
 */
static bool wants_wide_window(const struct th_run_request *request, u32 frames)
{
	return request->record && frames >= 4 * TH_EXACT_WINDOW_MAX &&
	       !has_value(&request->sets, "exact_window", NULL);
}

/* Naming the present policy or its seed starts it afresh, which only root can ask for. */
static bool is_change(const struct th_settings *now, const struct th_settings *wanted)
{
	return strcmp(wanted->policy_name, now->policy_name) ||
	       memcmp(wanted->values, now->values, sizeof(wanted->values)) ||
	       now->chosen & ~wanted->chosen ||
	       (wanted->written & TH_RESTARTS_POLICY && th_stats_readable());
}

void th_request_apply(const struct th_run_request *request, size_t nth,
		      struct th_settings *settings)
{
	size_t sizes = th_request_sizes(request), size, i;
	char *text, why[TH_WHY_SIZE], window[TH_NAME_SIZE * 2];
	FILE *words = th_must(open_memstream(&text, &size));
	struct th_settings wanted;
	u64 named;

	th_tunables_read(settings);
	wanted = *settings;
	if (request->frames.count)
		add_word(words, &wanted, request->frames.items[nth % sizes]);
	if (request->policies.count)
		add_word(words, &wanted, request->policies.items[nth / sizes]);
	for (i = 0; i < request->sets.count; i++)
		add_word(words, &wanted, request->sets.items[i]);
	named = wanted.written;
	if (wants_wide_window(request, wanted.frames)) {
		snprintf(window, sizeof(window), "exact_window=%u", TH_EXACT_WINDOW_MAX);
		add_word(words, &wanted, window);
	}
	fclose(words);

	if (is_change(settings, &wanted)) {
		th_tunables_restore_at_exit();
		text[size - 1] = '\0';
		if (th_tunables_write(text, why))
			th_die("cannot set %s: %s. See 'twohand get -v'", text, why);
		th_tunables_read(settings);
	} else {
		settings->chosen = wanted.chosen;
	}
	settings->written = named;
	free(text);
}
