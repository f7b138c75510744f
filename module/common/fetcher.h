/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Calls that a read-ahead policy can answer with th_fetch(). An engine that runs such a policy is
 * a fetcher. It only collects what is asked for: the host finds the frames and reads the pages.
 */
#ifndef _TWOHAND_FETCHER_H
#define _TWOHAND_FETCHER_H

#include "engine.h"

struct th_fetching {
	u64 wanted[TH_MAX_FETCH_PAGES];	/* indices, in the order of asking, until the next call */
	u32 nr_wanted;
	u32 most_wanted;		/* 0 between calls */
	u64 own;			/* the index of the page that the call is about, or U64_MAX */
	u32 spaces[TH_STREAMS];		/* by stream: its space plus 1, or 0 */
	u32 next_stream;
};

/*
 * These return how many pages the policy wants. @room is how many frames the space may use.
 *
 * The host keeps a *@stream for each space, which may start at any number below TH_STREAMS.
 * @flags may have TH_FETCH_HIT and TH_FETCH_CALL. @e must have fetch().
 */
u32 th_engine_fetch(struct th_engine *e, u64 key, u16 *stream, u32 flags, u32 room);
/* For a policy of either seam. */
u32 th_engine_advise(struct th_engine *e, u64 key, u64 pages, u32 advice, u32 room);

#endif
