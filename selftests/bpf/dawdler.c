// SPDX-License-Identifier: GPL-2.0
/* A bad policy: each step goes round the pool 25 times, does not say so, and names no frame. */
#include <twohand/policy.h>

static u32 dawdler_step(struct th_policy *p)
{
	u32 n;

	for (n = 0; n < 25 * p->frames; n++)
		th_resident(p, n);
	return TH_NO_FRAME;
}

static const struct th_policy_ops dawdler = {
	.name = "dawdler",
	.step = dawdler_step,
};
module_twohand_policy(dawdler);
