/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The refault distances of every pool of a curve, from a log of the smallest pool's
 * evictions. curve.c explains the words.
 */
#ifndef _TWOHAND_DISTANCES_H
#define _TWOHAND_DISTANCES_H

#include "common/histogram.h"

struct th_refault {
	u32 slot;		/* that the page had */
	u32 evictions;		/* of the smallest pool so far, with the one that this miss caused */
};

struct th_eviction_log {
	/* By slot: the largest pool that evicted some page when this slot was pushed. */
	u16 *evicting;
	/* By slot: the largest pool that evicted the slot's own page. */
	u16 *evicted;
	u32 evictions;
	struct th_refault *refaults;
	u32 nr_refaults;
};

struct th_distances {
	u32 buckets[TH_DISTANCE_BUCKETS];
};

void th_eviction_log_create(struct th_eviction_log *log, u32 references);
void th_eviction_log_destroy(struct th_eviction_log *log);
/* Returns a histogram for each pool, which the caller frees. It reorders @log. */
struct th_distances *th_distances_of(struct th_eviction_log *log, u32 pools);

#endif
