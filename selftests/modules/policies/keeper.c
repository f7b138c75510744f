// SPDX-License-Identifier: GPL-2.0
/* A policy with parameters and counters: FIFO, but it keeps the first frames for good. */
#include <twohand/policy.h>

enum { KEEP, FIRST_HAND, MOOD, SHARED };
enum { FILLS, KEPT_FILLS };

static const struct th_parameter keeper_parameters[] = {
	[KEEP] = { "keep", 0, 70, 0, "percent of the frames that are never taken" },
	[FIRST_HAND] = { "first_hand", 0, U32_MAX, 0, "where the hand starts", "",
			 TH_PARAMETER_RESTARTS },
	[MOOD] = { "mood", 0, 0, 1, "it changes nothing", "grim calm glad" },
	[SHARED] = { "shared_switch", 0, 1, 1, "onward has it too" },
	{}
};

static const struct th_counter keeper_counters[] = {
	[FILLS] = { "fills", "frames filled <b>& counted</b>" },
	[KEPT_FILLS] = { "kept", "fills of frames that are kept" },
	{}
};

static u32 kept_frames(const struct th_policy *p)
{
	return (u64)p->frames * p->parameters[KEEP] / 100;
}

static int keeper_init(struct th_policy *p)
{
	p->back_hand = p->parameters[FIRST_HAND] % p->frames;
	return 0;
}

static void keeper_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	p->counters[FILLS]++;
	if (frame < kept_frames(p))
		p->counters[KEPT_FILLS]++;
}

static u32 keeper_step(struct th_policy *p)
{
	if (p->back_hand < kept_frames(p))
		p->back_hand = kept_frames(p);
	return th_advance(p, &p->back_hand);
}

static const struct th_policy_ops keeper = {
	.name = "keeper",
	.owner = THIS_MODULE,
	.parameters = keeper_parameters,
	.counters = keeper_counters,
	.init = keeper_init,
	.fill = keeper_fill,
	.step = keeper_step,
};
module_twohand_policy(keeper);

MODULE_DESCRIPTION("A policy with parameters and counters");
MODULE_LICENSE("GPL");
