// SPDX-License-Identifier: GPL-2.0
/* A bad read-ahead policy: it asks for pages without end. */
#include <twohand/policy.h>

static void glutton_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	for (;;)
		th_fetch(p, th_key_index(key++));
}

static const struct th_policy_ops glutton = {
	.name = "glutton",
	.fetch = glutton_fetch,
};
module_twohand_policy(glutton);
