// SPDX-License-Identifier: GPL-2.0
/* A bad policy: its victims and hands are outside the pool */
#include <twohand/policy.h>

static u32 wild_step(struct th_policy *p)
{
	p->back_hand = p->frames + 7;
	p->front_hand = 1U << 31;
	return p->frames;
}

static const struct th_policy_ops wild = {
	.name = "wild",
	.owner = THIS_MODULE,
	.step = wild_step,
	.expired = wild_step,
};
module_twohand_policy(wild);

MODULE_DESCRIPTION("A bad policy: its victims and hands are outside the pool");
MODULE_LICENSE("GPL");
