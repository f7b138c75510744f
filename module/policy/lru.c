// SPDX-License-Identifier: GPL-2.0
/* Least recently used: a FIFO in which a hit goes to the back. */
#include "builtin.h"
#include "fifo.h"

static void lru_hit(struct th_policy *p, u32 frame)
{
	th_queue_move(p->data, p->data, frame);
}

const struct th_policy_ops th_lru_policy = {
	.name = "lru",
	.init = th_fifo_init,
	.fill = th_fifo_fill,
	.hit = lru_hit,
	.step = th_fifo_step,
	.release = th_fifo_release,
};
