// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it changes the size of the pool, which the verifier must refuse. */
#include <twohand/policy.h>

static u32 meddler_step(struct th_policy *p)
{
	p->frames = 1 << 20;
	return 0;
}

static const struct th_policy_ops meddler = {
	.name = "meddler",
	.step = meddler_step,
};
module_twohand_policy(meddler);
