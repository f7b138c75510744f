/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What lirs and clockpro share. Hot pages, reused at short distances, keep most
 * of the pool; victims come from a short queue of cold pages.
 *
 * The stack orders pages by their last known use, and its oldest is always hot.
 * A cold page on it is "in its test": if it is used now, its reuse distance is
 * shorter than that of the oldest hot page, and the two change places. The test
 * goes on after eviction, with a ghost in the page's place on the stack.
 */
#ifndef _TWOHAND_STACK_H
#define _TWOHAND_STACK_H

#include <twohand/ghosts.h>

enum th_heat { TH_COLD, TH_TESTED, TH_HOT };

/* p->data points to a structure that starts with this one. */
struct th_stack {
	struct th_queue recency;	/* frames, and ghosts as p->frames + entry */
	struct th_queue cold;
	struct th_ghosts ghosts;
	u64 *keys;
	u8 *heat;
	u32 hot;			/* how many pages are hot */
	u32 failed_tests;		/* tests that ended unused; the policy may zero it */
};

/* Allocates p->data, of @size bytes. */
int th_stack_create(struct th_policy *p, size_t size, u32 ghosts);
/* Puts a new page on top of the stack, hot or in its test. */
void th_stack_add(struct th_policy *p, u32 frame, u64 key, bool hot);
/* Moves a page to the top. A cold one starts its test, or passes it and is hot. */
void th_stack_reuse(struct th_policy *p, u32 frame);
/* Makes the oldest hot page cold. */
void th_stack_demote(struct th_policy *p);
/* The next cold page or, if none is evictable, the oldest hot one that is. */
u32 th_stack_victim(struct th_policy *p);

/* These fit struct th_policy_ops. The hint is 1 for a page that passed its test. */
u8 th_stack_miss(struct th_policy *p, u64 key);
void th_stack_release(struct th_policy *p, u32 frame, bool evicted);

#endif
