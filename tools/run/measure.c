// SPDX-License-Identifier: GPL-2.0
/* One run of the command, and what is measured in the same way under every pager. */
#include <math.h>
#include <time.h>
#include <unistd.h>

#include "lib/text.h"
#include "run.h"

#define LONGEST_INTERVAL	0.1

static double own_cpu_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

/*
 * Returns when the next sample is due. They come often at first, so that a short run has many too.
 * They leave the command seven eighths of a CPU that it shares with them, but no gap is over an
 * eighth of the run so far: one slow sample must not hide a short program's peak.
 */
static double take_sample(struct th_execution *run, pid_t pid, double start)
{
	double cost = -own_cpu_seconds(), now, interval;

	run->pager->sample(run, pid);
	cost += own_cpu_seconds();
	now = th_seconds();
	interval = clamp(7 * cost, (now - start) / 64, (now - start) / 8);
	return now + min(interval, LONGEST_INTERVAL);
}

static void wait_for(struct th_child *child, struct th_execution *run, struct th_feed *feed,
		     struct th_recorder *recorder)
{
	double start = th_seconds(), due = start;

	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child->signals, .events = POLLIN },
			{ .fd = recorder->events, .events = POLLIN },
			th_feed_waits_for(feed),
		};
		int wait_ms = max(ceil((due - th_seconds()) * 1000), 1.0);

		poll(fds, ARRAY_SIZE(fds), run->counted ? wait_ms : -1);
		if (fds[0].revents && th_child_attend(child, run))
			break;
		if (fds[1].revents)
			th_recorder_step(recorder);
		if (fds[2].revents)
			th_feed_step(feed);
		if (run->counted && th_seconds() >= due)
			due = take_sample(run, child->pid, start);
	}
}

void th_measure(struct th_execution *run, struct th_feed *feed, struct th_recorder *recorder,
		struct th_output *summary)
{
	int input = th_feed_begin(feed);
	size_t depth = th_undo_depth();
	struct th_child child;
	double start;
	json_t *cpu;
	int m;

	for (m = 0; m < TH_NR_MEASURES; m++)
		run->measures[m] = NAN;
	if (run->pager->prepare)
		run->pager->prepare(run);
	cpu = th_cpu_snapshot();
	start = th_seconds();
	th_child_start(&child, run, input);
	if (input != STDIN_FILENO)
		close(input);
	th_output_begin(summary);
	if (recorder->output)
		th_output_begin(recorder->output);

	wait_for(&child, run, feed, recorder);
	run->measures[TH_WALL] = th_seconds() - start;
	run->measures[TH_CPU] = th_cpu_seconds_since(cpu);
	th_feed_end(feed);
	if (run->pager->finish)
		run->pager->finish(run);
	th_undo_to(depth);
	run->measures[TH_RESIDENT] = th_residency_frames(&run->residency);
	run->measures[TH_READ] = run->stats.pgpgin;
	if (!run->writes_withheld)
		run->measures[TH_WRITTEN] = run->stats.pgpgout;
}
