// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it names no victim, and claims to do no work */
#include <twohand/policy.h>

static u32 mute_step(struct th_policy *p)
{
	p->cost = 0;
	return TH_NO_FRAME;
}

static const struct th_policy_ops mute = {
	.name = "mute",
	.owner = THIS_MODULE,
	.step = mute_step,
};
module_twohand_policy(mute);

MODULE_DESCRIPTION("A bad policy: it names no victim, and claims to do no work");
MODULE_LICENSE("GPL");
