/* SPDX-License-Identifier: GPL-2.0 */
/* A search asks the policy for victims, and says which pages it may name. */
#ifndef _TWOHAND_RECLAIM_SEARCH_H
#define _TWOHAND_RECLAIM_SEARCH_H

#include <linux/types.h>

#define TH_KEPT_PAGES	6

struct th_frame;
struct th_space;

/* Pages that a search must leave alone, because one instruction needs them all. */
struct th_kept {
	u32 nr;
	struct th_place {
		const struct th_space *space;	/* only compared, never dereferenced */
		u32 index;
	} places[TH_KEPT_PAGES];
};

/*
 * With every field zero, a search may take any page that is not pinned or under
 * mlock, from any space that is above its guarantee. The scanner searches so.
 */
struct th_search {
	/* The space that needs a frame. It can also lose a page at its guarantee. */
	const struct th_space *asker;
	struct th_kept kept;
	bool local;			/* take only the asker's pages */
	bool file_data_only;		/* for priority_paging */
	bool ignore_shares;		/* take pages of a space below its guarantee too */
	bool ignore_mlock;
};

bool th_frame_pinned(const struct th_frame *frame);
bool th_any_evictable(const struct th_search *search);

#endif
