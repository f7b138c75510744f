// SPDX-License-Identifier: GPL-2.0
/*
 * Linux's active and inactive lists, as in 6.12, for one kind of mapped page.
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
 * page joins it and competes for them.
 */
#include <twohand/ghosts.h>

#include "builtin.h"

/* Linux decides anew whether to shrink the active list after freeing this many. */
#define ROUND		32
#define PAGES_A_GIB	(1U << 18)

enum { INACTIVE, ACTIVE };

struct twolist_page {
	u8 list;
	bool marked;
};

struct twolist {
	struct th_queue lists[2];
	struct twolist_page *pages;
	u64 *keys;

	struct th_ghosts ghosts;
	u32 *left_at;		/* by ghost: @departures when it was evicted */
	u32 departures;		/* evictions and activations */

	u32 ratio;		/* the active list may be this many times the inactive one */
	u32 round_left;		/* evictions until the next round */
	bool refaulted;		/* a refault was activated during this round */
	bool challenged;	/* or during the one before */
	u32 fruitless;		/* inactive pages examined since the last victim */
	u64 owed;		/* active steps that are due, times the inactive list's length */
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

	if (!t)
		return -ENOMEM;
	p->data = t;
	t->ratio = active_ratio(p->frames);
	t->pages = th_policy_alloc(p, p->frames, sizeof(*t->pages));
	t->keys = th_policy_alloc(p, p->frames, sizeof(*t->keys));
	t->left_at = th_policy_alloc(p, p->frames, sizeof(*t->left_at));
	if (!t->pages || !t->keys || !t->left_at)
		return -ENOMEM;
	/* An older ghost than these would be farther away than any list is long. */
	return th_ghosts_create(p, &t->ghosts, p->frames) ?:
	       th_queues_create(p, t->lists, ARRAY_SIZE(t->lists), p->frames);
}

static u8 twolist_miss(struct th_policy *p, u64 key)
{
	struct twolist *t = p->data;
	u32 ghost = th_table_find(&t->ghosts.table, key), distance;

	if (ghost == TH_NO_ENTRY)
		return INACTIVE;
	distance = t->departures - t->left_at[ghost];
	th_ghosts_remove(&t->ghosts, ghost);
	return p->settings->twolist_refault && distance <= t->lists[ACTIVE].count ?
	       ACTIVE : INACTIVE;
}

static void twolist_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct twolist *t = p->data;
	u8 list = hint == ACTIVE ? ACTIVE : INACTIVE;

	t->keys[frame] = key;
	t->pages[frame] = (struct twolist_page){ .list = list };
	th_queue_push(&t->lists[list], frame);
	if (list == ACTIVE) {
		t->departures++;
		t->refaulted = true;
	}
}

static void move(struct twolist *t, u32 frame, u8 list)
{
	th_queue_move(&t->lists[t->pages[frame].list], &t->lists[list], frame);
	t->pages[frame].list = list;
}

static bool may_deactivate(struct th_policy *p, struct twolist *t)
{
	u32 inactive = t->lists[INACTIVE].count;

	return !p->settings->twolist_protect || t->challenged || t->fruitless > inactive ||
	       (u64)inactive * t->ratio < t->lists[ACTIVE].count;
}

/* A reference does not keep a page active. Its mark does stay, so one more brings it back. */
static void shrink_active(struct th_policy *p, struct twolist *t)
{
	u32 frame = t->lists[ACTIVE].oldest;

	if (th_evictable(p, frame))
		th_test_and_clear_referenced(p, frame);
	move(t, frame, INACTIVE);
}

static u32 shrink_inactive(struct th_policy *p, struct twolist *t)
{
	u32 frame = t->lists[INACTIVE].oldest;
	struct twolist_page *page = &t->pages[frame];
	u8 list = INACTIVE;

	t->fruitless++;
	if (th_evictable(p, frame)) {
		if (!th_test_and_clear_referenced(p, frame)) {
			t->fruitless = 0;
			return frame;
		}
		if (page->marked || !p->settings->twolist_mark) {
			list = ACTIVE;
			t->departures++;
		}
		page->marked = true;
	}
	move(t, frame, list);
	return TH_NO_FRAME;
}

/* While both lists may shrink, they take steps in the proportion of their lengths. */
static u32 twolist_step(struct th_policy *p)
{
	struct twolist *t = p->data;
	u32 inactive = t->lists[INACTIVE].count, active = t->lists[ACTIVE].count;

	if (active && t->owed >= inactive) {
		t->owed -= inactive;
		shrink_active(p, t);
		return TH_NO_FRAME;
	}
	if (!inactive)
		return TH_NO_FRAME;
	t->owed = active && may_deactivate(p, t) ? t->owed + active : 0;
	return shrink_inactive(p, t);
}

static void twolist_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct twolist *t = p->data;

	th_queue_remove(&t->lists[t->pages[frame].list], frame);
	if (!evicted)
		return;
	t->left_at[th_ghosts_add(&t->ghosts, t->keys[frame])] = t->departures++;
	if (!t->round_left--) {
		t->round_left = ROUND - 1;
		t->challenged = t->refaulted;
		t->refaulted = false;
	}
}

const struct th_policy_ops th_twolist_policy = {
	.name = "twolist",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = twolist_init,
	.miss = twolist_miss,
	.fill = twolist_fill,
	.step = twolist_step,
	.release = twolist_release,
};
