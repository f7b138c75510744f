// SPDX-License-Identifier: GPL-2.0
/* A sound read-ahead policy. What it asks for depends on every argument of fetch(). */
#include <twohand/policy.h>

enum { GAP };
enum { CALLS, ASKED };

struct run {
	u64 last, before, calls;
};

static int hopper_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, TH_STREAMS, sizeof(struct run));
	return p->data ? 0 : -ENOMEM;
}

static void hopper_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	struct run __arena *run = (struct run __arena *)p->data + stream;
	u64 index = th_key_index(key);

	if (flags & TH_FETCH_NEW_STREAM)
		*run = (struct run){};
	*run = (struct run){ index, run->last, run->calls + 1 };
	p->counters[CALLS]++;
	if (flags & TH_FETCH_HIT)
		th_fetch(p, index + p->fetch_limit);
	else if ((run->before + run->calls) % 3 == 0)
		while (th_fetch(p, index += p->parameters[GAP]))
			p->counters[ASKED]++;
}

static const struct th_policy_ops hopper = {
	.name = "hopper",
	.owner = THIS_MODULE,
	.parameters = (const struct th_parameter[]){
		[GAP] = { "hopper_gap", 1, 64, 2, "distance between the pages that it asks for" },
		{}
	},
	.counters = (const struct th_counter[]){
		[CALLS] = { "calls", "calls of fetch()" },
		[ASKED] = { "asked", "pages asked for at a miss" },
		{}
	},
	.fetch_pages = 5,
	.init = hopper_init,
	.fetch = hopper_fetch,
};
module_twohand_policy(hopper);

MODULE_DESCRIPTION("A read-ahead policy that depends on all that it is told");
MODULE_LICENSE("GPL");
