// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it changes a tunable, which the verifier must refuse. */
#include <twohand/policy.h>

static u32 tamperer_step(struct th_policy *p)
{
	((struct th_settings *)p->settings)->values[10] = 0;
	return 0;
}

static const struct th_policy_ops tamperer = {
	.name = "tamperer",
	.step = tamperer_step,
};
module_twohand_policy(tamperer);
