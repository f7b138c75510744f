// SPDX-License-Identifier: GPL-2.0
/* A bad policy: its step searches again and again for a page that is resident and not resident. */
#include <twohand/policy.h>

static noinline u32 find(struct th_policy *p)
{
	u32 n;

	for (n = 0; n < 1000 * p->frames; n++)
		if (th_resident(p, n) && !th_resident(p, n))
			return n;
	return TH_NO_FRAME;
}

static u32 endless_step(struct th_policy *p)
{
	while (find(p) == TH_NO_FRAME)
		;
	return 0;
}

static void endless_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
}

static const struct th_policy_ops endless = {
	.name = "endless",
	.fill = endless_fill,
	.step = endless_step,
};
module_twohand_policy(endless);
