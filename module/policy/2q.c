// SPDX-License-Identifier: GPL-2.0
/*
 * 2Q (Johnson and Shasha, 1994). A1in, the trial queue, is a FIFO that ignores
 * hits. Only a page that comes back after leaving it enters Am, an LRU queue.
 */
#include "builtin.h"
#include "probation.h"

static int twoq_init(struct th_policy *p)
{
	return th_probation_create(p, sizeof(struct th_probation), p->frames / 2);
}

static void twoq_hit(struct th_policy *p, u32 frame)
{
	struct th_probation *b = p->data;

	if (b->queue_of[frame] == TH_MAIN)
		th_probation_promote(b, frame);
}

static u32 twoq_step(struct th_policy *p)
{
	struct th_probation *b = p->data;
	bool over_limit = b->queues[TH_TRIAL].count > th_capacity(p) / 4;

	return th_queues_victim(p, b->queues, over_limit ? TH_TRIAL : TH_MAIN);
}

const struct th_policy_ops th_2q_policy = {
	.name = "2q",
	.init = twoq_init,
	.miss = th_probation_miss,
	.fill = th_probation_fill,
	.hit = twoq_hit,
	.step = twoq_step,
	.release = th_probation_release,
};
