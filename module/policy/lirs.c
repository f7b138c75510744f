// SPDX-License-Identifier: GPL-2.0
/* LIRS (Jiang and Zhang, 2002). Its LIR pages are the stack's hot ones. */
#include "builtin.h"
#include "stack.h"

#define GHOSTS_PER_FRAME	2

struct lirs {
	struct th_stack stack;
	u32 latest;	/* the frame used last; using it again at once is no reuse */
};

static int lirs_init(struct th_policy *p)
{
	return th_stack_create(p, sizeof(struct lirs), GHOSTS_PER_FRAME * p->frames);
}

static u32 hot_limit(const struct th_policy *p)
{
	u32 capacity = th_capacity(p);

	return capacity - min(max(capacity / 100, 2U), capacity);
}

static void used(struct th_policy *p, struct lirs *lirs, u32 frame)
{
	lirs->latest = frame;
	while (lirs->stack.hot > hot_limit(p))
		th_stack_demote(p);
}

static void lirs_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct lirs *lirs = p->data;

	th_stack_add(p, frame, key, hint || lirs->stack.hot < hot_limit(p));
	used(p, lirs, frame);
}

static void lirs_hit(struct th_policy *p, u32 frame)
{
	struct lirs *lirs = p->data;

	if (frame == lirs->latest)
		return;
	th_stack_reuse(p, frame);
	used(p, lirs, frame);
}

const struct th_policy_ops th_lirs_policy = {
	.name = "lirs",
	.init = lirs_init,
	.miss = th_stack_miss,
	.fill = lirs_fill,
	.hit = lirs_hit,
	.step = th_stack_victim,
	.release = th_stack_release,
};
