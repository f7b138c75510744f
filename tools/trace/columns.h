/* SPDX-License-Identifier: GPL-2.0 */
/* Which column of a table holds which part of a record: the language of --columns. */
#ifndef _TWOHAND_COLUMNS_H
#define _TWOHAND_COLUMNS_H

#include "fields.h"

#define TH_NO_COLUMN		U32_MAX
#define TH_MAX_OWNER_COLUMNS	4

/* Columns count from 0. */
struct th_columns {
	u32 key, size, access, repeat;
	u32 owners[TH_MAX_OWNER_COLUMNS], nr_owners;
	/* A line may lack these, and they may have another role too. */
	u32 thread, thread_name, pc;
	u64 key_unit;		/* bytes, or 0 unless the keys are known to be offsets */
	u64 size_unit;		/* bytes, or 0 for pages */
	bool keys_are_pages;
	/* Values of the access column, with + between them. */
	struct th_text reads, writes, skips;

	u32 width;		/* columns up to the last one that has a role */
	bool known[TH_MAX_FIELDS];	/* it has a role, or is known to need none */
	char error[300];
};

extern const struct th_columns th_no_columns;

/* How many columns it takes to have those of the thread and the pc. */
static inline u32 th_origin_width(const struct th_columns *c)
{
	return max(max(c->thread + 1, c->thread_name + 1), c->pc + 1);
}

/* Gives @column the role that @role points to, which is a member of @columns. */
void th_columns_assign(struct th_columns *columns, u32 *role, u32 column);
/* Looks names up in @header. On failure columns->error says why. Keeps pointers into @spec. */
bool th_columns_parse(struct th_columns *columns, const char *spec, const struct th_row *header);
/* The first column that has @heading, or TH_NO_COLUMN. */
u32 th_column_headed(const struct th_row *header, struct th_text heading);
/* What read=, write= or skip= says of @value, or -1. */
int th_columns_access(const struct th_columns *columns, struct th_text value);

#endif
