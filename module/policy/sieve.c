// SPDX-License-Identifier: GPL-2.0
/*
 * SIEVE (Zhang and others, 2024). A hand goes through a FIFO from old to new.
 * Unlike a clock, it leaves survivors in place and new pages join at the end.
 */
#include "builtin.h"
#include "fifo.h"

static u32 sieve_step(struct th_policy *p)
{
	struct th_queue *q = p->data;
	u32 frame = p->back_hand == TH_NO_FRAME ? q->oldest : p->back_hand;

	if (frame == TH_NO_FRAME)
		return frame;
	p->back_hand = q->links[frame].newer;
	if (!th_evictable(p, frame) || th_test_and_clear_referenced(p, frame))
		return TH_NO_FRAME;
	return frame;
}

static void sieve_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct th_queue *q = p->data;

	if (p->back_hand == frame)
		p->back_hand = q->links[frame].newer;
	th_queue_remove(q, frame);
}

const struct th_policy_ops th_sieve_policy = {
	.name = "sieve",
	.init = th_fifo_init,
	.fill = th_fifo_fill,
	.step = sieve_step,
	.release = sieve_release,
};
