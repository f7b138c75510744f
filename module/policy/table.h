/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table that gives each key an entry: a number below the table's capacity. */
#ifndef _TWOHAND_TABLE_H
#define _TWOHAND_TABLE_H

#include <twohand/policy.h>

#define TH_NO_ENTRY	TH_NO_FRAME

/* Buckets and chains hold an entry's number plus 1, so that zeroed memory is an empty table. */
struct th_table {
	u64 *keys;
	u32 *chains;
	u32 *buckets;
	u32 shift;
	u32 capacity;
	u32 used;	/* entries from here on were never given out */
	u32 free;	/* the first entry that was given back, plus 1; 0 if none */
};

int th_table_create(struct th_policy *p, struct th_table *t, u32 capacity);
/* These two return TH_NO_ENTRY if the key is absent, or the table full. */
u32 th_table_find(const struct th_table *t, u64 key);
u32 th_table_add(struct th_table *t, u64 key);
void th_table_remove(struct th_table *t, u32 entry);

#endif
