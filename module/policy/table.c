// SPDX-License-Identifier: GPL-2.0
#include "table.h"

/* 2^64 divided by the golden ratio, which spreads runs of keys evenly. */
#define FIBONACCI	0x9e3779b97f4a7c15ULL

static u32 *bucket(const struct th_table *t, u64 key)
{
	return &t->buckets[key * FIBONACCI >> t->shift];
}

int th_table_create(struct th_policy *p, struct th_table *t, u32 capacity)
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

u32 th_table_find(const struct th_table *t, u64 key)
{
	u32 link = *bucket(t, key);

	while (link && t->keys[link - 1] != key)
		link = t->chains[link - 1];
	return link ? link - 1 : TH_NO_ENTRY;
}

u32 th_table_add(struct th_table *t, u64 key)
{
	u32 *head = bucket(t, key), entry;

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

void th_table_remove(struct th_table *t, u32 entry)
{
	u32 *link = bucket(t, t->keys[entry]);

	while (*link != entry + 1)
		link = &t->chains[*link - 1];
	*link = t->chains[entry];
	t->chains[entry] = t->free;
	t->free = entry + 1;
}
