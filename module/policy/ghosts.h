/* SPDX-License-Identifier: GPL-2.0 */
/* Ghosts: the keys of the pages that were evicted last. */
#ifndef _TWOHAND_GHOSTS_H
#define _TWOHAND_GHOSTS_H

#include "queue.h"
#include "table.h"

struct th_ghosts {
	struct th_table table;
	struct th_queue slots;
};

static inline int th_ghosts_create(struct th_policy *p, struct th_ghosts *g, u32 capacity)
{
	return th_table_create(p, &g->table, capacity) ?:
	       th_queues_create(p, &g->slots, 1, capacity);
}

static inline void th_ghosts_remove(struct th_ghosts *g, u32 slot)
{
	th_table_remove(&g->table, slot);
	th_queue_remove(&g->slots, slot);
}

/* Forgets the oldest until at most @count are left. */
static inline void th_ghosts_trim(struct th_ghosts *g, u32 count)
{
	while (g->slots.count > count)
		th_ghosts_remove(g, g->slots.oldest);
}

/* Makes room if need be. Returns the slot, or TH_NO_SLOT at a capacity of 0. */
static inline u32 th_ghosts_add(struct th_ghosts *g, u64 key)
{
	u32 slot;

	if (!g->table.capacity)
		return TH_NO_SLOT;
	th_ghosts_trim(g, g->table.capacity - 1);
	slot = th_table_add(&g->table, key);
	th_queue_push(&g->slots, slot);
	return slot;
}

/* Forgets @key, and says whether it was there. */
static inline bool th_ghosts_take(struct th_ghosts *g, u64 key)
{
	u32 slot = th_table_find(&g->table, key);

	if (slot != TH_NO_SLOT)
		th_ghosts_remove(g, slot);
	return slot != TH_NO_SLOT;
}

#endif
