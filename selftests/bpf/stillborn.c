// SPDX-License-Identifier: GPL-2.0
/* A bad policy: its init() never returns. */
#include <twohand/policy.h>

static int stillborn_init(struct th_policy *p)
{
	u32 __arena *count = th_policy_alloc(p, 1, sizeof(*count));

	for (;;)
		__sync_fetch_and_add(count, 1);
	return 0;
}

static u32 stillborn_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops stillborn = {
	.name = "stillborn",
	.init = stillborn_init,
	.step = stillborn_step,
};
module_twohand_policy(stillborn);
