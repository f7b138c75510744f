// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it allocates much in init(), and more in step(). */
#include <twohand/policy.h>

static int greedy_init(struct th_policy *p)
{
	return th_policy_alloc(p, 100, 1 << 20) ? 0 : -ENOMEM;
}

static u32 greedy_step(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, 1);
	return 0;
}

static const struct th_policy_ops greedy = {
	.name = "greedy",
	.init = greedy_init,
	.step = greedy_step,
};
module_twohand_policy(greedy);
