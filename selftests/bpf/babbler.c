// SPDX-License-Identifier: GPL-2.0
/* A bad policy: its formats do not fit their values, and its init() fails with much memory. */
#include <twohand/policy.h>

#pragma clang diagnostic ignored "-Wformat"

static int babbler_init(struct th_policy *p)
{
	th_log(p, "a[%s] b[%s] c[%u]", 0, 8);
	th_log(p, "d[%n] never");
	th_log(p, "e[%999999999999d]", 1);
	th_log(p, "f[%");
	return th_policy_alloc(p, 300, 1 << 20) ? -EINVAL : -ENOMEM;
}

static u32 babbler_step(struct th_policy *p)
{
	return 0;
}

static const struct th_policy_ops babbler = {
	.name = "babbler",
	.init = babbler_init,
	.step = babbler_step,
};
module_twohand_policy(babbler);
