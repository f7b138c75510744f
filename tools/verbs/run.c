// SPDX-License-Identifier: GPL-2.0
/* twohand run: an unmodified program, with its memory in the pool or paged by Linux. */
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backend/folder.h"
#include "backend/linux.h"
#include "control/control.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "mount/mount.h"
#include "verbs.h"
#include "workload/program.h"
#include "workload/series.h"

/* The kernel refuses a swap area that is much smaller. */
#define FEWEST_SWAP_PAGES	16

static const char usage[] =
"Usage: twohand run [OPTION...] -- COMMAND [ARGUMENT...]\n"
"\n"
"Runs a program with its anonymous memory, and that of its children, in the pool.\n"
"With --files, the files of a folder are there too. A summary follows on standard\n"
"error. Every run gets the same standard input, and all settings are put back at\n"
"the end. Changing them, --files, recording and the summary need root. The exit\n"
"status is that of the first run that failed. For example:\n"
"\n"
"  twohand run --frames 8M,16M --policy twohand,fifo -- sort -o sorted big.txt\n"
"  twohand run --frames 50% --backend twohand,linux --disk ssd -- sort big.txt\n"
"  twohand run --frames 75% --policy twohand,mru --files src -- grep -r TODO src\n";

static struct th_plan plan;
/* As from waitpid(), for the first run that failed. */
static int status;
static bool failed, several;

static int finish(void)
{
	failed |= !th_output_close(&plan);
	if (WIFSIGNALED(status))
		th_exit_by_signal(WTERMSIG(status));
	return WEXITSTATUS(status) ?: failed;
}

static void measure(struct th_real_run *run, json_t *results)
{
	th_program_measure(run, results);
	status = status ?: run->status;
	failed |= run->failed || (run->interrupted && several);
}

/* A refusal should not come after an hour of earlier runs. */
static void try_linux(void)
{
	size_t depth = th_undo_depth();

	th_for_each_word(word, &plan.backends) {
		th_linux_choose_lru(word);
		th_undo_to(depth);
	}
	th_cgroup_create();
	th_linux_swap(0, 0);
	th_undo_to(depth);
}

static void try_module(void)
{
	struct th_settings settings;
	u32 point = th_plan_points(&plan);

	if (plan.record && point > 1)
		th_usage_error(TH_ONE_RECORDING);
	th_plan_check_grid(&plan);
	while (plan.uses_module && point--) {
		settings = th_plan_point(&plan, point);
		th_module_apply(&settings, settings.written);
	}
}

/* Returns the program's peak. Linux gets no limit, and the module pages as it is set. */
static u64 rehearse(const char *purpose, const struct th_backend *backend)
{
	struct th_residency residency = {};
	struct th_real_run run = {
		.plan = &plan,
		.backend = backend,
		.name = plan.uses_module ? "twohand" : plan.first_linux,
		.target = TH_MAX_FRAMES,
		.residency = &residency,
	};
	json_t *result __free(json) = NULL;
	u64 peak;

	if (th_may_say_progress(&plan))
		th_warn("%s", purpose);
	result = th_program_rehearse(&run);
	peak = max_t(u64, th_number(result, "peak_frames"), run.most_pages);
	if (!run.interrupted && !run.failed && (backend || (!run.status && peak)))
		return peak;
	if (!run.interrupted && !run.failed)
		th_warn("the run %s, so its peak is unknown. Give --frames in pages, or give --peak",
			run.status ? "failed" : "was too short");
	status = run.status;
	failed = true;
	exit(finish());
}

int th_run_main(int argc, char **argv)
{
	bool known;
	u32 i;

	th_plan_parse(&plan, TH_RUN, argc, argv, usage);
	th_program_prepare(&plan);
	if (plan.files)
		th_folder_check(&plan);
	th_series_prepare(&plan);
	known = th_plan_fit_early(&plan);
	several = !known || plan.backends.count + plan.uses_module > 1 || plan.repeat > 1 ||
		  th_plan_points(&plan) > 1;
	if (plan.uses_module)
		close(th_device_open());
	if (plan.uses_module && plan.files)
		th_mount_check(plan.files);
	/* These are useless without the counters, and this says how to get them. */
	if (plan.uses_module && (plan.json || plan.csv || plan.output || several))
		close(th_debugfs_open("stats", O_RDONLY));
	th_program_open(&plan, several || plan.warmup);
	th_output_open(&plan);
	th_series_claim(&plan, FEWEST_SWAP_PAGES);
	if (known)
		try_module();
	if (plan.backends.count)
		try_linux();
	/*
	 * This reads the command's files into memory. No measured run then waits for them, and
	 * they stay charged to our cgroup, so that they take nothing from Linux's allowance.
	 */
	for (i = 0; i < plan.warmup; i++)
		rehearse("warming up", &th_unpaged);
	if (!known) {
		plan.peak = plan.peak ?: rehearse("measuring the peak", NULL);
		plan.sources->pages = plan.peak;
		th_plan_fit(&plan, 0, 1);
		try_module();
	}
	th_series_run(&plan, 0, th_plan_sizes(&plan), measure);
	return finish();
}
