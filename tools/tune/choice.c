// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "choice.h"
#include "common/pace.h"
#include "common/parameters.h"

/* The rates are tried from this many times below their defaults to as many above. */
#define RATE_FACTOR	32
/* The least between desfree and minfree, which is how many frames one request frees. */
#define LEAST_BATCH	4
/* In a range that is fine at the top, the last steps are this many times finer than the middle. */
#define TOP_STEPS	32

static const enum th_tunable_id knob_ids[TH_KNOB_OWN] = {
	[TH_KNOB_LOTSFREE]	= TH_TUNABLE_lotsfree,
	[TH_KNOB_DESFREE]	= TH_TUNABLE_desfree,
	[TH_KNOB_MINFREE]	= TH_TUNABLE_minfree,
	[TH_KNOB_FASTSCAN]	= TH_TUNABLE_fastscan,
	[TH_KNOB_SLOWSCAN]	= TH_TUNABLE_slowscan,
	[TH_KNOB_HANDSPREAD]	= TH_TUNABLE_handspread,
};

/*
 * Writes and TLB flushes take no time in the simulator, so it would keep no frame free.
 * A real fault would then wait for its own victim. The thresholds therefore go no lower
 * than the defaults of a pool of 1024 frames, and the hands stay one batch apart.
 */
static const u32 floors[TH_KNOB_OWN] = {
	[TH_KNOB_LOTSFREE]	= 16,
	[TH_KNOB_DESFREE]	= 8,
	[TH_KNOB_MINFREE]	= 4,
	[TH_KNOB_FASTSCAN]	= 1,
	[TH_KNOB_SLOWSCAN]	= 1,
	[TH_KNOB_HANDSPREAD]	= TH_CALL_BATCH,
};

static u32 floor_of(const struct th_settings *base, enum th_knob knob)
{
	return min(floors[knob], base->values[knob_ids[knob]]);
}

static u32 least_batch(const struct th_settings *base)
{
	return min_t(u32, LEAST_BATCH, base->desfree - base->minfree);
}

int th_knob_id(const struct th_policy_ops *policy, enum th_knob knob)
{
	int id;

	if (knob < TH_KNOB_OWN)
		return knob_ids[knob];
	th_for_each_declared(p, policy->parameters) {
		if (p - policy->parameters != knob - TH_KNOB_OWN)
			continue;
		id = th_parameter_id(p);
		/* A number without a limit, such as a seed, has no range to search. */
		return th_tunables[id].unit == TH_UNIT_NUMBER && p->highest < U32_MAX ? id : -1;
	}
	return -1;
}

bool th_knob_held(const struct th_settings *base, const struct th_policy_ops *policy,
		  enum th_knob knob)
{
	return base->chosen & TH_ID_BIT(th_knob_id(policy, knob));
}

bool th_knob_used(const struct th_policy_ops *policy, enum th_knob knob)
{
	return knob == TH_KNOB_HANDSPREAD ? !!(policy->flags & TH_POLICY_HANDSPREAD) :
					    th_knob_id(policy, knob) >= 0;
}

static void choose(struct th_settings *s, int id, u32 value)
{
	s->values[id] = value;
	s->chosen |= TH_ID_BIT(id);
}

/* Fills in every value, even if it returns an error. */
static int resolve(const struct th_settings *base, const struct th_choice *choice,
		   struct th_settings *s)
{
	char why[TH_WHY_SIZE];
	int knob, err;

	*s = *base;
	th_settings_parse(s, TH_TUNABLE_policy, choice->policy->name, why);
	for (knob = 0; knob < TH_NR_KNOBS; knob++)
		if (choice->values[knob])
			choose(s, th_knob_id(choice->policy, knob), choice->values[knob] - 1);
	err = th_settings_resolve(s, why);
	/* On auto, handspread follows fastscan, which would get the credit for its effect. */
	if (s->handspread != base->handspread && !choice->values[TH_KNOB_HANDSPREAD] &&
	    th_knob_used(choice->policy, TH_KNOB_HANDSPREAD))
		choose(s, TH_TUNABLE_handspread, base->handspread);
	return err;
}

bool th_choice_settings(const struct th_settings *base, const struct th_choice *choice,
			struct th_settings *s)
{
	int knob;

	if (resolve(base, choice, s))
		return false;
	for (knob = 0; knob < TH_KNOB_OWN; knob++)
		if (th_knob_used(choice->policy, knob) &&
		    s->values[knob_ids[knob]] < floor_of(base, knob))
			return false;
	return s->desfree - s->minfree >= least_batch(base);
}

u32 th_choice_value(const struct th_settings *base, const struct th_choice *choice,
		    enum th_knob knob)
{
	struct th_settings s;

	resolve(base, choice, &s);
	return s.values[th_knob_id(choice->policy, knob)];
}

struct th_range th_knob_range(const struct th_settings *base, const struct th_choice *choice,
			      enum th_knob knob)
{
	const struct th_tunable *t = &th_tunables[th_knob_id(choice->policy, knob)];
	struct th_settings s;
	u32 low, high;

	if (knob >= TH_KNOB_OWN)
		return (struct th_range){ t->lowest, t->highest };
	low = floor_of(base, knob) ?: 1;
	resolve(base, choice, &s);
	switch (knob) {
	case TH_KNOB_LOTSFREE:
		high = s.frames / 2;
		break;
	case TH_KNOB_DESFREE:
		high = s.lotsfree - 1;
		break;
	case TH_KNOB_MINFREE:
		high = s.desfree - min(least_batch(base), s.desfree);
		break;
	case TH_KNOB_FASTSCAN:
		low = max(base->fastscan / RATE_FACTOR, low);
		high = base->fastscan * RATE_FACTOR;
		break;
	case TH_KNOB_SLOWSCAN:
		low = max(base->slowscan / RATE_FACTOR, low);
		high = s.fastscan;
		break;
	default:
		high = s.frames;
	}
	return (struct th_range){ low, max(low, high), knob == TH_KNOB_HANDSPREAD };
}

/* Two significant digits: a gain that needs more would not survive a second run. */
u32 th_range_round(struct th_range range, double value)
{
	double unit = pow(10, floor(log10(max(value, 10.0))) - 1);

	return clamp_t(double, round(value / unit) * unit, range.low, range.high);
}

u32 th_range_at(struct th_range range, double share)
{
	double low = max(range.low, 1U), high = range.high, middle = (low + high) / 2;

	if (share <= 0 || share >= 1)
		return share <= 0 ? range.low : high;
	if (!range.fine_at_top)
		return th_range_round(range, low * pow(high / low, share));
	if (share < 0.5)
		return th_range_round(range, low * pow(middle / low, 2 * share));
	return th_range_round(range, high - (high - middle) * pow(TOP_STEPS, 1 - 2 * share));
}

struct th_choice th_choice_turn(const struct th_settings *base, struct th_choice choice,
				enum th_knob knob, u32 value)
{
	choice.values[knob] = 0;
	if (value != TH_UNTURNED && value != th_choice_value(base, &choice, knob))
		choice.values[knob] = value + 1;
	while (++knob < TH_KNOB_OWN)
		if (choice.values[knob] > th_knob_range(base, &choice, knob).high + 1)
			choice.values[knob] = 0;
	return choice;
}
