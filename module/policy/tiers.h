/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The feedback of mglru. A page's tier says how often calls have read it: up to once, twice,
 * three or four times, or more. For each side and tier, this tallies the pages that eviction
 * reached and those that came back soon. Pages that come back more than others are spared.
 */
#ifndef _TWOHAND_TIERS_H
#define _TWOHAND_TIERS_H

#include <twohand/ghosts.h>

#include "balance.h"

#define TH_TIERS	4
/* Reads are counted up to here. */
#define TH_MOST_READS	5

struct th_tier {
	u32 reached, refaulted;
};

struct th_tier_ghost {
	u16 era;
	u8 side, reads;
};

struct th_tiers {
	struct th_tier tallies[TH_SIDES][TH_TIERS];
	u16 eras[TH_SIDES];	/* generations that have ended */
	u32 evidence;		/* fewer refaults than this prove nothing */
	struct th_ghosts ghosts;
	struct th_tier_ghost *pasts;	/* by ghost */
};

/* Returns 0 or -errno. */
int th_tiers_create(struct th_policy *p, struct th_tiers *t);
void th_tiers_evicted(struct th_tiers *t, u64 key, u8 side, u8 reads);
/* A page is loaded. Returns the reads that it starts with. */
u8 th_tiers_loaded(struct th_tiers *t, u64 key);
/* The side's oldest generation has ended. */
void th_tiers_end_era(struct th_tiers *t, u8 side);
/* The side whose pages are cheaper to lose. */
u8 th_tiers_side(const struct th_tiers *t, u32 swappiness);
/* Whether to spare a file page that eviction has reached. If so, that is tallied. */
bool th_tiers_protect(struct th_tiers *t, u8 reads);

#endif
