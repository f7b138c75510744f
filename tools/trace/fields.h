/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of text as fields. */
#ifndef _TWOHAND_FIELDS_H
#define _TWOHAND_FIELDS_H

#include "values.h"

#define TH_MAX_FIELDS	256
/* As a separator: any mixture of spaces, commas, semicolons and arrows. */
#define TH_LOOSE	'\0'

struct th_row {
	u32 width;		/* fields up to the last one that is not empty */
	struct th_text fields[TH_MAX_FIELDS];
};

static inline u32 th_row_kept(const struct th_row *row)
{
	return min_t(u32, row->width, TH_MAX_FIELDS);
}

static inline bool th_row_is_all(const struct th_row *row, bool (*test)(struct th_text field))
{
	u32 i = 0;

	while (i < th_row_kept(row) && test(row->fields[i]))
		i++;
	return i == th_row_kept(row);
}

/* A line that starts with #, with a space in place of that. */
struct th_comment {
	char text[1024];
	size_t length;
};

/* Like th_input_line(), but passes over blank lines and comments. Keeps the last in @comment, if given. */
int th_content_line(struct th_trace *trace, struct th_text *line, struct th_comment *comment);
bool th_is_separator(char c);
/* Takes the next loosely separated field from @line. One between two commas is empty. */
bool th_take_field(struct th_text *line, struct th_text *field);
/* Fields past TH_MAX_FIELDS are counted and not kept. */
void th_split(struct th_text line, char separator, struct th_row *row);
/* The tab, semicolon, comma or bar that @line uses, else TH_LOOSE. */
char th_separator_of(struct th_text line);

#endif
