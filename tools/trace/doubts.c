// SPDX-License-Identifier: GPL-2.0
/* Warns of fields that look as if they had another role than the one that they were given. */
#include "sample.h"

/* An owner or an access has at most this many values in the sample. */
#define FEW_VALUES	16
#define JUDGED_RECORDS	256

static const struct {
	const char *headings, *role;
} roles[] = {
	{ TH_SIZE_HEADINGS " sectors nsectors blocks nblocks block_count obj_size object_size value_size",
	  "a size" },
	{ TH_REPEAT_HEADINGS " count", "a count" },
	{ TH_PROCESS_HEADINGS " " TH_STORAGE_HEADINGS " tid thread tenant namespace", "an owner" },
	{ "op opcode operation type io_type access rw r/w rwbs mode cmd command write is_write is_read dirty",
	  "an access" },
};

static const char *role_by_values(struct th_sample *s, u32 column)
{
	u32 distinct = 0, changes = 0, records = 0, sizes = 0, operations = 0, i, j;
	struct th_text seen[FEW_VALUES + 1], text;
	u32 previous = 0;
	u64 value;

	th_for_each_record(s, i) {
		if (column >= s->row.width)
			continue;
		text = s->row.fields[column];
		sizes += th_parse_decimal(text, &value) && value && !(value % TH_SECTOR_SIZE);
		operations += th_parse_operation(text) >= 0;
		for (j = 0; j < distinct && !th_same_heading(seen[j], text);)
			j++;
		if (j == distinct && distinct <= FEW_VALUES)
			seen[distinct++] = text;
		changes += j != previous;
		previous = j;
		if (++records == JUDGED_RECORDS)
			break;
	}
	if (operations * 2 > records)
		return "an access";
	if (sizes * 2 > records)
		return "a size or an offset";
	/* Unlike a coarse clock, these come back to a value that they have left. */
	return distinct <= FEW_VALUES && distinct > 1 && changes >= distinct &&
	       distinct * 2 <= records ? "an owner, an access or a size" : NULL;
}

static const char *likely_role(struct th_sample *s, u32 column)
{
	size_t i;

	if (column < th_row_kept(&s->header)) {
		for (i = 0; i < ARRAY_SIZE(roles); i++)
			if (th_is_heading(s->header.fields[column], roles[i].headings))
				return roles[i].role;
		if (th_is_heading(s->header.fields[column], "time timestamp ttl cpu next_access_vtime"))
			return NULL;
	} else if (s->form->layout != TH_CSV) {
		return "a size or an owner";
	}
	return role_by_values(s, column);
}

/* The layout that the table would have had without --column. */
static const struct th_layout *hidden_layout(struct th_sample *s)
{
	const struct th_layout *layout = th_header_layout(s);

	if (layout || (s->header.width && s->form->titles))
		return layout;
	th_for_each_layout(layout)
		if (th_sample_fits(s, layout))
			return layout;
	return NULL;
}

static void check_columns(struct th_sample *s)
{
	const struct th_layout *layout = s->request->column ? hidden_layout(s) : NULL;
	const struct th_form *form = s->form;
	char unused[400];
	const char *role;
	size_t used = 0;
	u32 i;

	if (form->layout->flags & TH_RAGGED)
		return;
	for (i = 0; i < min_t(u32, form->max_width, TH_MAX_FIELDS) && used < sizeof(unused); i++) {
		role = form->columns.known[i] ? NULL : likely_role(s, i);
		if (role)
			used += snprintf(unused + used, sizeof(unused) - used, "%scolumn %s (%s?)",
					 used ? ", " : "", th_column_name(s, i).string, role);
	}
	if (layout)
		th_trace_warn(s->trace, "--column takes each key as one page%s%s. If these are %s, %s %s %s",
			      used ? " and does not use " : "", used ? unused : "", layout->title,
			      "give --format", layout->name, "in its place to read them in full");
	else if (used && s->request->columns)
		th_trace_warn(s->trace, "not used: %s. Add each to --columns, with a role or after ignore=",
			      unused);
	else if (used)
		th_trace_warn(s->trace, "not used: %s. To use more, %s", unused, TH_COLUMNS_ADVICE);
}

/* Programs for courses often read the length of the string first. */
static void check_first_page(struct th_sample *s)
{
	u32 first = s->form->titles;
	u64 count;

	if (th_sample_records(s) > 1 && th_sample_split(s, first)->width == 1 &&
	    th_parse_decimal(s->row.fields[0], &count) && count > 3 &&
	    th_sample_split(s, first + 1)->width == count)
		th_trace_warn(s->trace, "the %llu on line %llu is taken as a page; %s", count,
			      s->numbers[first], "remove it if it counts the pages of the next line");
}

void th_warn_of_doubts(struct th_sample *s)
{
	if (th_is_list(s->form))
		check_first_page(s);
	else
		check_columns(s);
}
