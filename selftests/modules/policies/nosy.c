// SPDX-License-Identifier: GPL-2.0
/* Its victims depend on every context and piece of advice, and it counts what it has heard. */
#include <twohand/policy.h>

enum { ADVICE, NAMED };

static void stir(struct th_policy *p, u64 news)
{
	u64 __arena *mood = p->data;

	*mood = (*mood ^ *mood >> 32 ^ news) * 6364136223846793005ULL + 1;
}

static void overhear(struct th_policy *p)
{
	struct th_context c = *p->context;
	u32 i;

	stir(p, c.address);
	stir(p, c.pc);
	stir(p, 16ULL * c.thread + 4 * c.kind + 2 * c.write + c.read_ahead);
	for (i = 0; i < TH_THREAD_NAME_SIZE; i++)
		stir(p, (u8)c.name[i]);
	p->counters[NAMED] += !!c.name[0];
}

static int nosy_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(u64));
	return p->data ? 0 : -ENOMEM;
}

static u8 nosy_miss(struct th_policy *p, u64 key)
{
	overhear(p);
	return 0;
}

static void nosy_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	overhear(p);
}

static void nosy_hit(struct th_policy *p, u32 frame)
{
	overhear(p);
}

static void nosy_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
	overhear(p);
	stir(p, th_key_index(key));
	stir(p, 8 * pages + advice);
	p->counters[ADVICE]++;
}

static u32 nosy_step(struct th_policy *p)
{
	u64 __arena *mood = p->data;
	u32 frame = (*mood >> 33) % p->frames;

	stir(p, frame);
	return th_evictable(p, frame) ? frame : TH_NO_FRAME;
}

static const struct th_counter nosy_counters[] = {
	[ADVICE] = { "nosy_advice", "pieces of advice" },
	[NAMED] = { "nosy_named", "calls from threads that have a name" },
	{}
};

static const struct th_policy_ops nosy = {
	.name = "nosy",
	.owner = THIS_MODULE,
	.flags = TH_POLICY_CONTEXT,
	.counters = nosy_counters,
	.init = nosy_init,
	.miss = nosy_miss,
	.fill = nosy_fill,
	.hit = nosy_hit,
	.advise = nosy_advise,
	.step = nosy_step,
};
module_twohand_policy(nosy);

MODULE_DESCRIPTION("A policy whose victims depend on every context");
MODULE_LICENSE("GPL");
