// SPDX-License-Identifier: GPL-2.0
/* First in, first out. */
#include "builtin.h"
#include "fifo.h"

int th_fifo_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(struct th_queue));
	return p->data ? th_queues_create(p, p->data, 1, p->frames) : -ENOMEM;
}

void th_fifo_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	th_queue_push(p->data, frame);
}

u32 th_fifo_step(struct th_policy *p)
{
	return th_queue_victim(p, p->data);
}

void th_fifo_release(struct th_policy *p, u32 frame, bool evicted)
{
	th_queue_remove(p->data, frame);
}

const struct th_policy_ops th_fifo_policy = {
	.name = "fifo",
	.init = th_fifo_init,
	.fill = th_fifo_fill,
	.step = th_fifo_step,
	.release = th_fifo_release,
};
