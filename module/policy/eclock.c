// SPDX-License-Identifier: GPL-2.0
/*
 * Enhanced second chance. The textbook makes one lap in search of a page that is
 * unreferenced and clean, then one that clears bits in search of one that is
 * unreferenced and dirty, and repeats.
 *
 * The first kind of lap can find only clean pages whose bits the second kind has
 * cleared, and finds them in the same order. So we queue those pages as we clear them,
 * and look in the queue in place of the first lap. That way a miss does not cost a
 * lap.
 */
#include <twohand/queue.h>

#include "builtin.h"

struct eclock {
	struct th_queue clean;
	bool *queued;
	u32 lap_left;	/* steps left in the lap that clears bits */
};

static int eclock_init(struct th_policy *p)
{
	struct eclock *e = th_policy_alloc(p, 1, sizeof(*e));

	if (!e)
		return -ENOMEM;
	p->data = e;
	p->back_hand = 0;
	e->queued = th_policy_alloc(p, p->frames, sizeof(*e->queued));
	return e->queued ? th_queues_create(p, &e->clean, 1, p->frames) : -ENOMEM;
}

static void dequeue(struct eclock *e, u32 frame)
{
	if (e->queued[frame])
		th_queue_remove(&e->clean, frame);
	e->queued[frame] = false;
}

static u32 clearing_step(struct th_policy *p, struct eclock *e)
{
	u32 frame = th_advance(p, &p->back_hand);

	e->lap_left--;
	if (!th_evictable(p, frame))
		return TH_NO_FRAME;
	if (!th_test_and_clear_referenced(p, frame)) {
		e->lap_left = 0;
		return frame;
	}
	if (!th_dirty(p, frame) && !e->queued[frame]) {
		e->queued[frame] = true;
		th_queue_push(&e->clean, frame);
	}
	return TH_NO_FRAME;
}

static u32 eclock_step(struct th_policy *p)
{
	struct eclock *e = p->data;
	u32 frame;

	if (e->lap_left)
		return clearing_step(p, e);
	frame = th_queue_victim(p, &e->clean);
	if (frame == TH_NO_FRAME) {
		e->lap_left = p->frames;
		return clearing_step(p, e);
	}
	dequeue(e, frame);
	if (th_referenced(p, frame) || th_dirty(p, frame))
		return TH_NO_FRAME;
	p->back_hand = frame;
	return th_advance(p, &p->back_hand);
}

static void eclock_release(struct th_policy *p, u32 frame, bool evicted)
{
	dequeue(p->data, frame);
}

const struct th_policy_ops th_eclock_policy = {
	.name = "eclock",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = eclock_init,
	.step = eclock_step,
	.release = eclock_release,
};
