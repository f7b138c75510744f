// SPDX-License-Identifier: GPL-2.0
/*
 * Not recently used: a page of the lowest (referenced, dirty) class goes, and a
 * tick clears every referenced bit. Between ticks a page only rises, so its
 * class is checked when it comes up for eviction and not before.
 */
#include "builtin.h"
#include "ranks.h"

enum { DIRTY = 1, REFERENCED = 2, CLASSES = 4 };

static int nru_init(struct th_policy *p)
{
	return th_ranks_create(p, CLASSES);
}

static void nru_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	th_ranks_add(p->data, frame, REFERENCED);
}

static u32 nru_step(struct th_policy *p)
{
	struct th_ranks *r = p->data;
	u32 frame = th_ranks_step(p);
	u8 class;

	if (frame == TH_NO_FRAME)
		return frame;
	class = th_referenced(p, frame) * REFERENCED + th_dirty(p, frame) * DIRTY;
	if (class <= r->rank[frame])
		return frame;
	th_ranks_set(r, frame, class);
	return TH_NO_FRAME;
}

static u8 clear(struct th_policy *p, u32 frame)
{
	th_test_and_clear_referenced(p, frame);
	return th_dirty(p, frame) * DIRTY;
}

static void nru_tick(struct th_policy *p)
{
	th_ranks_renew(p, clear);
}

const struct th_policy_ops th_nru_policy = {
	.name = "nru",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = nru_init,
	.fill = nru_fill,
	.step = nru_step,
	.release = th_ranks_release,
	.tick = nru_tick,
};
