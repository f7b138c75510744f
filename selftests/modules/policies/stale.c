// SPDX-License-Identifier: GPL-2.0
/* A policy as 0.2.0 built it: without a stamp */
#include <twohand/policy.h>

#undef TH_POLICY_STAMP
#define TH_POLICY_STAMP	0
#undef twohand_register_policy

static u32 stale_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops stale = {
	.name = "stale",
	.owner = THIS_MODULE,
	.step = stale_step,
};
module_twohand_policy(stale);

MODULE_DESCRIPTION("A policy as 0.2.0 built it: without a stamp");
MODULE_LICENSE("GPL");
