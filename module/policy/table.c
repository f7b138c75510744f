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
	u32 entry = *bucket(t, key);

	while (entry && t->keys[entry - 1] != key)
		entry = t->chains[entry - 1];
	return entry ? entry - 1 : TH_NO_SLOT;
}

u32 th_table_add(struct th_table *t, u64 key)
{
	u32 *head = bucket(t, key), slot;

	if (t->free) {
		slot = t->free - 1;
		t->free = t->chains[slot];
	} else if (t->used < t->capacity) {
		slot = t->used++;
	} else {
		return TH_NO_SLOT;
	}
	t->keys[slot] = key;
	t->chains[slot] = *head;
	*head = slot + 1;
	return slot;
}

void th_table_remove(struct th_table *t, u32 slot)
{
	u32 *entry = bucket(t, t->keys[slot]);

	while (*entry != slot + 1)
		entry = &t->chains[*entry - 1];
	*entry = t->chains[slot];
	t->chains[slot] = t->free;
	t->free = slot + 1;
}
