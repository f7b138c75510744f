// SPDX-License-Identifier: GPL-2.0
/* Aging: each tick shifts a page's referenced bit into eight bits of history. */
#include "builtin.h"
#include "ranks.h"

#define LATEST	0x80

static int aging_init(struct th_policy *p)
{
	return th_ranks_create(p, U8_MAX + 1);
}

/* A new page starts as just referenced. With no history, it would always be the next to go. */
static void aging_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	th_ranks_add(p->data, frame, LATEST);
}

static u8 shift(struct th_policy *p, u32 frame)
{
	struct th_ranks *r = p->data;

	return r->rank[frame] >> 1 | th_test_and_clear_referenced(p, frame) * LATEST;
}

static void aging_tick(struct th_policy *p)
{
	th_ranks_renew(p, shift);
}

const struct th_policy_ops th_aging_policy = {
	.name = "aging",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = aging_init,
	.fill = aging_fill,
	.step = th_ranks_step,
	.release = th_ranks_release,
	.tick = aging_tick,
};
