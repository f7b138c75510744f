/* SPDX-License-Identifier: GPL-2.0 */
/* What the read-ahead policies share. A window is the pages that one miss reads, with its own. */
#ifndef _TWOHAND_FETCH_WINDOW_H
#define _TWOHAND_FETCH_WINDOW_H

#include <twohand/policy.h>

struct th_window {
	u32 pages;	/* at the last miss */
	u32 hits;	/* on pages that were read ahead, since then */
};

/*
 * Sizes the window for a miss, as Linux does for swap. It grows with the hits, and shrinks by
 * half at most. Without hits it heads for @least.
 */
static inline u32 th_window_resize(const struct th_policy *p, struct th_window *w, u32 least)
{
	u32 pages = w->hits ? 2U << ilog2(min(w->hits, p->fetch_limit) + 1) : least;

	w->pages = min(max(pages, w->pages / 2), p->fetch_limit);
	w->hits = 0;
	return w->pages;
}

static inline void th_fetch_range(struct th_policy *p, u64 first, u64 end)
{
	while (first < end)
		th_fetch(p, first++);
}

/* The aligned block of so many @pages that has @index in it. */
static inline void th_fetch_block(struct th_policy *p, u64 index, u32 pages)
{
	u64 first = index - index % pages;

	th_fetch_range(p, first, first + pages);
}

#endif
