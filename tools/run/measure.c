// SPDX-License-Identifier: GPL-2.0
/* One run of the command, and what is measured in the same way under every pager. */
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/text.h"
#include "lib/warnings.h"
#include "run.h"

/* Of a CPU. Equal memory needs many looks at a command that is short of it. */
#define SHARE		(1.0 / 400)
#define PRESSED_SHARE	(1.0 / 8)
/* A part of the run so far, and seconds. Another user of the pool shows only while it lives. */
#define LONGEST_GAP	(1.0 / 8)
#define LONGEST_WAIT	0.1

static u64 own_bytes(const struct th_feed *feed, const struct th_recorder *recorder)
{
	struct stat recording = {};

	if (recorder->output)
		fstat(recorder->output->fd, &recording);
	return feed->spooled - feed->spooled_before + recording.st_size;
}

static void wait_for(struct th_child *child, struct th_execution *run, struct th_feed *feed,
		     struct th_recorder *recorder)
{
	struct th_budget samples;

	th_budget_start(&samples);
	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child->signals, .events = POLLIN },
			{ .fd = recorder->events, .events = POLLIN },
			th_feed_waits_for(feed),
		};
		int wait_ms = max(ceil((samples.due - th_seconds()) * 1000), 1.0);

		poll(fds, ARRAY_SIZE(fds), run->counted ? wait_ms : -1);
		if (fds[0].revents && th_child_attend(child, run))
			break;
		if (fds[1].revents)
			th_recorder_step(recorder);
		if (fds[2].revents)
			th_feed_step(feed);
		if (!run->counted || !th_budget_is_due(&samples))
			continue;
		th_budget_begin(&samples);
		run->own_bytes = own_bytes(feed, recorder);
		run->pager->sample(run, child->pid);
		th_budget_end(&samples, run->residency.pressed ? PRESSED_SHARE : SHARE, LONGEST_GAP);
		samples.due = min(samples.due, th_seconds() + LONGEST_WAIT);
	}
	run->own_bytes = own_bytes(feed, recorder);
}

static void name_leftovers(const struct th_pager *pager)
{
	struct th_processes left = th_processes_list(0);

	if (left.count)
		th_caution("the command left process %d (%s)%s running, unmeasured. %s", left.list->thread,
			   th_process_name(left.list->thread).text, left.count > 1 ? " and others" : "",
			   pager->leftovers);
	free(left.list);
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
	th_processes_start();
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
	name_leftovers(run->pager);
	if (run->pager->finish)
		run->pager->finish(run);
	th_undo_to(depth);
	run->measures[TH_RESIDENT] = th_residency_frames(&run->residency);
	run->measures[TH_READ] = run->stats.pgpgin;
	if (!run->writes_withheld)
		run->measures[TH_WRITTEN] = run->stats.pgpgout;
}
