// SPDX-License-Identifier: GPL-2.0
/* twohand run: an unmodified program, with its memory in the pool or paged by Linux. */
#include <fcntl.h>
#include <unistd.h>

#include "baseline/baseline.h"
#include "lib/message.h"
#include "program.h"
#include "run.h"

/* The kernel refuses a swap area that is much smaller. */
#define FEWEST_SWAP_PAGES	16

static struct th_run_request request;
static struct th_series series;
static struct th_feed feed;
static struct th_output record_file, summary_file;
/* As from waitpid(), for the first run that failed. */
static int status;
static bool interrupted, incomplete;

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

/* Whether there are medians or ratios, which need all the runs. */
static bool is_comparison(void)
{
	return request.linuxes.count || request.rounds > 1;
}

static void check_module(void)
{
	th_request_expand(&request);
	close(th_device_open());
	th_program_check_adoptable(request.command[0]);
	/* These are useless without the counters, and this says how to get them. */
	if (request.json || request.output || is_comparison() || th_request_points(&request) > 1)
		close(th_debugfs_open("stats", O_RDONLY));
}

/* A refusal should not come after an hour of earlier runs. */
static void try_settings(void)
{
	struct th_settings settings;
	size_t depth, i;

	if (request.linuxes.count)
		th_lock();
	for (i = th_request_points(&request); i--;)
		th_request_apply(&request, i, &settings);
	if (!request.linuxes.count)
		return;
	th_scratch_claim(request.device ?: TH_SCRATCH_DEFAULT, FEWEST_SWAP_PAGES, request.force);
	if (request.uses_module)
		th_scratch_compare_store(settings.store_latency_us);
	depth = th_undo_depth();
	for (i = 0; i < request.linuxes.count; i++) {
		th_linux_choose_lru(request.linuxes.words[i]);
		th_undo_to(depth);
	}
	th_cgroup_create();
	th_linux_swap(0);
	th_undo_to(depth);
}

static void prepare(void)
{
	hold_standard_streams();
	th_child_prepare_exit();
	th_child_check(request.command[0]);
	if (request.uses_module)
		check_module();
	atexit(abandon_files);
	if (request.record)
		th_output_open(&record_file, request.record);
	if (request.output)
		th_output_open(&summary_file, request.output);
	th_child_hold_signals();
	try_settings();
	th_series_plan(&series, &request);
	th_feed_init(&feed, request.warmups + request.rounds * series.count > 1);
}

/* JSON on standard error is not mixed with progress. */
static bool may_say_progress(void)
{
	return !request.json || request.output;
}

static const char *discard_output(void)
{
	return dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO) < 0 ? "open /dev/null" : NULL;
}

/*
 * Reads the command's files into memory. No measured run then waits for them, and
 * they stay charged to our cgroup, so that they take nothing from Linux's allowance.
 */
static void warm_up(void)
{
	static const struct th_pager pager = {
		.enter = discard_output,
		.leftovers = "The warm-up did that, and --warmup 0 leaves it out",
	};
	struct th_execution run = { .command = request.command, .pager = &pager };
	struct th_recorder recorder = { .events = -1 };
	struct th_output untouched = {};

	if (may_say_progress())
		th_warn("warming up");
	th_measure(&run, &feed, &recorder, &untouched);
	interrupted = run.interrupted;
	if (interrupted)
		status = run.status;
}

static void run_once(struct th_row *row, size_t nth, size_t total)
{
	struct th_execution *run = th_row_next(row, &request);
	struct th_recorder recorder = { .events = -1, .shows_progress = may_say_progress() };
	bool pooled = run->pager == &th_pool_pager;

	if (total > 1 && may_say_progress())
		th_warn("%zu of %zu: %s%s, %u frames", nth + 1, total, pooled ? "policy " : "",
			pooled ? run->settings.policy_name : row->backend, run->settings.frames);
	if (request.record)
		th_recorder_open(&recorder, &record_file, &run->settings);
	th_measure(run, &feed, &recorder, &summary_file);
	if (request.record && th_recorder_close(&recorder))
		run->references = recorder.references;
	else if (request.record)
		incomplete = true;
	if (pooled)
		incomplete |= th_check_takeover(run->settings.policy_name);
	th_row_end_run(row, &series);
	status = status ?: run->status;
	interrupted = run->interrupted;
}

/* Each round runs every row, so that a drift in the machine's speed affects them alike. */
static void run_series(FILE *out)
{
	size_t total = request.rounds * series.count, i;

	for (i = 0; i < request.warmups && !interrupted; i++)
		warm_up();
	for (i = 0; i < total && !interrupted; i++) {
		run_once(&series.rows[i % series.count], i, total);
		if (request.json && !is_comparison())
			th_results_print(out, &series.rows[i]);
	}
	incomplete |= i < total;
	th_series_check_memory(&series);
}

static void summarise(FILE *out)
{
	const struct th_row *first = series.rows, *row;

	if (!first->done)
		return;
	if (!first->runs->counted)
		th_warn("there is no summary: the counters are in debugfs, which needs root");
	else if (request.json)
		for (row = first; is_comparison() && row < first + series.count; row++)
			th_results_print(out, row);
	else if (is_comparison())
		th_summary_compare(out, &series);
	else if (series.count > 1)
		th_summary_list(out, &series);
	else
		th_summary_print(out, first->runs);
	/* Standard error has had them already. */
	if (request.output && !request.json)
		th_summary_warnings(out, &series);
}

int th_run_main(int argc, char **argv)
{
	FILE *out;

	th_request_parse(&request, argc, argv);
	prepare();
	out = request.output ? th_must(fdopen(summary_file.fd, "w")) : stderr;
	run_series(out);
	summarise(out);
	if (request.output && (ferror(out) | fclose(out))) {
		th_warn("cannot write %s: %m. Name another --output", request.output);
		incomplete = true;
	}
	th_series_free(&series);
	return th_child_exit_status(status) ?: incomplete;
}
