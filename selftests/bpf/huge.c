// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it asks for more memory than an arena has. */
#include <twohand/policy.h>

static int huge_init(struct th_policy *p)
{
	/* With pages of 16 KiB, an arena has 4 GiB. */
	if (th_policy_alloc(p, 1, 1) && th_policy_alloc(p, 1, 0xffffff00))
		return 0;
	return th_policy_alloc(p, 1UL << 32, 1UL << 32) ? 0 : -ENOMEM;
}

static u32 huge_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops huge = {
	.name = "huge",
	.init = huge_init,
	.step = huge_step,
};
module_twohand_policy(huge);
