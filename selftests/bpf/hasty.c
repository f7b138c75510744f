// SPDX-License-Identifier: GPL-2.0
/* A bad policy: every page has expired, even the one that a fault is waiting for. */
#include <twohand/policy.h>

static u32 hasty_step(struct th_policy *p)
{
	u32 frame;

	for (frame = 0; frame < p->frames; frame++)
		if (th_evictable(p, frame))
			return frame;
	return TH_NO_FRAME;
}

static const struct th_policy_ops hasty = {
	.name = "hasty",
	.step = hasty_step,
	.expired = hasty_step,
};
module_twohand_policy(hasty);
