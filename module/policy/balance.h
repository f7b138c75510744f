/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the models of Linux share. They keep anonymous pages on one side, and file pages,
 * executable or not, on the other. Each step of a search looks at one side.
 */
#ifndef _TWOHAND_BALANCE_H
#define _TWOHAND_BALANCE_H

#include <twohand/policy.h>

#define TH_MAX_SWAPPINESS	200
/* A struct th_parameter. */
#define TH_SWAPPINESS { "swappiness", 0, TH_MAX_SWAPPINESS, 60, \
	"how readily twolist and mglru take anonymous pages, not file pages" }

enum { TH_ANON_SIDE, TH_FILE_SIDE, TH_SIDES };

struct th_balance {
	u32 pages[TH_SIDES];
	u32 refused[TH_SIDES];	/* pages in a row that were not evictable */
	u32 dice;
	u32 last_read;		/* its frame plus 1, or 0 */
};

/* Counts a new page, and returns its side. Unless @apart, all pages pass for anonymous. */
static inline u8 th_balance_add(struct th_policy *p, struct th_balance *b, u32 frame, bool apart)
{
	u8 side = apart && th_kind(p, frame) != TH_ANONYMOUS ? TH_FILE_SIDE : TH_ANON_SIDE;

	b->pages[side]++;
	if (b->last_read == frame + 1)
		b->last_read = 0;
	return side;
}

/* Whether there is a choice to make. */
static inline bool th_balance_mixed(const struct th_balance *b)
{
	return b->pages[TH_FILE_SIDE] && b->pages[TH_ANON_SIDE];
}

/* th_evictable(), which also notes the answer for th_balance_turn(). */
static inline bool th_balance_evictable(struct th_policy *p, struct th_balance *b, u8 side,
					u32 frame)
{
	bool evictable = th_evictable(p, frame);

	b->refused[side] = evictable ? 0 : b->refused[side] + 1;
	return evictable;
}

/* A page's bit, or the flag that stands for it when a call counts as any other reference. */
static inline bool th_balance_test(struct th_policy *p, u32 frame, bool *called)
{
	bool referenced = th_test_and_clear_referenced(p, frame) || *called;

	*called = false;
	return referenced;
}

/* Whether a call counts as a use. A write does not, nor does reading on in the same page. */
bool th_balance_is_use(struct th_balance *b, u32 frame, u32 flags);
/* Whether file pages are too few to be worth taking. */
bool th_balance_few_files(const struct th_policy *p, const struct th_balance *b);
/* Over many steps, gives the sides in the proportion of the two weights, which are below 2^39. */
u8 th_balance_draw(const struct th_balance *b, u64 anon, u64 file);
/* The side for this step: @wanted, unless the search seems not to allow its pages. */
u8 th_balance_turn(struct th_balance *b, u8 wanted);

#endif
