/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table that gives each key an entry: a number below the table's capacity. */
#ifndef _TWOHAND_TABLE_H
#define _TWOHAND_TABLE_H

#include <twohand/policy.h>

#define TH_NO_ENTRY	TH_NO_FRAME

/* Buckets and chains hold an entry's number plus 1, so that zeroed memory is an empty table. */
struct th_table {
	u64 __arena *keys;
	u32 __arena *chains;
	u32 __arena *buckets;
	u32 shift;
	u32 capacity;
	u32 used;	/* entries from here on were never given out */
	u32 free;	/* the first entry that was given back, plus 1; 0 if none */
};

/* 2^64 divided by the golden ratio, which spreads runs of keys evenly. */
#define TH_FIBONACCI	0x9e3779b97f4a7c15ULL

static inline u32 __arena *th_table_bucket(const struct th_table __arena *t, u64 key)
{
	return &t->buckets[key * TH_FIBONACCI >> t->shift];
}

/* @t must be zeroed. Returns 0 or -errno. */
static inline int th_table_create(struct th_policy *p, struct th_table __arena *t, u32 capacity)
{
	u32 bits = 1;

	while (BIT_ULL(bits) < capacity)
		bits++;
	t->shift = 64 - bits;
	t->capacity = capacity;
	t->keys = th_policy_alloc(p, capacity, sizeof(*t->keys));
	t->chains = th_policy_alloc(p, capacity, sizeof(*t->chains));
	t->buckets = th_policy_alloc(p, BIT_ULL(bits), sizeof(*t->buckets));
	return t->keys && t->chains && t->buckets ? 0 : -ENOMEM;
}

/* Returns TH_NO_ENTRY if the key is absent. */
static inline u32 th_table_find(const struct th_table __arena *t, u64 key)
{
	u32 link = *th_table_bucket(t, key);

	while (link && t->keys[link - 1] != key)
		link = t->chains[link - 1];
	return link ? link - 1 : TH_NO_ENTRY;
}

/* Returns TH_NO_ENTRY if the table is full. */
static inline u32 th_table_add(struct th_table __arena *t, u64 key)
{
	u32 __arena *head = th_table_bucket(t, key);
	u32 entry;

	if (t->free) {
		entry = t->free - 1;
		t->free = t->chains[entry];
	} else if (t->used < t->capacity) {
		entry = t->used++;
	} else {
		return TH_NO_ENTRY;
	}
	t->keys[entry] = key;
	t->chains[entry] = *head;
	*head = entry + 1;
	return entry;
}

static inline void th_table_remove(struct th_table __arena *t, u32 entry)
{
	u32 __arena *link = th_table_bucket(t, t->keys[entry]);

	while (*link != entry + 1)
		link = &t->chains[*link - 1];
	*link = t->chains[entry];
	t->chains[entry] = t->free;
	t->free = entry + 1;
}

#endif
