// SPDX-License-Identifier: GPL-2.0
/*
 * Linux's active and inactive lists, as in 6.12. Each side has a pair.
 *
 *                 referenced while marked, or back soon after eviction
 *                     +------------------------------------+
 *                     |                                    v
 *   new page --> [ inactive ] <------------------------ [ active ]
 *                     |         referenced or not
 *                     v
 *                  evicted
 *
 * The access that loads a page sets its bit. So the first reference found only
 * marks the page and buys it another pass, and it takes a second to activate it.
 *
 * A page that is used less often than the inactive list turns over would never
 * get that far. For its sake, a ghost notes how many pages had left the inactive
 * list. How many more have left when the page returns is its refault distance:
 * the frames that the list was short of. If the active list has that many, the
 * page joins it and competes for them. The other side's frames count as active.
 *
 * Calls need no bit: the first read marks a file page, and the second activates it.
 */
#include <twohand/ghosts.h>

#include "balance.h"
#include "builtin.h"

enum { MARK, REFAULT, PROTECT, SWAPPINESS, BALANCE };

static const struct th_parameter twolist_parameters[] = {
	[MARK] = { "twolist_mark", 0, 1, 1,
		"twolist activates on a second reference, not the first" },
	[REFAULT] = { "twolist_refault", 0, 1, 1, "twolist activates a page that returns soon" },
	[PROTECT] = { "twolist_protect", 0, 1, 1, "twolist leaves a short active list alone" },
	[SWAPPINESS] = TH_SWAPPINESS,
	[BALANCE] = { "twolist_balance", 0, 1, 1, "twolist keeps file and anonymous pages apart" },
	{}
};

/* Linux decides anew whether to shrink the active list after freeing this many. */
#define ROUND		32
#define PAGES_A_GIB	(1U << 18)
/* An I/O costs as much as passing over this many pages. */
#define IO_COST		32

enum { INACTIVE, ACTIVE, LISTS };
/* The hints. The last is for a page that had been active before it was evicted. */
enum { NEW, BACK_SOON, THRASHING };

struct twolist_page {
	u8 side:1, list:1, marked:1, was_active:1;
	bool called;
};

struct twolist_side {
	struct th_queue lists[LISTS];
	bool refaulted;		/* a refault was activated during this round */
	bool challenged;	/* or during the one before */
	u32 fruitless;		/* inactive pages examined since the last victim */
	u32 cost;		/* of reclaiming from it lately */
	u64 owed;		/* active steps that are due, times the inactive list's length */
};

struct twolist {
	struct twolist_side sides[TH_SIDES];
	struct th_balance balance;
	struct twolist_page *pages;
	u64 *keys;

	struct th_ghosts ghosts;
	u32 *left_at;		/* by ghost: @departures when it was evicted */
	struct twolist_page *left_as;	/* by ghost */
	u32 departures;		/* evictions and activations */

	u32 ratio;		/* the active list may be this many times the inactive one */
	u32 round_left;		/* evictions until the next round */
};

/* The square root of ten times the whole GiB, and at least 1. */
static u32 active_ratio(u32 frames)
{
	u32 square = 10 * (frames / PAGES_A_GIB), root = 1;

	while ((root + 1) * (root + 1) <= square)
		root++;
	return root;
}

static int twolist_init(struct th_policy *p)
{
	struct twolist *t = th_policy_alloc(p, 1, sizeof(*t));
	struct th_link *links = th_policy_alloc(p, p->frames, sizeof(*links));
	u32 i;

	if (!t || !links)
		return -ENOMEM;
	p->data = t;
	t->ratio = active_ratio(p->frames);
	for (i = 0; i < TH_SIDES * LISTS; i++)
		th_queue_init(&t->sides[i / LISTS].lists[i % LISTS], links);
	t->pages = th_policy_alloc(p, p->frames, sizeof(*t->pages));
	t->keys = th_policy_alloc(p, p->frames, sizeof(*t->keys));
	t->left_at = th_policy_alloc(p, p->frames, sizeof(*t->left_at));
	t->left_as = th_policy_alloc(p, p->frames, sizeof(*t->left_as));
	if (!t->pages || !t->keys || !t->left_at || !t->left_as)
		return -ENOMEM;
	/* An older ghost than these would be farther away than the lists are long. */
	return th_ghosts_create(p, &t->ghosts, p->frames);
}

/* Costs fade, so that they add up to a quarter of the pages at most. */
static void charge(struct th_policy *p, struct twolist *t, u8 side, u32 cost)
{
	if (!t->balance.pages[TH_FILE_SIDE])
		return;
	t->sides[side].cost += cost;
	if (t->sides[TH_ANON_SIDE].cost + t->sides[TH_FILE_SIDE].cost > p->resident / 4) {
		t->sides[TH_ANON_SIDE].cost /= 2;
		t->sides[TH_FILE_SIDE].cost /= 2;
	}
}

static u8 twolist_miss(struct th_policy *p, u64 key)
{
	struct twolist *t = p->data;
	u32 ghost = th_table_find(&t->ghosts.table, key), distance;
	struct twolist_page page;

	if (ghost == TH_NO_ENTRY)
		return NEW;
	distance = t->departures - t->left_at[ghost];
	page = t->left_as[ghost];
	th_ghosts_remove(&t->ghosts, ghost);
	if (!p->parameters[REFAULT] ||
	    distance > p->resident - t->sides[page.side].lists[INACTIVE].count)
		return NEW;
	return page.was_active ? THRASHING : BACK_SOON;
}

static void twolist_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct twolist *t = p->data;
	u8 side = th_balance_add(p, &t->balance, frame, p->parameters[BALANCE]);
	u8 list = hint == BACK_SOON || hint == THRASHING ? ACTIVE : INACTIVE;

	t->keys[frame] = key;
	t->pages[frame] = (struct twolist_page){ .side = side, .list = list };
	th_queue_push(&t->sides[side].lists[list], frame);
	if (list == ACTIVE) {
		t->departures++;
		t->sides[side].refaulted = true;
	}
	if (hint == THRASHING)
		charge(p, t, side, IO_COST);
}

static void move(struct twolist *t, u32 frame, u8 list)
{
	struct twolist_page *page = &t->pages[frame];
	struct th_queue *lists = t->sides[page->side].lists;

	th_queue_move(&lists[page->list], &lists[list], frame);
	page->list = list;
}

static void twolist_access(struct th_policy *p, u32 frame, u32 flags)
{
	struct twolist *t = p->data;
	struct twolist_page *page = &t->pages[frame];

	if (page->side == TH_ANON_SIDE) {
		page->called = true;
	} else if (th_balance_is_use(&t->balance, frame, flags)) {
		bool activates = page->list == INACTIVE &&
				 (page->marked || !p->parameters[MARK]);

		page->marked = !activates;
		if (activates) {
			move(t, frame, ACTIVE);
			t->departures++;
		}
	}
}

static bool may_deactivate(struct th_policy *p, struct twolist *t, const struct twolist_side *s)
{
	u32 inactive = s->lists[INACTIVE].count;

	return !p->parameters[PROTECT] || s->challenged || s->fruitless > inactive ||
	       (u64)inactive * t->ratio < s->lists[ACTIVE].count;
}

static bool is_code(struct th_policy *p, u8 side, u32 frame)
{
	return side == TH_FILE_SIDE && th_kind(p, frame) == TH_EXECUTABLE;
}

/* A reference keeps only code active. A page's mark does stay, so one more brings it back. */
static void shrink_active(struct th_policy *p, struct twolist *t, u8 side)
{
	u32 frame = t->sides[side].lists[ACTIVE].oldest;
	struct twolist_page *page = &t->pages[frame];
	bool stays = th_evictable(p, frame) && th_balance_test(p, frame, &page->called) &&
		     is_code(p, side, frame);

	if (stays)
		charge(p, t, side, 1);
	page->was_active = true;
	move(t, frame, stays ? ACTIVE : INACTIVE);
}

static __always_inline u32 shrink_inactive(struct th_policy *p, struct twolist *t, u8 side)
{
	struct twolist_side *s = &t->sides[side];
	u32 frame = s->lists[INACTIVE].oldest;
	struct twolist_page *page = &t->pages[frame];
	u8 list = INACTIVE;

	s->fruitless++;
	if (th_balance_evictable(p, &t->balance, side, frame)) {
		if (!th_balance_test(p, frame, &page->called)) {
			s->fruitless = 0;
			/* Linux leaves the writing of file pages to others. */
			if (side == TH_ANON_SIDE && t->balance.pages[TH_FILE_SIDE] &&
			    th_dirty(p, frame))
				charge(p, t, side, IO_COST);
			return frame;
		}
		if (page->marked || !p->parameters[MARK] || is_code(p, side, frame)) {
			list = ACTIVE;
			t->departures++;
		}
		page->marked = true;
		charge(p, t, side, 1);
	}
	move(t, frame, list);
	return TH_NO_FRAME;
}

/* The pages that may be scanned, times @will, times 1.5 to 3 as the side's share of costs falls. */
static u64 pressure(struct th_policy *p, struct twolist *t, u8 side, u64 will)
{
	const struct twolist_side *s = &t->sides[side];
	u64 costs = t->sides[TH_ANON_SIDE].cost + t->sides[TH_FILE_SIDE].cost + 1;
	u32 pages = may_deactivate(p, t, s) ? t->balance.pages[side] : s->lists[INACTIVE].count;

	return pages * (will * 3 * costs / (costs + s->cost));
}

static u8 wanted_side(struct th_policy *p, struct twolist *t)
{
	u32 swappiness = p->parameters[SWAPPINESS];

	if (th_balance_few_files(p, &t->balance))
		return TH_ANON_SIDE;
	/* While inactive file pages are plenty and do not come back, no others need go. */
	if (!may_deactivate(p, t, &t->sides[TH_FILE_SIDE]))
		return TH_FILE_SIDE;
	return th_balance_draw(&t->balance, pressure(p, t, TH_ANON_SIDE, swappiness),
			       pressure(p, t, TH_FILE_SIDE, TH_MAX_SWAPPINESS - swappiness));
}

/* While both lists of a side may shrink, they take steps in the proportion of their lengths. */
static __always_inline u32 step_side(struct th_policy *p, struct twolist *t, u8 side)
{
	struct twolist_side *s = &t->sides[side];
	u32 inactive = s->lists[INACTIVE].count, active = s->lists[ACTIVE].count;

	if (active && s->owed >= inactive) {
		s->owed -= inactive;
		shrink_active(p, t, side);
		return TH_NO_FRAME;
	}
	if (!inactive)
		return TH_NO_FRAME;
	s->owed = active && may_deactivate(p, t, s) ? s->owed + active : 0;
	return shrink_inactive(p, t, side);
}

static noinline u32 step_with_files(struct th_policy *p, struct twolist *t)
{
	return step_side(p, t, th_balance_mixed(&t->balance) ?
			 th_balance_turn(&t->balance, wanted_side(p, t)) : TH_FILE_SIDE);
}

/* A pool with no file pages gets a copy of the step that has no choice to pay for. */
static u32 twolist_step(struct th_policy *p)
{
	struct twolist *t = p->data;

	return t->balance.pages[TH_FILE_SIDE] ? step_with_files(p, t) :
						step_side(p, t, TH_ANON_SIDE);
}

static void twolist_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct twolist *t = p->data;
	struct twolist_page page = t->pages[frame];
	struct twolist_side *s;
	u32 ghost;

	th_queue_remove(&t->sides[page.side].lists[page.list], frame);
	t->balance.pages[page.side]--;
	if (!evicted)
		return;
	ghost = th_ghosts_add(&t->ghosts, t->keys[frame]);
	t->left_at[ghost] = t->departures++;
	t->left_as[ghost] = page;
	if (t->round_left--)
		return;
	t->round_left = ROUND - 1;
	for (s = t->sides; s < t->sides + TH_SIDES; s++) {
		s->challenged = s->refaulted;
		s->refaulted = false;
	}
}

const struct th_policy_ops th_twolist_policy = {
	.name = "twolist",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.parameters = twolist_parameters,
	.init = twolist_init,
	.miss = twolist_miss,
	.fill = twolist_fill,
	.access = twolist_access,
	.step = twolist_step,
	.release = twolist_release,
};
