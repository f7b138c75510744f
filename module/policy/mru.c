// SPDX-License-Identifier: GPL-2.0
/* Most recently used: lru's queue, which a load or a hit joins at the end that goes first. */
#include "builtin.h"
#include "fifo.h"

static void put_first(struct th_queue *queue, u32 frame)
{
	th_queue_insert(queue, TH_NO_FRAME, frame);
	/* A search that resumed further on would overlook this page. */
	queue->credit = 0;
}

static void mru_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	put_first(p->data, frame);
}

static void mru_hit(struct th_policy *p, u32 frame)
{
	th_queue_remove(p->data, frame);
	put_first(p->data, frame);
}

const struct th_policy_ops th_mru_policy = {
	.name = "mru",
	.init = th_fifo_init,
	.fill = mru_fill,
	.hit = mru_hit,
	.step = th_fifo_step,
	.release = th_fifo_release,
};
