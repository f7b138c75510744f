/* SPDX-License-Identifier: GPL-2.0 */
/* The counts of lru for many sizes of pool, from one pass over the tape. */
#ifndef _TWOHAND_CURVE_H
#define _TWOHAND_CURVE_H

#include "machine.h"

/* Whether one pass can do both simulations, which may be the same one. */
bool th_curve_joins(const struct th_simulation *a, const struct th_simulation *b);
/*
 * Gives each the counts that th_simulate() would, but no histogram.
 * Progress shows in the first one's position.
 */
void th_curve_simulate(struct th_simulation *const *points, u32 count);

#endif
