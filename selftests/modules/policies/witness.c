// SPDX-License-Identifier: GPL-2.0
/* Logs all that it hears of threads named "watched". It takes victims in frame order. */
#include <twohand/policy.h>

static void tell(struct th_policy *p, const char *call, u64 index, u64 more)
{
	const struct th_context *c = p->context;

	if (th_thread_named(p, "watched"))
		th_log(p, "%s %llx+%llu at %llx by %u kind %u flags %u pc %llx", call, index, more,
		       c->address, c->thread, c->kind, c->write + 2 * c->read_ahead, c->pc);
}

static int witness_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, p->frames, sizeof(u64));
	p->back_hand = 0;
	return p->data ? 0 : -ENOMEM;
}

static u8 witness_miss(struct th_policy *p, u64 key)
{
	tell(p, "miss", th_key_index(key), 0);
	return 0;
}

static void witness_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	u64 __arena *indices = p->data;

	indices[frame] = th_key_index(key);
	tell(p, "fill", indices[frame], 0);
}

static void witness_hit(struct th_policy *p, u32 frame)
{
	u64 __arena *indices = p->data;

	tell(p, "hit", indices[frame], 0);
}

static void witness_access(struct th_policy *p, u32 frame, u32 flags)
{
	u64 __arena *indices = p->data;

	tell(p, "access", indices[frame], 0);
}

static void witness_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
	tell(p, "advise", th_key_index(key), 100 * pages + advice);
}

static u32 witness_step(struct th_policy *p)
{
	u32 frame = th_advance(p, &p->back_hand);

	tell(p, "step", 0, 0);
	return th_evictable(p, frame) ? frame : TH_NO_FRAME;
}

static const struct th_policy_ops witness = {
	.name = "witness",
	.owner = THIS_MODULE,
	.flags = TH_POLICY_CONTEXT,
	.init = witness_init,
	.miss = witness_miss,
	.fill = witness_fill,
	.hit = witness_hit,
	.access = witness_access,
	.advise = witness_advise,
	.step = witness_step,
};
module_twohand_policy(witness);

MODULE_DESCRIPTION("A policy that logs its context");
MODULE_LICENSE("GPL");
