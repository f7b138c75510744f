// SPDX-License-Identifier: GPL-2.0
/* A read-ahead policy with parameters and counters: each miss asks for the next pages. */
#include <twohand/policy.h>

enum { PAGES, SHARED };
enum { CALLS, ASKED };

/* "pages" is also the name of a figure, and "fills" that of a counter of keeper's. */
static const struct th_parameter onward_parameters[] = {
	[PAGES] = { "pages", 0, 16, 2, "pages that a miss asks for" },
	[SHARED] = { "shared_switch", 0, 1, 1, "keeper has it too" },
	{}
};

static const struct th_counter onward_counters[] = {
	[CALLS] = { "fills", "misses heard of" },
	[ASKED] = { "asked", "pages asked for" },
	{}
};

static void onward_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	u32 n;

	if (flags & TH_FETCH_HIT)
		return;
	p->counters[CALLS]++;
	for (n = 1; n <= p->parameters[PAGES] && th_fetch(p, th_key_index(key) + n); n++)
		p->counters[ASKED]++;
}

static const struct th_policy_ops onward = {
	.name = "onward",
	.owner = THIS_MODULE,
	.parameters = onward_parameters,
	.counters = onward_counters,
	.fetch_pages = 12,
	.fetch = onward_fetch,
};
module_twohand_policy(onward);

MODULE_DESCRIPTION("A read-ahead policy with parameters and counters");
MODULE_LICENSE("GPL");
