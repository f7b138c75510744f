// SPDX-License-Identifier: GPL-2.0
/* Any page, drawn from a seeded generator so that runs repeat. */
#include "builtin.h"

enum { SEED };

static const struct th_parameter random_parameters[] = {
	[SEED] = { "seed", 0, U32_MAX, 1, "seed of the random policy", "", TH_PARAMETER_RESTARTS },
	{}
};

struct random {
	u64 draws;
	u32 failures;
};

static int random_start(struct th_policy *p)
{
	p->data = th_policy_alloc(p, 1, sizeof(struct random));
	return p->data ? 0 : -ENOMEM;
}

/* SplitMix64's mixing function. */
static u64 mix(u64 x)
{
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ x >> 27) * 0x94d049bb133111ebULL;
	return x ^ x >> 31;
}

static u32 random_step(struct th_policy *p)
{
	struct random *r = p->data;
	u32 frame;

	/* With very few evictable frames, luck is not enough: try each in turn. */
	if (r->failures >= p->frames)
		frame = r->failures - p->frames;
	else
		frame = (mix(mix(p->parameters[SEED]) + ++r->draws) >> 32) * p->frames >> 32;
	if (th_evictable(p, frame)) {
		r->failures = 0;
		return frame;
	}
	r->failures = (r->failures + 1) % (2 * p->frames);
	return TH_NO_FRAME;
}

const struct th_policy_ops th_random_policy = {
	.name = "random",
	.parameters = random_parameters,
	.init = random_start,
	.step = random_step,
};
