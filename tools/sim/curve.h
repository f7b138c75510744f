/* SPDX-License-Identifier: GPL-2.0 */
/* The counts of lru for many sizes of pool, from one pass over the tape. */
#ifndef _TWOHAND_CURVE_H
#define _TWOHAND_CURVE_H

#include "machine.h"

#define TH_CURVE_MAX_POINTS	65536

/* Whether one pass can do both experiments, which may be the same one. */
bool th_curve_joins(const struct th_experiment *a, const struct th_experiment *b);
/* Gives each the counts that th_simulate() would. Progress shows in the first one's position. */
void th_curve_simulate(struct th_experiment *const *points, u32 count);

#endif
