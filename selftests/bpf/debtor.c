// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it sets a huge cost in the calls that can follow a step. */
#include <twohand/policy.h>

static u32 debtor_step(struct th_policy *p)
{
	p->back_hand = (p->back_hand + 1) % p->frames;
	return p->back_hand;
}

static void debtor_hit(struct th_policy *p, u32 frame)
{
	p->cost = U32_MAX;
}

static void debtor_release(struct th_policy *p, u32 frame, bool evicted)
{
	p->cost = U32_MAX;
}

static const struct th_policy_ops debtor = {
	.name = "debtor",
	.step = debtor_step,
	.hit = debtor_hit,
	.release = debtor_release,
};
module_twohand_policy(debtor);
