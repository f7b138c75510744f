/* SPDX-License-Identifier: GPL-2.0 */
/* A search asks the policy for victims, and says which pages it may name. */
#ifndef _TWOHAND_RECLAIM_SEARCH_H
#define _TWOHAND_RECLAIM_SEARCH_H

#include <linux/types.h>

#include "common/engine.h"
#include "core/pool.h"

#define TH_KEPT_PAGES	6

struct th_frame;
struct th_space;

/* Pages that a search must leave alone, because one instruction needs them all. */
struct th_kept {
	u32 nr;
	struct th_place {
		const struct th_space *space;	/* only compared, never dereferenced */
		pgoff_t index;
	} places[TH_KEPT_PAGES];
};

/*
 * With every field zero, a search may take any page that is not pinned or under
 * mlock, from any space that is above its guarantee. The scanner searches so.
 */
struct th_search {
	/* The space that needs a frame. It can also lose a page at its guarantee. */
	struct th_space *asker;
	struct th_kept kept;
	bool local;			/* take only the asker's pages */
	bool file_data_only;		/* for priority_paging */
	bool ignore_shares;		/* take pages of a space below its guarantee too */
	bool ignore_mlock;
};

bool th_frame_unevictable(struct th_pool *pool, const struct th_frame *frame);

/*
 * Each of these returns a frame that @search allows, or TH_NO_FRAME; engine.h says
 * how they differ. For the length of the call the engine carries @search to
 * th_host_evictable(), because a policy's th_evictable() has no argument for it.
 */
u32 th_search_victim(struct th_pool *pool, const struct th_search *search, u8 hint);
u32 th_search_expired(struct th_pool *pool, const struct th_search *search);
u32 th_search_any(struct th_pool *pool, const struct th_search *search);

#endif
