/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A choice is a policy and a value for each knob. The knobs are what the search turns:
 * six tunables, and the policy's own numbers. The base is the settings that it starts from: the
 * defaults, and what the user has set. A knob that the user has set is held, and is never turned.
 */
#ifndef _TWOHAND_CHOICE_H
#define _TWOHAND_CHOICE_H

#include <twohand/policy.h>

/* A knob comes after the one from which its default derives. */
enum th_knob {
	TH_KNOB_LOTSFREE,
	TH_KNOB_DESFREE,
	TH_KNOB_MINFREE,
	TH_KNOB_FASTSCAN,
	TH_KNOB_SLOWSCAN,
	TH_KNOB_HANDSPREAD,
	TH_KNOB_OWN,	/* the policy's first parameter. The others follow. */
	TH_NR_KNOBS = TH_KNOB_OWN + TH_MAX_PARAMETERS,
};

#define TH_UNTURNED	U32_MAX

struct th_choice {
	const struct th_policy_ops *policy;
	u32 values[TH_NR_KNOBS];	/* each plus 1, or 0 for a knob that is not turned */
};

struct th_range {
	u32 low, high;
	bool fine_at_top;	/* small steps matter near @high, as they do near @low */
};

/* The knob's tunable, or -1 if the policy has no such parameter or it is no quantity. */
int th_knob_id(const struct th_policy_ops *policy, enum th_knob knob);
bool th_knob_held(const struct th_settings *base, const struct th_policy_ops *policy,
		  enum th_knob knob);
bool th_knob_used(const struct th_policy_ops *policy, enum th_knob knob);
/* The values worth trying for @knob, while the knobs before it stay as in @choice. */
struct th_range th_knob_range(const struct th_settings *base, const struct th_choice *choice,
			      enum th_knob knob);
/* The round number that lies @share of the way through @range, on a logarithmic scale. */
u32 th_range_at(struct th_range range, double share);
/* The round number in @range that is nearest to @value. */
u32 th_range_round(struct th_range range, double value);

/* Returns false if the module would refuse the settings, or they are not safe to advise. */
bool th_choice_settings(const struct th_settings *base, const struct th_choice *choice,
			struct th_settings *settings);
u32 th_choice_value(const struct th_settings *base, const struct th_choice *choice,
		    enum th_knob knob);
/* @choice with @knob at @value, or TH_UNTURNED. Later knobs give way if they must. */
struct th_choice th_choice_turn(const struct th_settings *base, struct th_choice choice,
				enum th_knob knob, u32 value);

#endif
