// SPDX-License-Identifier: GPL-2.0
/*
 * The one rule for equal memory, which "run" and "replay" both follow.
 *
 * A back end's resident memory is the mean of the looks taken while it was short of memory
 * and faulting. If it never was, the figure is the peak. The module runs first, and its
 * figure is Linux's target. Linux stays some way below a limit, because it reclaims in
 * batches, and because each CPU holds a stock of pages that are charged and not yet used.
 * So after each look, Linux's allowance is set to the sum of
 *
 *   the target
 *   the stocks:     what the CPUs hold now, to within one batch
 *   the slack:      how much further below its allowance Linux has been of late
 *   the repayment:  a part of what its average so far is short of the target, or over it
 */
#include <math.h>

#include "lib/warnings.h"
#include "resident.h"

#define TOLERANCE	0.02
/* With more room than this and an eighth of what is resident, a workload has freed memory. */
#define MOST_ROOM	(4 * TH_LINUX_BATCH)
#define MOST_REPAYMENT	(1.0 * TH_LINUX_BATCH)
/* Under an allowance that it cannot meet, a workload would be held up without end. */
#define LEAST_EVICTABLE	(3 * TH_LINUX_BATCH / 2)

/* A frame on the cache list is free, but its page can come back without a read. */
struct th_look th_pool_look(const struct th_stats *stats)
{
	u64 empty = stats->freemem - stats->cachelist;

	return (struct th_look){
		.resident = stats->frames - empty,
		.room = empty,
		.faults = stats->misses,
		.pressed = !empty || stats->cachelist,
	};
}

/* The looks over which a correction is spread. It grows, so that the limit comes to rest. */
static double horizon(const struct th_residency *r)
{
	return max(4.0, r->counted / 16.0);
}

static void learn_slack(struct th_residency *r, const struct th_look *look, u64 faults)
{
	/* A higher limit shows only as pages come in, so a look after few faults says little. */
	double weight = look->resident > r->target ? 1 : min((double)faults / TH_LINUX_BATCH, 1.0);
	s64 gap = r->allowance - look->resident, stocks = max_t(s64, gap - look->room, 0);

	/* One stock comes and goes between two looks. The sum of many is slow, and can be followed. */
	r->stocks = clamp(r->stocks, stocks - TH_LINUX_BATCH, stocks + TH_LINUX_BATCH);
	r->slack_weight = min(r->slack_weight, 2 * horizon(r)) + weight;
	r->slack += (gap - r->stocks - r->slack) * weight / r->slack_weight;
}

void th_residency_note(struct th_residency *r, struct th_look look)
{
	u64 faults = r->looked && look.faults > r->faults ? look.faults - r->faults : 0;
	/* Memory over the target counts even without faults, since it may be what saves them. */
	bool over = r->target && look.resident > r->target;

	r->looked = true;
	r->faults = look.faults;
	r->latest = look.resident;
	r->peak = max(r->peak, look.resident);
	r->pressed |= look.pressed;
	if (!over && (!faults || !r->pressed || look.room > max_t(u64, MOST_ROOM, look.resident / 8)))
		return;
	r->sum += look.resident;
	r->counted++;
	if (r->target)
		learn_slack(r, &look, faults);
}

void th_residency_restart(struct th_residency *r)
{
	r->peak = 0;
	r->sum = 0;
	r->counted = 0;
}

u64 th_residency_frames(const struct th_residency *r)
{
	return r->counted ? (r->sum + r->counted / 2) / r->counted : r->peak;
}

u64 th_residency_target(const struct th_residency *model, u64 frames)
{
	return model->counted ? th_residency_frames(model) : frames;
}

/* A first slack of one stock lets a workload that fits the target run without reclaim. */
void th_residency_aim(struct th_residency *r, u64 target, s64 lead)
{
	*r = (struct th_residency){ .target = target, .slack = TH_LINUX_BATCH + lead, .slack_weight = 1 };
	th_residency_steer(r, 0);
}

void th_residency_steer(struct th_residency *r, u64 locked)
{
	double debt = (double)r->target * r->counted - r->sum;
	double repayment = clamp(debt / horizon(r), -MOST_REPAYMENT, MOST_REPAYMENT);

	r->allowance = r->stocks +
		       max_t(s64, locked + LEAST_EVICTABLE, llround(r->target + r->slack + repayment));
}

/* Two that are each within half the tolerance of the target are within it of each other. */
s64 th_residency_shortfall(const struct th_residency *r)
{
	s64 shortfall = r->target - th_residency_frames(r);

	return r->target && r->counted && llabs(shortfall) >= TOLERANCE / 2 * r->target ? shortfall : 0;
}

void th_check_equal_memory(const char *name, double resident, const char *baseline, double its_resident)
{
	if (fabs(resident - its_resident) > TOLERANCE * min(resident, its_resident))
		th_spoil("%s kept %.0f frames resident and %s %.0f, over %.0f%% apart, so they do not compare. %s",
			 name, resident, baseline, its_resident, 100 * TOLERANCE,
			 "Give more frames, or a workload that pages for longer");
}

void th_check_tmpfs(u64 pages, u64 resident)
{
	if (pages > max_t(u64, resident / 8, TH_LINUX_BATCH))
		th_spoil("the command had %llu pages of named shared memory or of files on tmpfs. %s. %s",
			 pages, "Linux swaps those and the module does not, so there is no ratio",
			 "Send such output to a pipe or a disk");
}
