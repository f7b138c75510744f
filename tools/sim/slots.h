/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stack from which any slot can be removed, and that knows how deep each slot lies.
 * Slots are numbered from 0 as they are pushed. A hole is a slot that was vacated: it
 * keeps its place until it is removed.
 */
#ifndef _TWOHAND_SLOTS_H
#define _TWOHAND_SLOTS_H

#include <twohand/env.h>

#define TH_NO_SLOT		U32_MAX
#define TH_SLOTS_MAX_LEVELS	7

struct th_slots {
	u32 pushed;
	u32 height;
	/*
	 * A tree over the slot numbers, with 16 children a node. Each child has the number
	 * of slots that were removed from its later siblings. The leaves, which are the
	 * slots, have four bits each.
	 */
	u64 *leaves;
	u32 *levels[TH_SLOTS_MAX_LEVELS];
	u32 nr_levels;
	u32 *holes;		/* a heap, with the highest slot first */
	u32 nr_holes;
};

void th_slots_create(struct th_slots *s, u32 most_pushes, u32 most_height);
void th_slots_destroy(struct th_slots *s);

static inline u32 th_slots_push(struct th_slots *s)
{
	s->height++;
	return s->pushed++;
}

/* The top has depth 1. */
u32 th_slots_depth(const struct th_slots *s, u32 slot);
void th_slots_remove(struct th_slots *s, u32 slot);
void th_slots_vacate(struct th_slots *s, u32 slot);
/* Removes the highest hole if it lies above @slot, and returns the depth that it had, or else 0. */
u32 th_slots_close_hole(struct th_slots *s, u32 slot);

#endif
