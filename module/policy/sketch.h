/* SPDX-License-Identifier: GPL-2.0 */
/* A count-min sketch: how often each page was used, roughly, whether it is resident or not. */
#ifndef _TWOHAND_SKETCH_H
#define _TWOHAND_SKETCH_H

#include <twohand/policy.h>

struct th_sketch {
	u64 *words;		/* of 16 counters each */
	u32 *halved;		/* by word: how many of @halvings it has had */
	u32 halvings;
	u32 mask;		/* the number of counters, less 1 */
	u64 origin;		/* the key of page 0 in the first space that was counted */
	bool has_origin;
};

/* Returns 0 or -errno. */
int th_sketch_create(struct th_policy *p, struct th_sketch *s);
/* Counts one use. Returns false if the key's counters were all full. */
bool th_sketch_add(struct th_sketch *s, u64 key);
/* At most 15, and never below the true count up to that. */
u32 th_sketch_count(struct th_sketch *s, u64 key);

/* Halves every counter. Each word catches up when it is next used. */
static inline void th_sketch_halve(struct th_sketch *s)
{
	s->halvings++;
}

#endif
