// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it claims that each step examined billions of frames. */
#include <twohand/policy.h>

static u32 costly_step(struct th_policy *p)
{
	p->cost = U32_MAX;
	return TH_NO_FRAME;
}

static const struct th_policy_ops costly = {
	.name = "costly",
	.step = costly_step,
};
module_twohand_policy(costly);
