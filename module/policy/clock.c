// SPDX-License-Identifier: GPL-2.0
/* Second chance: the hand clears a referenced page, and takes any other. */
#include "builtin.h"
#include "clock.h"

static int clock_init(struct th_policy *p)
{
	p->back_hand = 0;
	return 0;
}

static u32 clock_step(struct th_policy *p)
{
	u32 frame = th_advance(p, &p->back_hand);

	if (!th_evictable(p, frame) || th_test_and_clear_referenced(p, frame))
		return TH_NO_FRAME;
	return frame;
}

const struct th_policy_ops th_clock_policy = {
	.name = "clock",
	.flags = TH_POLICY_LOAD_TUNABLE,
	.parameters = th_clock_parameters,
	.init = clock_init,
	.step = clock_step,
};
