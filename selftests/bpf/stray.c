// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it writes far outside its memory, and through NULL. Its victims are sound. */
#include <twohand/policy.h>

static int stray_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, 1);
	p->back_hand = 0;
	return 0;
}

static u32 stray_step(struct th_policy *p)
{
	u64 __arena *past = p->data;
	u64 __arena *null = (u64 __arena *)(u64)p->incoming;

	past[p->back_hand * 0x1234567ULL] = U64_MAX;
	null[p->back_hand] = U64_MAX;
	return th_advance(p, &p->back_hand);
}

static const struct th_policy_ops stray = {
	.name = "stray",
	.init = stray_init,
	.step = stray_step,
};
module_twohand_policy(stray);
