// SPDX-License-Identifier: GPL-2.0
/*
 * Decides where the references are in a text. The first of these that has an answer wins:
 *
 *  1. --column or --columns
 *  2. a header with all the headings of a layout
 *  3. the layout that --format names
 *  4. a layout that its signature or its shape proves
 *  5. a header with the heading of a key
 *  6. the look of the lines, which is left to guess.c
 */
#include "preview.h"

/* With no header to go by, the lines of a table that the user describes may differ in width. */
static void allow_any_width(struct th_preview *s)
{
	struct th_form *form = s->form;
	u32 i;

	form->any_width = true;
	form->min_width = U32_MAX;
	th_for_each_record(s, i) {
		/* The last line may have been cut off, so it sets no example. */
		if (i + 1 < s->count || i == form->titles)
			form->min_width = min(form->min_width, s->row.width);
		form->max_width = max(form->max_width, s->row.width);
	}
}

/* Settles the widths that a line may have. */
static int use_table(struct th_preview *s, const struct th_layout *layout)
{
	u32 fields = layout->shape ? strlen(layout->shape) : 0;
	u32 agreeing, width = th_preview_width(s, &agreeing);
	struct th_form *form = s->form;

	if (!th_preview_records(s))
		return th_trace_fail(th_preview_at(s, s->count - 1),
				     "the trace is empty but for a header; check what made it");
	form->layout = layout;
	if (layout->flags & (TH_STRICT | TH_RAGGED)) {
		form->min_width = fields;
		/* With room for two records, a lost newline would lose one of them. */
		form->max_width = layout->flags & TH_STRICT ? fields : 2 * fields - 2;
	} else if (layout == TH_CSV && !s->header.width) {
		allow_any_width(s);
	} else {
		/* Where every row so far is whole, a short one was cut off. */
		form->min_width = max(s->header.width ? 0 : fields,
				      agreeing + 1 >= th_preview_records(s) ? width : 0);
		form->max_width = max(form->min_width, s->header.width ?: width);
	}
	return 0;
}

static struct th_trace *at_header(struct th_preview *s)
{
	return th_preview_at(s, s->form->titles - !!s->form->titles);
}

int th_refuse_header(struct th_preview *s)
{
	struct th_text comment = { s->comment.text, s->comment.length };

	return th_trace_fail(at_header(s), "which column of '%s' has the pages? To say, %s",
			     TH_QUOTE(s->form->titles ? s->lines[s->form->titles - 1] : comment),
			     TH_COLUMNS_ADVICE);
}

/* A table of which only the column of keys is known. */
static int use_key_column(struct th_preview *s, u32 key)
{
	struct th_columns *columns = &s->form->columns;

	if (use_table(s, TH_CSV))
		return -1;
	th_columns_assign(columns, &columns->key, key);
	th_find_access(s);
	return 0;
}

int th_use_numbered_column(struct th_preview *s, u64 column)
{
	u32 agreeing, width;

	th_place_header(s, th_preview_separator(s, TH_CSV));
	width = min_t(u32, th_preview_width(s, &agreeing), TH_MAX_FIELDS);
	if (!column || column > width)
		return th_trace_fail(th_preview_at(s, s->form->titles),
				     "there is no column %llu; --column counts from 1 to %u here",
				     column, width);
	return use_key_column(s, column - 1);
}

/* The first column with the heading that was asked for, or with a known one. */
static u32 find_key(const struct th_preview *s, u32 from)
{
	const char *wanted = s->request->column;
	const struct th_text *headings = s->header.fields;

	for (; from < th_row_kept(&s->header); from++)
		if (wanted ? th_same_heading(headings[from], th_text_of(wanted)) :
			     th_is_heading(headings[from], TH_KEY_HEADINGS))
			return from;
	return TH_NO_COLUMN;
}

/* "Page reference string" and "Page size 100" are titles. */
static bool may_be_heading(struct th_text word)
{
	return !th_is_number(word) && !th_is_one_of(word, "string string:");
}

bool th_heads_keys(struct th_preview *s)
{
	u32 key = find_key(s, 0), width = s->header.width, next = s->form->titles;

	if (key == TH_NO_COLUMN)
		return false;
	if (s->request->column)
		return width > 1 || next == s->count || th_preview_split(s, next)->width == 1;
	if (width < 2 || next == s->count)
		return width >= 2;
	th_preview_split(s, next);
	if (s->form->separator != TH_LOOSE)
		return memchr(s->lines[next].at, s->form->separator, s->lines[next].length) &&
		       (s->row.width > 1 || key);
	return s->row.width == width && th_is_number(s->row.fields[key]) &&
	       th_row_is_all(&s->header, may_be_heading);
}

int th_use_headed_column(struct th_preview *s)
{
	u32 key = find_key(s, 0);

	return find_key(s, key + 1) == TH_NO_COLUMN ? use_key_column(s, key) : th_refuse_header(s);
}

static int use_column_option(struct th_preview *s)
{
	const char *column = s->request->column;
	u64 number;

	if (th_parse_decimal(th_text_of(column), &number))
		return th_use_numbered_column(s, number);
	if (th_find_header(s, TH_IN_LINES | TH_IN_COMMENT, th_heads_keys))
		return th_use_headed_column(s);
	return th_trace_fail(th_preview_at(s, 0), "no header has a column '%s'; %s '%s'", column,
			     "give --column a number, or a name from the header. This line is",
			     TH_QUOTE(s->lines[0]));
}

static bool has_described_columns(struct th_preview *s)
{
	return th_columns_parse(&s->form->columns, s->request->columns, &s->header);
}

static int use_columns_option(struct th_preview *s)
{
	struct th_columns *columns = &s->form->columns;
	char error[sizeof(columns->error)];
	u32 width;

	th_place_header(s, th_preview_separator(s, TH_CSV));
	if (!has_described_columns(s)) {
		memcpy(error, columns->error, sizeof(error));
		if (!th_find_header(s, TH_IN_LINES, has_described_columns))
			return th_trace_fail(s->trace, "in --columns, %s", error);
	}
	if (use_table(s, TH_CSV))
		return -1;
	width = max(columns->width, th_origin_width(columns));
	if (width > s->form->max_width)
		return th_trace_fail(th_preview_at(s, s->form->titles),
				     "there is no column %u; --columns counts from 1 to %u here",
				     width, s->form->max_width);
	if (columns->keys_are_pages && s->request->page_size > 1)
		return th_trace_fail(s->trace, "page= says that the values are pages; %s",
				     "drop --page-size, or give offset= if they are addresses");
	return 0;
}

static bool heads_layout(struct th_preview *s)
{
	return th_header_layout(s);
}

/* The header has all the layout's headings, in any order and perhaps among others. */
static int use_headed_layout(struct th_preview *s)
{
	const struct th_layout *layout = th_header_layout(s), *named = s->request->layout;
	struct th_columns *columns = &s->form->columns;
	u32 i;

	if (named && named != TH_CSV && named != layout)
		return th_trace_fail(at_header(s), "the header is that of %s; drop --format", layout->title);
	if (!th_columns_parse(columns, layout->columns, &s->header))
		return th_refuse_header(s);
	for (i = 0; i < th_row_kept(&s->header); i++)
		columns->known[i] |= th_is_heading(s->header.fields[i], layout->headings);
	return use_table(s, layout);
}

/* The fields are in the layout's own order, which a header must not contradict. */
static int use_layout(struct th_preview *s, const struct th_layout *layout)
{
	u32 column, i;

	th_place_header(s, th_preview_separator(s, layout));
	if (layout->flags & TH_SPACED)
		s->header.width = 0;
	if (layout->signature)
		s->form->titles = th_preview_signed(s, layout);
	th_split(th_text_of(layout->headings), TH_LOOSE, &s->row);
	for (i = 0; i < s->row.width; i++) {
		column = th_column_headed(&s->header, s->row.fields[i]);
		if (column != TH_NO_COLUMN && column != i)
			return th_trace_fail(at_header(s), "%s is column %u here, but column %u in %s; %s",
					     th_column_name(s, column).string, column + 1, i + 1,
					     layout->name, TH_COLUMNS_ADVICE);
	}
	th_layout_columns(layout, &s->form->columns);
	return use_table(s, layout);
}

/* The first row with the name of @layout that fits, or else the last. */
static const struct th_layout *version_of(struct th_preview *s, const struct th_layout *layout)
{
	while (layout[1].name && !strcmp(layout[1].name, layout->name) && !th_preview_fits(s, layout))
		layout++;
	return layout;
}

/* A header over a layout's shape may show that the table is something else. */
static bool header_allows(struct th_preview *s, const struct th_layout *layout)
{
	u32 key = find_key(s, 0);
	struct th_columns columns;

	th_layout_columns(layout, &columns);
	if (key == TH_NO_COLUMN)
		return !s->header.width || layout->flags & TH_SPACED;
	return key == columns.key && find_key(s, key + 1) == TH_NO_COLUMN &&
	       (!columns.keys_are_pages || (columns.size < s->header.width &&
		th_is_heading(s->header.fields[columns.size], TH_COUNT_HEADINGS)));
}

static const struct th_layout *certain_layout(struct th_preview *s)
{
	const struct th_layout *layout;

	th_for_each_layout(layout)
		if (th_preview_signed(s, layout) ||
		    (layout->flags & TH_CERTAIN && th_preview_fits(s, layout) && header_allows(s, layout)))
			return layout;
	return NULL;
}

int th_recognise_layout(struct th_preview *s)
{
	const struct th_request *request = s->request;
	const struct th_layout *named = request->layout, *certain;
	bool headed;

	s->form->columns = th_no_columns;
	if (request->column)
		return use_column_option(s);
	if (request->columns)
		return use_columns_option(s);
	/* Lists and rw have no use for a header. */
	if (named ? !named->columns && named != TH_CSV : request->typed)
		return th_guess_layout(s);
	if (th_find_header(s, TH_IN_LINES | TH_IN_COMMENT, heads_layout))
		return use_headed_layout(s);
	if (named && named->columns)
		return use_layout(s, version_of(s, named));
	headed = th_find_header(s, TH_IN_LINES, th_heads_keys);
	if (!headed)
		th_place_header(s, th_preview_separator(s, TH_CSV));
	certain = named ? NULL : certain_layout(s);
	if (certain)
		return use_layout(s, certain);
	return headed ? th_use_headed_column(s) : th_guess_layout(s);
}
