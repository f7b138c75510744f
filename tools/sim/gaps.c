// SPDX-License-Identifier: GPL-2.0
#include "gaps.h"

/* A gap loses whole units of @unit pages, until no more than @most units are left. */
struct squeeze {
	u64 unit, most;
};

static int compare(const void *left, const void *right)
{
	const struct th_spot *a = left, *b = right;

	if (a->owner != b->owner)
		return a->owner < b->owner ? -1 : 1;
	return (a->number > b->number) - (a->number < b->number);
}

void th_spots_sort(struct th_spot *spots, u32 count)
{
	qsort(spots, count, sizeof(*spots), compare);
}

static u64 shrunk(u64 gap, u64 unit, u64 most)
{
	return min(gap & -unit, most * unit) + (gap & (unit - 1));
}

/* The new number of @spot. @before is the spot before it or NULL, and has moved to @at. */
static u64 moved(const struct th_spot *spot, const struct th_spot *before, u64 at,
		 struct squeeze s)
{
	if (before && before->owner == spot->owner)
		return at + shrunk(spot->number - before->number, s.unit, s.most);
	/* The owner's page 0 is aligned, and at least a unit beyond the previous owner's pages. */
	at = before ? (at + 2 * s.unit - 1) & -s.unit : 0;
	return at + shrunk(spot->number, s.unit, s.most - 1);
}

static bool fits(const struct th_spot *spots, u32 count, u64 room, struct squeeze s)
{
	u64 at = 0;
	u32 i;

	for (i = 0; i < count && at < room; i++)
		at = moved(&spots[i], i ? &spots[i - 1] : NULL, at, s);
	return at < room;
}

/* The largest unit that can fit, and then as many units in a gap as can fit. */
static struct squeeze gentlest(const struct th_spot *spots, u32 count, u64 room)
{
	struct squeeze s = { TH_WIDE_GAP, 1 };
	u64 step;

	while (s.unit > 1 && !fits(spots, count, room, s))
		s.unit /= 2;
	for (step = BIT_ULL(63 - __builtin_clzll(room)) / s.unit; step; step /= 2)
		if (fits(spots, count, room, (struct squeeze){ s.unit, s.most + step }))
			s.most += step;
	return s;
}

u32 th_close_gaps(struct th_spot *spots, u32 count, u64 room)
{
	struct squeeze s = gentlest(spots, count, room);
	struct th_spot before;
	u64 at = 0;
	u32 i;

	for (i = 0; i < count; i++) {
		at = moved(&spots[i], i ? &before : NULL, at, s);
		before = spots[i];
		spots[i].number = at;
	}
	return s.unit;
}
