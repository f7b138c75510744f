// SPDX-License-Identifier: GPL-2.0
/* A bad policy: its step waits for a page that is resident and not resident. */
#include <twohand/policy.h>

static u32 endless_step(struct th_policy *p)
{
	while (th_resident(p, 0) || !th_resident(p, 0))
		;
	return 0;
}

static const struct th_policy_ops endless = {
	.name = "endless",
	.step = endless_step,
};
module_twohand_policy(endless);
