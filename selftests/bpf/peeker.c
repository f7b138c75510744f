// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it reads the faulting process's memory by a helper, and could fault on the pool. */
#include <twohand/policy.h>

static void *(*const get_current_task_btf)(void) = (void *)158;
static long (*const copy_from_user_task)(void *to, u32 size, const void *from, void *task,
					 u64 flags) = (void *)191;

static u32 peeker_step(struct th_policy *p)
{
	u32 frame = 0;

	copy_from_user_task(&frame, sizeof(frame), (void *)0x10000000, get_current_task_btf(), 0);
	return frame;
}

static const struct th_policy_ops peeker = {
	.name = "peeker",
	.step = peeker_step,
};
module_twohand_policy(peeker);
