// SPDX-License-Identifier: GPL-2.0
/*
 * A sound policy that has every call and asks every question, and whose victims depend on
 * all that it hears. If BPF garbles one argument or answer, its counts differ from the simulator's.
 */
#include <twohand/policy.h>

struct curious {
	u64 mood;
	u32 newest;	/* the frame in use, which a real program would only fault in again */
	s32 balance;
};

static void stir(struct th_policy *p, u64 news)
{
	struct curious __arena *c = p->data;

	c->mood = (c->mood ^ news) * 6364136223846793005ULL + 1;
}

static int curious_init(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(struct curious));
	return p->data ? 0 : -ENOMEM;
}

static u8 curious_miss(struct th_policy *p, u64 key)
{
	return key * 7;
}

static void curious_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct curious __arena *c = p->data;

	c->newest = frame;
	c->balance -= 3;
	stir(p, frame + 3 * (key % BIT(TH_INDEX_BITS)) + 5 * hint + 7 * th_kind(p, frame));
}

static void curious_hit(struct th_policy *p, u32 frame)
{
	struct curious __arena *c = p->data;

	c->newest = frame;
	stir(p, frame);
}

static void curious_access(struct th_policy *p, u32 frame, u32 flags)
{
	struct curious __arena *c = p->data;

	c->newest = frame;
	stir(p, 4 * frame + flags);
}

static u32 curious_step(struct th_policy *p)
{
	struct curious __arena *c = p->data;
	u32 frame = (c->mood >> 33) % p->frames, n;

	stir(p, p->incoming + p->resident + p->settings->ws_window + (s64)c->balance / 7);
	stir(p, th_referenced(p, frame) + 2 * th_dirty(p, frame) + 4 * th_swapped_out(p, frame) +
		8 * th_resident(p, frame + p->frames / 2) + 16 * th_virtual_time(p, frame));
	for (n = 0; n < p->frames && th_test_and_clear_referenced(p, frame); n++)
		th_advance(p, &frame);
	return th_evictable(p, frame) ? frame : TH_NO_FRAME;
}

static void curious_release(struct th_policy *p, u32 frame, bool evicted)
{
	stir(p, 2 * frame + evicted);
}

static u32 curious_expired(struct th_policy *p)
{
	struct curious __arena *c = p->data;
	u32 frame = (c->mood >> 33) % p->frames;

	return c->mood >> 60 || frame == c->newest ? TH_NO_FRAME : frame;
}

/* Ticks come at no fixed point of a trace, so this leaves the mood alone. */
static void curious_tick(struct th_policy *p)
{
	p->front_hand = 42;
}

static const struct th_policy_ops curious = {
	.name = "curious",
	.owner = THIS_MODULE,
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = curious_init,
	.miss = curious_miss,
	.fill = curious_fill,
	.hit = curious_hit,
	.access = curious_access,
	.step = curious_step,
	.release = curious_release,
	.expired = curious_expired,
	.tick = curious_tick,
};
module_twohand_policy(curious);

MODULE_DESCRIPTION("A policy that has every call and asks every question");
MODULE_LICENSE("GPL");
