// SPDX-License-Identifier: GPL-2.0
/*
 * The queues of FreeBSD's page daemon, without its controller and its pacing.
 *
 * The active queue is a clock in which each page has a count. A reference raises
 * the count, and a lap without one lowers it. At 0 the page joins the inactive
 * queue, which is kept short and supplies the victims. A dirty page goes on from
 * there to the laundry, and is taken only when the inactive queue has nothing to
 * give. A reference in either of the two makes the page active again.
 */
#include <twohand/queue.h>

#include "builtin.h"

enum { USE_COUNTS, USE_LAUNDRY };

static const struct th_parameter freebsd_parameters[] = {
	[USE_COUNTS] = { "freebsd_counts", 0, 1, 1,
		"freebsd keeps a page active for more laps the more it is used" },
	[USE_LAUNDRY] = { "freebsd_laundry", 0, 1, 1,
		"freebsd takes clean pages before dirty ones" },
	{}
};

#define COUNT_AT_LOAD	5
#define COUNT_ADVANCE	4
#define COUNT_MAX	64
/* So many pages in the laundry count as one inactive page. */
#define LAUNDRY_WEIGHT	3

enum { ACTIVE, INACTIVE, LAUNDRY, NR_QUEUES };

struct freebsd_page {
	u8 queue;
	u8 count;
};

struct freebsd {
	struct th_queue queues[NR_QUEUES];
	struct freebsd_page *pages;
	u32 inactive_target;

	/* A lap of the active queue starts afresh after each victim. */
	u32 lap_left;
	bool lapped;		/* a whole lap has not met the target, and no other is due */
	bool barred;		/* this lap had to leave an idle page that was not evictable */
	u8 lowest;		/* the lowest count that this lap left on an evictable page */
	u8 decline;		/* what this lap takes from an unreferenced page */
};

/* Half as much again as FreeBSD would keep free on a machine of this size. */
static u32 inactive_target(u32 frames)
{
	u32 base = 4 + (max(frames, 1024U) - 1024) / 200;
	u32 reserved = (frames < 2000 ? 8 : 32) + 34 + frames / 768;

	return min((4 * base + reserved) * 3 / 2, frames / 3);
}

static int freebsd_init(struct th_policy *p)
{
	struct freebsd *f = th_policy_alloc(p, 1, sizeof(*f));

	if (!f)
		return -ENOMEM;
	p->data = f;
	f->inactive_target = inactive_target(p->frames);
	f->pages = th_policy_alloc(p, p->frames, sizeof(*f->pages));
	return f->pages ? th_queues_create(p, f->queues, NR_QUEUES, p->frames) : -ENOMEM;
}

static void freebsd_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct freebsd *f = p->data;

	f->pages[frame] = (struct freebsd_page){ ACTIVE, COUNT_AT_LOAD };
	th_queue_push(&f->queues[ACTIVE], frame);
}

static void move(struct freebsd *f, u32 frame, u8 queue)
{
	th_queue_move(&f->queues[f->pages[frame].queue], &f->queues[queue], frame);
	f->pages[frame].queue = queue;
}

static u8 queue_for_idle(struct th_policy *p, u32 frame)
{
	return p->parameters[USE_LAUNDRY] && th_dirty(p, frame) ? LAUNDRY : INACTIVE;
}

/*
 * Counts can need 64 laps to run down. So a lap that follows a fruitless one does the work
 * of all those in which no evictable page would reach 0.
 */
static void start_lap(struct freebsd *f)
{
	f->decline = f->lapped && f->lowest > 1 ? f->lowest - 1 : 1;
	f->lowest = COUNT_MAX;
	f->barred = false;
	f->lap_left = f->queues[ACTIVE].count;
}

static void scan_active(struct th_policy *p, struct freebsd *f)
{
	u32 frame = f->queues[ACTIVE].oldest;
	struct freebsd_page *page = &f->pages[frame];
	u8 queue = ACTIVE;

	if (!f->lap_left)
		start_lap(f);
	if (th_test_and_clear_referenced(p, frame))
		page->count = min(page->count + COUNT_ADVANCE, COUNT_MAX);
	else if (p->parameters[USE_COUNTS] && page->count > f->decline)
		page->count -= f->decline;
	else
		page->count = 0;

	if (page->count < f->lowest && th_evictable(p, frame)) {
		if (page->count)
			f->lowest = page->count;
		else
			queue = queue_for_idle(p, frame);
	}
	f->barred |= !page->count && queue == ACTIVE;
	move(f, frame, queue);
	if (!--f->lap_left)
		f->lapped = true;
}

/* Examines the oldest page of the inactive queue or the laundry. */
static u32 scan_idle(struct th_policy *p, struct freebsd *f, u8 queue)
{
	u32 frame = f->queues[queue].oldest;

	if (!th_evictable(p, frame)) {
		move(f, frame, ACTIVE);
	} else if (th_test_and_clear_referenced(p, frame)) {
		f->pages[frame].count = COUNT_AT_LOAD + COUNT_ADVANCE;
		f->lowest = min(f->lowest, f->pages[frame].count);
		move(f, frame, ACTIVE);
	} else if (queue == INACTIVE && queue_for_idle(p, frame) == LAUNDRY) {
		move(f, frame, LAUNDRY);
	} else {
		f->lap_left = 0;
		/* A small share can never meet the target, so it first uses up what a lap gave. */
		f->lapped &= f->barred && f->queues[INACTIVE].count + f->queues[LAUNDRY].count > 1;
		return frame;
	}
	return TH_NO_FRAME;
}

/* A shortage of inactive pages holds up a victim for at most one lap. */
static u32 freebsd_step(struct th_policy *p)
{
	struct freebsd *f = p->data;
	u32 inactive = f->queues[INACTIVE].count, laundry = f->queues[LAUNDRY].count;
	bool refill = !f->lapped && inactive + laundry / LAUNDRY_WEIGHT < f->inactive_target;

	if (f->queues[ACTIVE].count && (refill || inactive + laundry == 0))
		scan_active(p, f);
	else if (inactive || laundry)
		return scan_idle(p, f, inactive ? INACTIVE : LAUNDRY);
	return TH_NO_FRAME;
}

static void freebsd_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct freebsd *f = p->data;

	th_queue_remove(&f->queues[f->pages[frame].queue], frame);
}

const struct th_policy_ops th_freebsd_policy = {
	.name = "freebsd",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.parameters = freebsd_parameters,
	.init = freebsd_init,
	.fill = freebsd_fill,
	.step = freebsd_step,
	.release = freebsd_release,
};
