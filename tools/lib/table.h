/* SPDX-License-Identifier: GPL-2.0 */
/* Tables of text for people, laid out by libsmartcols. */
#ifndef _TWOHAND_TEXT_TABLE_H
#define _TWOHAND_TEXT_TABLE_H

#include <libsmartcols/libsmartcols.h>
#include <twohand/env.h>

struct th_table {
	struct libscols_table *columns;
	struct libscols_line *line;
	size_t cells;
};

/* @headings have '|' between them, or are NULL. */
struct th_table th_table_new(const char *headings);
/* The column is aligned right, unless its heading starts with '<'. */
void th_table_column(struct th_table *table, const char *heading);
/* Fills the next cell, line by line. It may quote the user's text. */
__printf(2, 3) void th_table_cell(struct th_table *table, const char *format, ...);
/* Also frees it. */
void th_table_print(struct th_table *table, FILE *out);

#endif
