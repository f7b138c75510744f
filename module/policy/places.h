/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where the resident pages lie in their spaces, for a policy that looks at neighbours.
 * A region is an aligned run of pages, as many as one page table maps.
 */
#ifndef _TWOHAND_PLACES_H
#define _TWOHAND_PLACES_H

#include <twohand/table.h>

#define TH_REGION_PAGES	512

struct th_place_entries {
	u32 page, region;
};

struct th_places {
	struct th_table pages, regions;
	struct th_place_entries *entries;	/* by frame */
	u32 *frame_of;				/* by entry of @pages */
	u32 *population;			/* by entry of @regions */
};

/* Returns 0 or -errno. */
int th_places_create(struct th_policy *p, struct th_places *pl);
/* Says whether the page is the only resident one of its region. */
bool th_places_add(struct th_places *pl, u32 frame, u64 key);
void th_places_remove(struct th_places *pl, u32 frame);

/* The frame that holds @key, or TH_NO_FRAME. */
static inline u32 th_places_find(const struct th_places *pl, u64 key)
{
	u32 entry = th_table_find(&pl->pages, key);

	return entry == TH_NO_ENTRY ? TH_NO_FRAME : pl->frame_of[entry];
}

static inline u64 th_places_key(const struct th_places *pl, u32 frame)
{
	return pl->pages.keys[pl->entries[frame].page];
}

/* A number below the pool's size, which the region keeps while it has resident pages. */
static inline u32 th_places_region(const struct th_places *pl, u32 frame)
{
	return pl->entries[frame].region;
}

#endif
