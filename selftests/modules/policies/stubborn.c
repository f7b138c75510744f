// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it names frame 0, even when that is pinned or free */
#include <twohand/policy.h>

static u32 stubborn_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops stubborn = {
	.name = "stubborn",
	.owner = THIS_MODULE,
	.step = stubborn_step,
};
module_twohand_policy(stubborn);

MODULE_DESCRIPTION("A bad policy: it names frame 0, even when that is pinned or free");
MODULE_LICENSE("GPL");
