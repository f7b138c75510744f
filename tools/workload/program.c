// SPDX-License-Identifier: GPL-2.0
/* One run of a program, and what is measured in the same way on every back end. */
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backend/census.h"
#include "backend/folder.h"
#include "control/undo.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "lib/spawn.h"
#include "lib/warnings.h"
#include "program.h"
#include "series.h"

/* Of a CPU. Equal memory needs many looks at a command that is short of it, and so does an exact peak. */
#define SHARE		(1.0 / 400)
#define PRESSED_SHARE	(1.0 / 8)
/* A part of the run so far, and seconds. Another user of the pool shows only while it lives. */
#define LONGEST_GAP	(1.0 / 8)
#define LONGEST_WAIT	0.1
/* With less in the pool, a run says more about what is outside than about the policy. */
#define LEAST_POOL_SHARE	0.5
/* Linux pages what is outside the pool too, so a ratio needs more. */
#define LEAST_SHARE_FOR_RATIO	0.9

const struct th_backend th_unpaged = { .leftovers = "The warm-up did that, and --warmup 0 leaves it out" };

static struct th_feed feed;
static struct th_outfile record_file;
/* Of the present run. */
static struct th_child child;
static struct th_recorder recorder;
static struct th_spool spool;
static bool rehearsing;

static void abandon_recording(void)
{
	th_outfile_abandon(&record_file);
}

void th_program_prepare(const struct th_plan *plan)
{
	int fd;

	/* Our files must not take the numbers of closed streams. The command finds them closed. */
	do {
		fd = open("/dev/null", O_RDWR | O_CLOEXEC);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	close(fd);
	th_child_check(plan->command[0]);
	th_child_hold_signals();
}

void th_program_open(const struct th_plan *plan, bool again)
{
	th_undo_call(abandon_recording);
	if (plan->record)
		th_outfile_open(&record_file, plan->record);
	th_feed_init(&feed, again);
}

static u64 bytes_in_memory(int fd)
{
	struct stat file;

	return fd >= 0 && th_is_in_memory(fd) && !fstat(fd, &file) ? file.st_size : 0;
}

static u64 own_bytes(void)
{
	return feed.spooled - feed.spooled_before + bytes_in_memory(spool.file) +
	       bytes_in_memory(recorder.output ? record_file.fd : -1);
}

static void wait_for(struct th_real_run *run)
{
	struct th_budget samples;

	th_budget_start(&samples);
	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child.signals, .events = POLLIN },
			{ .fd = recorder.events, .events = POLLIN },
			{ .fd = spool.pipe, .events = POLLIN },
			th_feed_waits_for(&feed),
		};
		int wait_ms = max(ceil((samples.due - th_seconds()) * 1000), 1.0);

		poll(fds, ARRAY_SIZE(fds), run->counted ? wait_ms : -1);
		if (fds[0].revents && th_child_attend(&child, run))
			break;
		if (fds[1].revents)
			th_recorder_step(&recorder);
		if (fds[2].revents)
			th_spool_step(&spool);
		if (fds[3].revents)
			th_feed_step(&feed);
		if (!run->counted || !th_budget_is_due(&samples))
			continue;
		th_budget_begin(&samples);
		run->own_bytes = own_bytes();
		run->backend->look(run, NULL);
		th_budget_end(&samples, run->residency->pressed || rehearsing ? PRESSED_SHARE : SHARE,
			      LONGEST_GAP);
		samples.due = min(samples.due, th_seconds() + LONGEST_WAIT);
	}
	run->own_bytes = own_bytes();
}

static void name_leftovers(struct th_real_run *run)
{
	struct th_processes left = th_processes_list(0);

	run->left = left.count;
	if (left.count)
		th_caution("the command left process %d (%s)%s running, unmeasured. %s", left.list->thread,
			   th_process_name(left.list->thread).text, left.count > 1 ? " and others" : "",
			   run->backend->leftovers);
	free(left.list);
}

/* After a program that went well, a client may still have something to say. */
static void end_client(const struct th_real_run *run)
{
	if (!child.client)
		return;
	if (run->status || run->interrupted)
		kill(-child.client, SIGTERM);
	child.client_status = th_wait(child.client);
	child.client = 0;
}

static void kill_client(void)
{
	if (child.client)
		kill(-child.client, SIGKILL);
}

/* The last writes are part of the run's work, whichever process does them. */
static void flush_files(struct th_real_run *run)
{
	json_t *cpu = th_cpu_snapshot();
	double seconds = th_number(run->result, "cpu_seconds") - th_thread_seconds();

	if (run->backend->flush)
		seconds += run->backend->flush(run);
	th_folder_sync(run->plan->files);
	seconds += th_thread_seconds();
	th_result_set(run->result, "cpu_seconds", seconds + th_cpu_seconds_since(cpu));
}

static void execute(struct th_real_run *run)
{
	const struct th_plan *plan = run->plan;
	int input = th_feed_begin(&feed), output = th_spool_open(&spool, plan->check, rehearsing);
	double start;
	json_t *cpu;

	child = (struct th_child){};
	th_undo_call(kill_client);
	if (plan->client)
		child.client = th_spawn((const char *[]){ "/bin/sh", "-c", plan->client, NULL }, spool.nothing,
					plan->check ? spool.file : output, true);
	if (child.client < 0)
		th_die_at_limit("start the client");
	th_processes_start();
	cpu = th_cpu_snapshot();
	start = th_seconds();
	th_child_start(&child, run, input, output);
	if (input != STDIN_FILENO)
		close(input);
	if (output != STDOUT_FILENO)
		close(output);
	if (!rehearsing)
		th_output_begin();
	if (recorder.output)
		th_outfile_begin(&record_file);

	wait_for(run);
	th_result_set(run->result, "seconds", th_seconds() - start);
	th_result_set(run->result, "cpu_seconds", th_cpu_seconds_since(cpu) - child.client_seconds);
	th_feed_end(&feed);
	th_child_dismiss_rest(&child);
	name_leftovers(run);
	if (plan->files && run->backend != &th_unpaged)
		flush_files(run);
}

static void note_status(const struct th_real_run *run)
{
	int signo = WIFSIGNALED(run->status) ? WTERMSIG(run->status) : 0;

	th_result_set(run->result, "status", signo ? 128 + signo : WEXITSTATUS(run->status));
	if (signo)
		json_object_set_new(run->result, "signal",
				    sigabbrev_np(signo) ? json_sprintf("SIG%s", sigabbrev_np(signo)) :
				    json_sprintf("signal %d", signo));
}

/* Only the output of a program that went well is checked. */
static enum th_outcome judge(struct th_real_run *run)
{
	const struct th_plan *plan = run->plan;
	double share = th_result_get(run->result, "pool_share");
	bool paged = th_number(run->result, "pages_read");

	if (run->interrupted)
		return TH_INTERRUPTED;
	if (run->out_of_memory)
		return TH_OUT_OF_MEMORY;
	if (run->status)
		return TH_FAILED;
	if (child.client_status || (plan->check && !th_spool_check(&spool, plan->check, run->result))) {
		th_spoil("the command of --%s failed", child.client_status ? "client" : "check");
		run->failed = true;
		return child.client_status ? TH_FAILED : TH_WRONG_OUTPUT;
	}
	if (plan->first_linux && !rehearsing) {
		if (paged && share < LEAST_SHARE_FOR_RATIO)
			th_spoil("only %.0f%% of the program's anonymous memory was in the pool, and a ratio needs %.0f%%",
				 floor(100 * share), 100 * LEAST_SHARE_FOR_RATIO);
		th_check_tmpfs(th_number(json_object_get(run->result, "outside_pages"), "shared_memory"),
			       th_residency_frames(run->residency));
	}
	return !paged ? TH_NEVER_PAGED : share < LEAST_POOL_SHARE ? TH_OUTSIDE_POOL : TH_OK;
}

/*
 * In a narrow window, a loop over a few more pages faults on nearly every access.
 * But in a small pool, a wide one would hide the hits on most of the frames.
 */
static void apply_settings(struct th_real_run *run)
{
	th_mask named = run->settings.written;

	if (run->plan->record && !rehearsing && run->settings.frames >= 4 * TH_EXACT_WINDOW_MAX &&
	    !(named & TH_TUNABLE_BIT(exact_window))) {
		run->settings.exact_window = TH_EXACT_WINDOW_MAX;
		run->settings.chosen |= TH_TUNABLE_BIT(exact_window);
		named |= TH_TUNABLE_BIT(exact_window);
	}
	th_module_apply(&run->settings, named);
}

static json_t *run_once(struct th_real_run *run)
{
	const struct th_plan *plan = run->plan;
	char *line __free(memory) = th_join(plan->command, SIZE_MAX, " ");
	int nothing = th_memory_file();
	size_t depth;
	json_t *result;

	if (plan->prepare && !th_shell(plan->prepare, nothing, STDERR_FILENO)) {
		th_exit_if_signalled();
		th_die("the command of --prepare failed");
	}
	close(nothing);
	run->backend = run->backend ?: th_is_linux_backend(run->name) ? &th_linux_for_programs :
		       &th_module_for_programs;
	if (plan->files && run->backend != &th_unpaged) {
		th_folder_caution(plan->files);
		th_folder_make_cold(plan->files);
	}
	if (run->backend == &th_module_for_programs)
		apply_settings(run);
	recorder = (struct th_recorder){ .events = -1, .shows_progress = th_may_say_progress(plan) };
	if (plan->record && !rehearsing)
		th_recorder_open(&recorder, &record_file, &run->settings);
	depth = th_undo_depth();
	if (run->backend->prepare)
		run->backend->prepare(run);
	result = th_result_new(TH_RUN, line, &run->settings);
	run->result = result;
	execute(run);
	if (run->backend->finish)
		run->backend->finish(run);
	end_client(run);
	th_undo_to(depth);
	if (recorder.output && th_recorder_close(&recorder))
		th_result_set(result, "references", recorder.references);
	else if (recorder.output)
		run->failed = true;

	/* With sampled bits, most references go unseen and a ratio would mean nothing. */
	if (run->settings.refbit == TH_REFBIT_EXACT)
		th_result_set(result, "miss_ratio",
			      th_number(result, "misses") / th_number(result, "references"));
	th_result_set(result, "resident_frames", th_residency_frames(run->residency));
	th_result_set(result, "writebacks", th_result_get(result, "pages_written"));
	th_result_set(result, "peak", plan->peak ?: NAN);
	if (plan->files)
		json_object_set_new(result, "files", th_json_text(plan->files));
	if (plan->files && run->counted && !run->used_files)
		th_caution("the command used no file in %s. Check the folder of --files", plan->files);
	note_status(run);
	json_object_set_new(result, "outcome", json_string(th_outcomes[judge(run)]));
	json_object_set_new(result, "comparable", json_boolean(th_result_is_sound(result)));
	th_spool_close(&spool);
	return result;
}

void th_program_measure(struct th_real_run *run, json_t *results)
{
	json_t *result __free(json) = run_once(run);

	if (run->counted)
		json_array_append(results, result);
	else
		th_warn("there is no summary: the counters are in debugfs, which needs root");
}

json_t *th_program_rehearse(struct th_real_run *run)
{
	json_t *result;

	rehearsing = true;
	result = run_once(run);
	rehearsing = false;
	th_results_warn(result);
	return result;
}
