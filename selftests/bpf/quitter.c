// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it names no frame, and each of its steps counts as a whole search. */
#include <twohand/policy.h>

static u32 quitter_step(struct th_policy *p)
{
	p->cost = 10 * p->frames;
	return TH_NO_FRAME;
}

static const struct th_policy_ops quitter = {
	.name = "quitter",
	.step = quitter_step,
};
module_twohand_policy(quitter);
