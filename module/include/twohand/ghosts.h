/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A ghost is the key of a page that was evicted lately, kept to recognise the page if
 * it returns.
 */
#ifndef _TWOHAND_GHOSTS_H
#define _TWOHAND_GHOSTS_H

#include <twohand/queue.h>
#include <twohand/table.h>

struct th_ghosts {
	struct th_table table;
	struct th_queue entries;	/* the table's entries, oldest first */
};

static inline int th_ghosts_create(struct th_policy *p, struct th_ghosts __arena *g, u32 capacity)
{
	return th_table_create(p, &g->table, capacity) ?:
	       th_queues_create(p, &g->entries, 1, capacity);
}

static inline void th_ghosts_remove(struct th_ghosts __arena *g, u32 entry)
{
	th_table_remove(&g->table, entry);
	th_queue_remove(&g->entries, entry);
}

/* Forgets the oldest until at most @count are left. */
static inline void th_ghosts_trim(struct th_ghosts __arena *g, u32 count)
{
	while (g->entries.count > count)
		th_ghosts_remove(g, g->entries.oldest);
}

/* Makes room if need be. Returns the entry, or TH_NO_ENTRY at a capacity of 0. */
static inline u32 th_ghosts_add(struct th_ghosts __arena *g, u64 key)
{
	u32 entry;

	if (!g->table.capacity)
		return TH_NO_ENTRY;
	th_ghosts_trim(g, g->table.capacity - 1);
	entry = th_table_add(&g->table, key);
	th_queue_push(&g->entries, entry);
	return entry;
}

/* Forgets @key, and says whether it was there. */
static inline bool th_ghosts_take(struct th_ghosts __arena *g, u64 key)
{
	u32 entry = th_table_find(&g->table, key);

	if (entry != TH_NO_ENTRY)
		th_ghosts_remove(g, entry);
	return entry != TH_NO_ENTRY;
}

#endif
