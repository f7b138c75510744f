/* SPDX-License-Identifier: GPL-2.0 */
/* What clock and twohand share. */
#ifndef _TWOHAND_CLOCK_H
#define _TWOHAND_CLOCK_H

#include <twohand/policy.h>

/* The engine keeps the bits, so it acts on this for them: see TH_POLICY_LOAD_TUNABLE. */
static const struct th_parameter th_clock_parameters[] = {
	{ "load_sets_bit", 0, 1, 1, "clock and twohand load a page with its bit set" },
	{}
};

#endif
