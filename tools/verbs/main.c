// SPDX-License-Identifier: GPL-2.0
#include <twohand/version.h>

#include "backend/backend.h"
#include "backend/linux.h"
#include "control/control.h"
#include "lib/message.h"
#include "verbs.h"

static const struct verb {
	const char *name;
	int (*main)(int argc, char **argv);
	const char *help;
} verbs[] = {
	{ "stat", th_stat_main, "print paging rates, as vmstat does" },
	{ "top", th_top_main, "watch the clock, the thresholds and the spaces" },
	{ "spaces", th_spaces_main, "list the spaces in the pool" },
	{ "get", th_get_main, "print tunables" },
	{ "set", th_set_main, "change tunables, or the share of a space" },
	{ "policy", th_policy_main, "load, unload and list policies in BPF" },
	{ "mkstore", th_mkstore_main, "prepare a file or block device as a store" },
	{ "report", th_report_main, "make an HTML page from the JSON of other verbs" },
	{ "sim", th_sim_main, "run policies on a trace, without the module" },
	{ "trace", th_trace_main, "say what a trace is read as, or write it as a list" },
	{ "tune", th_tune_main, "search for the settings that suit a trace" },
	{ "run", th_run_main, "run a program with its memory in the pool" },
	{ "mount", th_mount_main, "show a folder with its files in the pool" },
	{ "replay", th_replay_main, "play a trace as real faults, on the module or on Linux" },
	{ "experiment", th_experiment_main, "run the experiment in a file, and draw its results" },
};

static const struct th_change_kind *const change_kinds[] = {
	&th_tunables_change, &th_knob_change, &th_cgroup_change, &th_swap_change, &th_driver_change, NULL
};

static void print_verbs(FILE *out)
{
	size_t i;

	fputs("Usage: twohand VERB [OPTION...]\n\n"
	      "A page-reclaim laboratory for stock Linux.\n\n", out);
	for (i = 0; i < ARRAY_SIZE(verbs); i++)
		fprintf(out, "  %-12s%s\n", verbs[i].name, verbs[i].help);
	fputs("\n'twohand VERB --help' says more; 'twohand --version' prints the version.\n", out);
}

static bool asks_version(const char *word)
{
	return word && !strcmp(word, "--version");
}

static int dispatch(int argc, char **argv)
{
	size_t i;

	if (argc < 2) {
		print_verbs(stderr);
		return TH_EXIT_USAGE;
	}
	if (argc == 3 && !strcmp(argv[1], "help")) {
		argv[1] = argv[2];
		argv[2] = "--help";
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		print_verbs(stdout);
		return 0;
	}
	if (asks_version(argv[1]) || asks_version(argv[2])) {
		puts("twohand " TWOHAND_VERSION);
		return 0;
	}
	for (i = 0; i < ARRAY_SIZE(verbs); i++) {
		if (!strcmp(argv[1], verbs[i].name)) {
			th_message_init(argv[1]);
			th_json_init(argc, argv);
			th_lock_init(change_kinds);
			return verbs[i].main(argc - 1, argv + 1);
		}
	}
	th_usage_error("unknown verb '%s'", argv[1]);
}

int main(int argc, char **argv)
{
	int status = dispatch(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		th_die("cannot write the output: %m. Send it elsewhere");
	return status;
}
