// SPDX-License-Identifier: GPL-2.0
/* One run of the command, and what is measured in the same way under every pager. */
#include <math.h>
#include <unistd.h>

#include "lib/message.h"
#include "lib/text.h"
#include "run.h"

struct sampler {
	double start, latest;
	struct th_sample largest;
	struct th_sample *reclaiming;
	size_t count;
};

/* Often at first, so that a short run has a peak too. */
static int sample_interval_ms(const struct sampler *sampler)
{
	return clamp((sampler->latest - sampler->start) * 1000 / 8, 1.0, 200.0);
}

static void take_sample(struct sampler *sampler, struct th_execution *run, pid_t pid)
{
	struct th_sample seen = run->pager->sample(run, pid);

	sampler->latest = th_seconds();
	if (seen.resident > sampler->largest.resident)
		sampler->largest = seen;
	if (!seen.reclaiming)
		return;
	sampler->reclaiming = th_must(reallocarray(sampler->reclaiming, sampler->count + 1,
						   sizeof(seen)));
	sampler->reclaiming[sampler->count++] = seen;
}

static int by_resident(const void *a, const void *b)
{
	const struct th_sample *x = a, *y = b;

	return (x->resident > y->resident) - (x->resident < y->resident);
}

/*
 * The median while memory was short or, if it never was, the peak. A mean would be
 * dragged down by a sample that caught the command as it exited.
 */
static void note_resident(struct sampler *sampler, struct th_execution *run)
{
	struct th_sample typical = sampler->largest;

	if (sampler->count) {
		qsort(sampler->reclaiming, sampler->count, sizeof(typical), by_resident);
		typical = sampler->reclaiming[sampler->count / 2];
	}
	run->measures[TH_RESIDENT] = typical.resident;
	run->outside = typical.outside;
	free(sampler->reclaiming);
}

static void wait_for(struct th_child *child, struct th_execution *run, struct th_feed *feed,
		     struct th_recorder *recorder)
{
	struct sampler sampler = { .start = th_seconds() };

	sampler.latest = sampler.start;
	for (;;) {
		struct pollfd fds[] = {
			{ .fd = child->signals, .events = POLLIN },
			{ .fd = recorder->events, .events = POLLIN },
			th_feed_waits_for(feed),
		};
		int interval = sample_interval_ms(&sampler);

		poll(fds, ARRAY_SIZE(fds), run->counted ? interval : -1);
		if (fds[0].revents && th_child_attend(child, run))
			break;
		if (fds[1].revents)
			th_recorder_step(recorder);
		if (fds[2].revents)
			th_feed_step(feed);
		if (run->counted && (th_seconds() - sampler.latest) * 1000 >= interval)
			take_sample(&sampler, run, child->pid);
	}
	note_resident(&sampler, run);
}

void th_measure(struct th_execution *run, struct th_feed *feed, struct th_recorder *recorder,
		struct th_output *summary)
{
	int input = th_feed_begin(feed);
	struct th_child child;
	double start;
	json_t *cpu;
	int m;

	for (m = 0; m < TH_NR_MEASURES; m++)
		run->measures[m] = NAN;
	th_child_hold_signals();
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
	run->measures[TH_READ] = run->stats.pgpgin;
	if (!run->writes_withheld)
		run->measures[TH_WRITTEN] = run->stats.pgpgout;
}
