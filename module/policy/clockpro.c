// SPDX-License-Identifier: GPL-2.0
/*
 * CLOCK-Pro (Jiang, Chen and Zhang, 2005): LIRS from reference bits alone. The
 * paper's three hands are the old ends of three queues: the hot hand of the
 * stack, the cold hand of the cold pages, and the test hand of the ghosts.
 */
#include "builtin.h"
#include "stack.h"

enum { ADAPTIVE_COLD };

static const struct th_parameter clockpro_parameters[] = {
	[ADAPTIVE_COLD] = { "adaptive_cold", 0, 1, 0, "clockpro adapts its cold share" },
	{}
};

struct clockpro {
	struct th_stack stack;
	u32 extra_cold;		/* what adaptive_cold adds to the number of cold pages */
};

static int clockpro_init(struct th_policy *p)
{
	return th_stack_create(p, sizeof(struct clockpro), p->frames);
}

static u32 hot_limit(const struct th_policy *p)
{
	const struct clockpro *c = p->data;
	u32 capacity = th_capacity(p);

	return capacity - min(max(capacity / 20, 2U) + c->extra_cold, capacity);
}

/* adaptive_cold: each test that is passed allows one more cold page, and each failed one less. */
static void adapt(struct th_policy *p, struct clockpro *c, bool passed)
{
	c->extra_cold -= min(c->extra_cold, c->stack.failed_tests);
	c->stack.failed_tests = 0;
	if (!p->parameters[ADAPTIVE_COLD])
		c->extra_cold = 0;
	else if (passed && hot_limit(p) > 1)
		c->extra_cold++;
}

static void clockpro_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct clockpro *c = p->data;

	adapt(p, c, hint);
	th_stack_add(p, frame, key, hint || c->stack.hot < hot_limit(p));
}

static u32 clockpro_step(struct th_policy *p)
{
	struct clockpro *c = p->data;
	u32 frame;

	if (c->stack.hot > hot_limit(p)) {
		frame = c->stack.recency.oldest;
		if (th_test_and_clear_referenced(p, frame))
			th_stack_reuse(p, frame);
		else
			th_stack_demote(p);
	} else {
		frame = th_stack_victim(p);
		if (!th_test_and_clear_referenced(p, frame))
			return frame;
		adapt(p, c, c->stack.heat[frame] == TH_TESTED);
		th_stack_reuse(p, frame);
	}
	return TH_NO_FRAME;
}

const struct th_policy_ops th_clockpro_policy = {
	.name = "clockpro",
	.parameters = clockpro_parameters,
	.init = clockpro_init,
	.miss = th_stack_miss,
	.fill = clockpro_fill,
	.step = clockpro_step,
	.release = th_stack_release,
};
