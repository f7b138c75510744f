// SPDX-License-Identifier: GPL-2.0
#include <sys/wait.h>
#include <unistd.h>

#include "control/files.h"
#include "lib/message.h"
#include "lib/text.h"
#include "run.h"

/* Often at first, so that a short run has a peak too. */
static int sample_interval_ms(double elapsed)
{
	return clamp(elapsed * 1000 / 8, 1.0, 200.0);
}

static void sample_peak(struct th_execution *run)
{
	struct th_stats now;

	th_stats_read(&now);
	run->peak = max(run->peak, now.frames - now.freemem);
}

static void wait_for(struct th_child *child, struct th_execution *run, struct th_feed *feed,
		     struct th_recorder *recorder)
{
	double start = th_seconds(), sampled = start;
	int interval = sample_interval_ms(0);

	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child->signals, .events = POLLIN },
			{ .fd = recorder->events, .events = POLLIN },
			th_feed_waits_for(feed),
		};

		poll(fds, ARRAY_SIZE(fds), run->counted ? interval : -1);
		if (fds[0].revents && th_child_attend(child, run))
			return;
		if (fds[1].revents)
			th_recorder_step(recorder);
		if (fds[2].revents)
			th_feed_step(feed);
		if (run->counted && (th_seconds() - sampled) * 1000 >= interval) {
			sample_peak(run);
			sampled = th_seconds();
			interval = sample_interval_ms(sampled - start);
		}
	}
}

/* The victim may have been any of the command's children. */
static void explain_failed_faults(const struct th_execution *run, const char *old_refusal)
{
	bool bus_error = WIFSIGNALED(run->status) && WTERMSIG(run->status) == SIGBUS;
	char *refusal = th_sysfs_read("refusal");

	if (run->counted ? run->stats.sigbus || run->stats.kills :
	    *refusal && (bus_error || strcmp(refusal, old_refusal)))
		th_warn("the pool could not serve a fault: %s.%s",
			run->stats.io_errors ? "the store failed" : refusal,
			run->stats.retired ? "" :
			" Give more --frames, or a larger store with --set store_size=SIZE");
	free(refusal);
}

void th_measure(struct th_execution *run, struct th_feed *feed, struct th_recorder *recorder,
		struct th_output *summary)
{
	char *refusal = th_sysfs_read("refusal");
	int input = th_feed_begin(feed);
	struct th_stats before;
	struct th_child child;
	double start;

	run->counted = th_stats_readable();
	if (run->counted) {
		th_stats_read(&before);
		if (before.frames > before.freemem)
			th_warn("other programs hold %llu frames, and the figures will include them",
				before.frames - before.freemem);
	}
	start = th_seconds();
	th_child_start(&child, run->command, input);
	if (input != STDIN_FILENO)
		close(input);
	th_output_begin(summary);
	if (recorder->output)
		th_output_begin(recorder->output);

	wait_for(&child, run, feed, recorder);
	run->seconds = th_seconds() - start;
	th_feed_end(feed);
	if (run->counted) {
		th_stats_read(&run->stats);
		th_stats_subtract(&run->stats, &before);
		run->references = run->stats.misses + run->stats.min_fault;
	}
	th_environment_print_notes();
	explain_failed_faults(run, refusal);
	free(refusal);
}
