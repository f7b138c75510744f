// SPDX-License-Identifier: GPL-2.0
/* One run of the command, and what is measured in the same way under every pager. */
#include <math.h>
#include <unistd.h>

#include "lib/text.h"
#include "run.h"

/* Samples, each weighted by the seconds since the one before. */
struct sums {
	double seconds, resident, outside;
};

struct sampler {
	double start, latest;
	struct sums reclaiming;
	struct th_sample largest;
};

/* Often at first, so that a short run has a peak too. */
static int sample_interval_ms(const struct sampler *sampler)
{
	return clamp((sampler->latest - sampler->start) * 1000 / 8, 1.0, 200.0);
}

static void take_sample(struct sampler *sampler, struct th_execution *run, pid_t pid)
{
	struct th_sample seen = run->pager->sample(run, pid);
	double now = th_seconds(), weight = seen.reclaiming ? now - sampler->latest : 0;

	sampler->latest = now;
	sampler->reclaiming.seconds += weight;
	sampler->reclaiming.resident += weight * seen.resident;
	sampler->reclaiming.outside += weight * seen.outside;
	if (seen.resident > sampler->largest.resident)
		sampler->largest = seen;
}

/* The mean while memory was short or, if it never was, the peak. */
static void note_resident(const struct sampler *sampler, struct th_execution *run)
{
	const struct sums *sums = &sampler->reclaiming;

	run->measures[TH_RESIDENT] = sums->seconds ? sums->resident / sums->seconds :
						     sampler->largest.resident;
	run->outside = sums->seconds ? lround(sums->outside / sums->seconds) :
				       (long)sampler->largest.outside;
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
	run->measures[TH_WRITTEN] = run->stats.pgpgout;
}
