/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The forms that are text. Recognition reads a preview from the start of the input and
 * settles on a form; the reader then holds every line to that form, so that
 * a damaged line is an error and never a reason to read the rest another way.
 */
#ifndef _TWOHAND_TEXT_H
#define _TWOHAND_TEXT_H

#include "layouts.h"

struct th_form {
	const struct th_layout *layout;
	enum th_notation notation;
	u32 titles;		/* lines of content before the first reference */
	bool hex_pcs;		/* even without 0x */
	bool needs_prefix;	/* a number without 0x may be decimal */

	/* A list. */
	u32 label;		/* bytes of the first line that come before the references */
	bool one_a_line;	/* a longer line is suspect */

	/* Every other layout is a table. */
	char separator;
	u32 min_width, max_width;
	bool any_width;		/* a line of another width is read, with a warning */
	bool plain_accesses;	/* no heading vouches for the column of accesses */
	const char *event;	/* the one among layout->events at which a request counts */
	struct th_columns columns;
	bool numbered_owner[TH_MAX_OWNER_COLUMNS];	/* a word in that column is damage */
};

static inline bool th_is_list(const struct th_form *form)
{
	return form->layout == TH_LIST || form->layout == TH_DIGITS;
}

/* The event that @row reports, as a pointer into layout->events, or NULL. */
static inline const char *th_row_event(const struct th_form *form, const struct th_row *row)
{
	const struct th_text *action = &row->fields[form->columns.access - 1];

	if (row->width <= form->columns.access || action->length != 1 || !*action->at)
		return NULL;
	return strchr(form->layout->events, *action->at);
}

/* These start a reader, once the input is at the first line of references. */
int th_list_start(struct th_trace *trace, const struct th_form *form);
int th_table_start(struct th_trace *trace, const struct th_form *form);

/* Takes the full stop or bracket that ends an exercise off @field, and says if there was one. */
static inline bool th_take_closer(struct th_text *field)
{
	size_t length = field->length;
	char c;

	while (field->length && ((c = field->at[field->length - 1]) == '.' || c == ')' || c == '}')) {
		/* Several stops say that the string goes on. */
		if (c == '.' && field->length < length && field->at[field->length] == '.') {
			field->length = length;
			break;
		}
		field->length--;
	}
	return field->length < length;
}

int th_refuse_key(struct th_trace *trace, const struct th_form *form, struct th_text key);
/* Sets trace->record.start so that th_trace_emit() finds the page that has the name @key. */
int th_take_name(struct th_trace *trace, const struct th_form *form, struct th_text key);

/* Sets trace->record.start from @key, in the form's notation. Returns 0 or -1. */
static inline int th_take_key(struct th_trace *trace, const struct th_form *form, struct th_text key)
{
	u64 *start = &trace->record.start;

	if (form->notation > TH_NOTATION_HEX)
		return th_take_name(trace, form, key);
	if (form->notation == TH_NOTATION_DECIMAL ? th_parse_decimal(key, start) :
	    th_parse_hex(key, start) && (!form->needs_prefix || !*start || th_has_hex_prefix(key)))
		return 0;
	return th_refuse_key(trace, form, key);
}

#endif
