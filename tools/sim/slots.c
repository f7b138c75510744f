// SPDX-License-Identifier: GPL-2.0
#include "lib/message.h"
#include "lib/temporary.h"
#include "slots.h"

#define FANOUT		16
#define ONE_IN_EACH	0x1111111111111111ULL

void th_slots_create(struct th_slots *s, u32 most_pushes, u32 most_height)
{
	u32 last = most_pushes / FANOUT;

	*s = (struct th_slots){
		.leaves = th_temporary_alloc(last + 1, sizeof(*s->leaves)),
		.holes = th_calloc(most_height + 1, sizeof(*s->holes)),
	};
	for (; last; last /= FANOUT)
		s->levels[s->nr_levels++] = th_temporary_alloc(last + FANOUT, sizeof(u32));
}

void th_slots_destroy(struct th_slots *s)
{
	while (s->nr_levels)
		th_temporary_free(s->levels[--s->nr_levels]);
	th_temporary_free(s->leaves);
	free(s->holes);
}

u32 th_slots_depth(const struct th_slots *s, u32 slot)
{
	u32 depth = s->pushed - slot - (s->leaves[slot / FANOUT] >> slot % FANOUT * 4 & 0xf), level;

	for (level = 0; level < s->nr_levels; level++) {
		slot /= FANOUT;
		depth -= s->levels[level][slot];
	}
	return depth;
}

void th_slots_remove(struct th_slots *s, u32 slot)
{
	u32 level, *siblings;
	int child, i;

	s->height--;
	s->leaves[slot / FANOUT] += ONE_IN_EACH & (BIT_ULL(slot % FANOUT * 4) - 1);
	for (level = 0; level < s->nr_levels; level++) {
		slot /= FANOUT;
		child = slot % FANOUT;
		siblings = &s->levels[level][slot - child];
		/* With a fixed count and no branch, this compiles to a few vector instructions. */
		for (i = 0; i < FANOUT; i++)
			siblings[i] += i < child;
	}
}

void th_slots_vacate(struct th_slots *s, u32 slot)
{
	u32 at;

	for (at = s->nr_holes++; at && s->holes[(at - 1) / 2] < slot; at = (at - 1) / 2)
		s->holes[at] = s->holes[(at - 1) / 2];
	s->holes[at] = slot;
}

static u32 pop_hole(struct th_slots *s)
{
	u32 *heap = s->holes, highest = heap[0], last = heap[--s->nr_holes], at, child;

	for (at = 0; (child = 2 * at + 1) < s->nr_holes; at = child) {
		child += child + 1 < s->nr_holes && heap[child + 1] > heap[child];
		if (heap[child] < last)
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return highest;
}

u32 th_slots_close_hole(struct th_slots *s, u32 slot)
{
	u32 hole, depth;

	if (!s->nr_holes || (slot != TH_NO_SLOT && s->holes[0] < slot))
		return 0;
	hole = pop_hole(s);
	depth = th_slots_depth(s, hole);
	th_slots_remove(s, hole);
	return depth;
}
