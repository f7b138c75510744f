// SPDX-License-Identifier: GPL-2.0
/* A clock with a memory: each lap in which a page was used earns it one more. */
#include <twohand/policy.h>

#define MAX_CREDIT	3

static int gclock_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, p->frames, sizeof(u8));
	p->back_hand = 0;
	return p->data ? 0 : -ENOMEM;
}

static void gclock_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	u8 __arena *credit = p->data;

	credit[frame] = 0;
}

static u32 gclock_step(struct th_policy *p)
{
	u32 frame = th_advance(p, &p->back_hand);
	u8 __arena *credit = p->data;

	if (!th_evictable(p, frame))
		return TH_NO_FRAME;
	if (th_test_and_clear_referenced(p, frame))
		credit[frame] += credit[frame] < MAX_CREDIT;
	else if (credit[frame])
		credit[frame]--;
	else
		return frame;
	return TH_NO_FRAME;
}

static const struct th_policy_ops gclock_policy = {
	.name = "gclock",
	.owner = THIS_MODULE,
	.init = gclock_init,
	.fill = gclock_fill,
	.step = gclock_step,
};
module_twohand_policy(gclock_policy);

MODULE_DESCRIPTION("A generalised clock for twohand");
MODULE_LICENSE("GPL");
