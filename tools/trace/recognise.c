// SPDX-License-Identifier: GPL-2.0
/* Decides, from the options and the first lines of a text, where the references are in it. */
#include <ctype.h>

#include "sample.h"

/* Rows this wide with no ordered column are a string that was wrapped. */
#define WRAPPED_WIDTH	10
#define NOT_KEY_HEADINGS "time timestamp ts seq sequence step row size " TH_PROCESS_HEADINGS

/* Settles the widths that a line may have, once the columns have their roles. */
static int use_table(struct th_sample *s, const struct th_layout *layout)
{
	struct th_form *form = s->form;
	u32 agreeing, width = th_sample_width(s, &agreeing);
	u32 fields = layout->shape && !s->header.width ? strlen(layout->shape) : 0;

	if (!th_sample_records(s))
		return th_trace_fail(th_sample_at(s, s->count - 1),
				     "the trace is empty but for a header; check what made it");
	form->layout = layout;
	if (layout->flags & TH_STRICT) {
		form->min_width = strlen(layout->shape);
		form->max_width = form->min_width;
	} else if (layout->flags & TH_RAGGED) {
		form->min_width = strlen(layout->shape);
		/* With room for two records, a lost newline would lose one of them. */
		form->max_width = 2 * form->min_width - 2;
	} else {
		/* Where every row so far is whole, a short one was cut off. */
		form->min_width = max(fields, agreeing + 1 >= th_sample_records(s) ? width : 0);
		form->max_width = max(form->min_width, s->header.width ?: width);
	}
	return 0;
}

/* A table of which only the column of keys is known. */
static int use_key_column(struct th_sample *s, u32 key)
{
	struct th_columns *columns = &s->form->columns;
	u32 i;

	if (use_table(s, TH_CSV))
		return -1;
	th_columns_assign(columns, &columns->key, key);
	for (i = 0; i < min_t(u32, s->form->max_width, TH_MAX_FIELDS); i++) {
		if (i != key && (s->request->column ? th_sample_has_accesses(s, i) :
						      th_sample_has_operations(s, i))) {
			th_columns_assign(columns, &columns->access, i);
			break;
		}
	}
	return 0;
}

static int use_numbered_column(struct th_sample *s, u64 column)
{
	u32 agreeing, width;

	th_place_header(s, th_separator_of(s->lines[s->count - 1]));
	width = min_t(u32, th_sample_width(s, &agreeing), TH_MAX_FIELDS);
	if (!column || column > width)
		return th_trace_fail(th_sample_at(s, s->form->titles),
				     "there is no column %llu; --column counts from 1 to %u here",
				     column, width);
	return use_key_column(s, column - 1);
}

/* The first column with the heading that was asked for, or with a known one. */
static u32 find_key(const struct th_sample *s, u32 from)
{
	const char *wanted = s->request->column;
	const struct th_text *headings = s->header.fields;

	for (; from < th_row_kept(&s->header); from++)
		if (wanted ? th_same_heading(headings[from], th_text_of(wanted)) :
			     th_is_heading(headings[from], TH_KEY_HEADINGS))
			return from;
	return TH_NO_COLUMN;
}

/* Whether s->header has a key's heading, and is not a title that has such a word. */
static bool heads_keys(struct th_sample *s)
{
	u32 key = find_key(s, 0), width = s->header.width, next = s->form->titles, i;

	if (key == TH_NO_COLUMN)
		return false;
	if (s->request->column)
		return width > 1 || next == s->count || th_sample_split(s, next)->width == 1;
	if (width < 2 || next == s->count)
		return width >= 2;
	th_sample_split(s, next);
	if (s->form->separator != TH_LOOSE)
		return memchr(s->lines[next].at, s->form->separator, s->lines[next].length) &&
		       (s->row.width > 1 || key);
	for (i = 0; i < th_row_kept(&s->header); i++)
		if (th_is_number(s->header.fields[i]) ||
		    th_is_one_of(s->header.fields[i], "string string:"))
			return false;
	return s->row.width == width && th_is_number(s->row.fields[key]);
}

static int refuse_header(struct th_sample *s, const char *advice)
{
	u32 line = s->form->titles - !!s->form->titles;
	struct th_text comment = { s->comment.text, s->comment.length };

	return th_trace_fail(th_sample_at(s, line), "which column of '%s' has the pages? To say, %s",
			     TH_QUOTE(s->form->titles ? s->lines[line] : comment), advice);
}

static int use_headed_column(struct th_sample *s)
{
	u32 key = find_key(s, 0);

	if (find_key(s, key + 1) != TH_NO_COLUMN)
		return refuse_header(s, TH_COLUMNS_ADVICE);
	return use_key_column(s, key);
}

static int use_column_option(struct th_sample *s)
{
	const char *column = s->request->column;
	u64 number;

	if (th_parse_decimal(th_text_of(column), &number))
		return use_numbered_column(s, number);
	if (th_find_header(s, TH_IN_LINES | TH_IN_COMMENT, heads_keys))
		return use_headed_column(s);
	return th_trace_fail(th_sample_at(s, 0), "no header has a column '%s'; %s '%s'", column,
			     "give --column a number, or a name from the header. This line is",
			     TH_QUOTE(s->lines[0]));
}

static bool has_described_columns(struct th_sample *s)
{
	return th_columns_parse(&s->form->columns, s->request->columns, &s->header);
}

static int use_columns_option(struct th_sample *s)
{
	struct th_columns *columns = &s->form->columns;
	char error[sizeof(columns->error)];

	th_place_header(s, th_separator_of(s->lines[s->count - 1]));
	if (!has_described_columns(s)) {
		memcpy(error, columns->error, sizeof(error));
		if (!th_find_header(s, TH_IN_LINES, has_described_columns))
			return th_trace_fail(s->trace, "in --columns, %s", error);
	}
	if (use_table(s, TH_CSV))
		return -1;
	if (columns->width > s->form->max_width)
		return th_trace_fail(th_sample_at(s, s->form->titles),
				     "there is no column %u; --columns counts from 1 to %u here",
				     columns->width, s->form->max_width);
	if (columns->keys_are_pages && s->request->page_size > 1)
		return th_trace_fail(s->trace, "page= says that the values are pages; %s",
				     "drop --page-size, or give offset= if they are addresses");
	return 0;
}

static bool heads_layout(struct th_sample *s)
{
	return th_header_layout(s);
}

/* The header has all the layout's headings, in any order and perhaps among others. */
static int use_headed_layout(struct th_sample *s)
{
	const struct th_layout *layout = th_header_layout(s);
	struct th_columns *columns = &s->form->columns;
	u32 i;

	if (!th_columns_parse(columns, layout->columns, &s->header))
		return refuse_header(s, TH_COLUMNS_ADVICE);
	for (i = 0; i < th_row_kept(&s->header); i++)
		columns->known[i] |= th_is_heading(s->header.fields[i], layout->headings);
	return use_table(s, layout);
}

/* The fields are in the layout's own order, unless a header says otherwise. */
static int use_layout(struct th_sample *s, const struct th_layout *layout)
{
	bool spaced = layout->flags & TH_SPACED;
	u32 column, i;

	th_place_header(s, spaced ? TH_LOOSE : th_separator_of(s->lines[s->count - 1]));
	if (layout->signature)
		s->form->titles = th_sample_signed(s, layout);
	if (spaced)
		s->header.width = 0;
	th_split(th_text_of(layout->headings), TH_LOOSE, &s->row);
	for (i = 0; i < s->row.width; i++) {
		column = th_column_headed(&s->header, s->row.fields[i]);
		if (column != TH_NO_COLUMN && column != i)
			return th_trace_fail(th_sample_at(s, s->form->titles - !!s->form->titles),
					     "%s is column %u here, but column %u in %s; %s",
					     th_column_name(s, column).string, column + 1, i + 1,
					     layout->name, TH_COLUMNS_ADVICE);
	}
	th_layout_columns(layout, &s->form->columns);
	return use_table(s, layout);
}

static int use_named_layout(struct th_sample *s)
{
	const struct th_layout *layout = s->request->layout;

	if (th_find_header(s, TH_IN_LINES | TH_IN_COMMENT, heads_layout)) {
		if (th_header_layout(s) == layout)
			return use_headed_layout(s);
		return th_trace_fail(th_sample_at(s, 0), "the header is that of %s; drop --format",
				     th_header_layout(s)->title);
	}
	while (layout[1].name && !strcmp(layout[1].name, layout->name) && !th_sample_fits(s, layout))
		layout++;
	return use_layout(s, layout);
}

/* A header over a layout's shape may show that the table is something else. */
static bool header_allows(struct th_sample *s, const struct th_layout *layout)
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

static const struct th_layout *certain_layout(struct th_sample *s)
{
	const struct th_layout *layout;

	th_for_each_layout(layout)
		if (th_sample_signed(s, layout) ||
		    (layout->flags & TH_CERTAIN && th_sample_fits(s, layout) && header_allows(s, layout)))
			return layout;
	return NULL;
}

/* Refuses the text, if it has the shape of layouts that only the user can vouch for. */
static int suggest_layouts(struct th_sample *s)
{
	const struct th_layout *layout;
	char advice[512];
	size_t used = 0;

	th_for_each_layout(layout)
		if (used < sizeof(advice) && !(layout->flags & TH_STRICT) && th_sample_fits(s, layout))
			used += snprintf(advice + used, sizeof(advice) - used,
					 "%s--format %s if these are %s (%s)", used ? ", or " : "",
					 layout->name, layout->title, layout->headings);
	if (!used)
		return 0;
	return th_trace_fail(th_sample_at(s, s->form->titles),
			     "the content does not prove its layout; give %s. Otherwise %s", advice,
			     TH_COLUMNS_ADVICE);
}

static int refuse_table(struct th_sample *s, u32 width)
{
	u32 first = s->form->titles, numbers = 0, i;
	bool headed = first && th_sample_split(s, first - 1)->width >= width;

	if (suggest_layouts(s))
		return -1;
	if (headed)
		return refuse_header(s, TH_COLUMNS_ADVICE);
	if (th_find_header(s, TH_IN_COMMENT, heads_keys))
		return use_headed_column(s);
	for (th_sample_split(s, first), i = 0; i < th_row_kept(&s->row); i++)
		numbers += th_is_number(s->row.fields[i]);
	if (numbers < th_row_kept(&s->row))
		return th_trace_fail(th_sample_at(s, first),
				     "lines of %u values are a table of no known layout; %s", width,
				     TH_COLUMNS_ADVICE);
	return th_trace_fail(th_sample_at(s, first),
			     "lines of %u values may be a table or one string; %s%s. Otherwise %s", width,
			     "give --format list if all values are pages",
			     width == 4 ? ", or --format arc if they start with a block and a count of blocks" : "",
			     TH_COLUMNS_ADVICE);
}

static bool is_read_or_write(struct th_text value)
{
	return th_is_one_of(value, "r w read write");
}

static bool is_load_or_store(struct th_text value)
{
	return th_is_one_of(value, "l s");
}

/* The column of R and W, if this is the rw layout. */
static u32 find_access(struct th_sample *s, u32 width)
{
	u32 column, n;

	for (column = 0; width >= 2 && column + width <= 3; column++) {
		if (!th_sample_has_accesses(s, column))
			continue;
		if (th_sample_most(s, th_sample_count(s, !column, th_is_number)))
			return column;
		n = th_sample_count(s, column, is_read_or_write);
		if (n > 1 && th_sample_most(s, n))
			return column;
	}
	return TH_NO_COLUMN;
}

static int use_rw(struct th_sample *s, u32 width, u32 access)
{
	struct th_form *form = s->form;
	u32 key = !access;

	/* "time,op" over "5,R" has lost its pages, and "R 1 0x10a4" has them last. */
	if (!s->request->layout && form->titles && th_sample_split(s, form->titles - 1)->width == width &&
	    th_is_heading(s->row.fields[key], NOT_KEY_HEADINGS))
		return refuse_table(s, width);
	if (!s->request->layout && width == 3 && !th_sample_count(s, key, th_has_hex_prefix) &&
	    th_sample_count(s, 2, th_has_hex_prefix))
		return refuse_table(s, width);
	form->layout = TH_RW;
	form->min_width = width;
	form->max_width = width;
	th_columns_assign(&form->columns, &form->columns.key, key);
	th_columns_assign(&form->columns, &form->columns.access, access);
	/* After l or s it counts the instructions since the last access. */
	form->columns.known[2] = width == 3 && th_sample_most(s, th_sample_count(s, 0, is_load_or_store));
	return 0;
}

/* Whether some column never falls, as times, serial numbers and constants do not. */
static bool has_ordered_column(struct th_sample *s, u32 width)
{
	u64 previous[TH_MAX_FIELDS] = {}, value;
	bool falls[TH_MAX_FIELDS] = {};
	u32 column, i;

	width = min_t(u32, width, TH_MAX_FIELDS);
	th_for_each_record(s, i) {
		for (column = 0; column < min(width, s->row.width); column++) {
			value = 0;
			th_parse_hex(s->row.fields[column], &value);
			falls[column] |= value < previous[column];
			previous[column] = value;
		}
	}
	return memchr(falls, false, width);
}

static bool ends_with(struct th_text line, char c)
{
	while (line.length && line.at[line.length - 1] == ' ')
		line.length--;
	return line.length && line.at[line.length - 1] == c;
}

static bool has_arrow(struct th_text line)
{
	return memmem(line.at, line.length, "->", 2) || memmem(line.at, line.length, "\u2192", 3);
}

static bool may_be_table(struct th_sample *s, u32 width, u32 agreeing)
{
	u32 first = s->form->titles, i;
	bool numbers = false;

	if (width < 2 || has_arrow(s->lines[first]) || ends_with(s->lines[s->count - 1], '.'))
		return false;
	/* One row is a string, unless it has a header or is how runs of blocks start. */
	if (agreeing == 1)
		return (first && th_sample_split(s, first - 1)->width == width &&
			th_separator_of(s->lines[first - 1]) != TH_LOOSE) ||
		       (th_sample_split(s, first)->width == 4 && th_is_one_of(s->row.fields[2], "0") &&
			th_is_one_of(s->row.fields[3], "0"));
	if (agreeing < th_sample_records(s) && (agreeing < 3 || !th_sample_most(s, agreeing)))
		return false;
	if (ends_with(s->lines[first], ',') && !ends_with(s->lines[s->count - 1], ','))
		return false;
	for (th_sample_split(s, first), i = 0; i < th_row_kept(&s->row); i++)
		numbers |= !th_is_letter_name(s->row.fields[i]);
	return numbers && (width < WRAPPED_WIDTH || (agreeing > 3 && has_ordered_column(s, width)));
}

static int use_list(struct th_sample *s)
{
	struct th_form *form = s->form;
	struct th_text *first;

	form->layout = s->request->layout ?: TH_LIST;
	if (s->request->notation == TH_NOTATION_NAMES)
		return 0;
	if (form->titles && th_label_length(s, form->titles - 1))
		form->titles--;
	first = &s->lines[form->titles];
	form->label = th_label_length(s, form->titles);
	while (form->label < first->length && memchr(" ({", first->at[form->label], 3))
		form->label++;
	th_skip(first, form->label);
	if (form->titles && th_sample_split(s, form->titles - 1)->width == 1)
		s->header = s->row;
	return 0;
}

static int choose_without_header(struct th_sample *s)
{
	const struct th_layout *layout = s->request->layout;
	u32 agreeing, width, access, i;

	s->header.width = 0;
	s->form->separator = TH_LOOSE;
	/* Any word can be a name, so none can be told for a title. */
	s->form->titles = s->request->notation == TH_NOTATION_NAMES ? 0 :
			  th_count_titles(s->lines, s->count, TH_LOOSE);
	if (layout == TH_LIST || layout == TH_DIGITS ||
	    (!layout && (s->request->typed || th_label_length(s, s->form->titles))))
		return use_list(s);
	width = th_sample_width(s, &agreeing);
	if (layout == TH_CSV)
		return width == 1 ? use_numbered_column(s, 1) : refuse_table(s, width);
	access = find_access(s, width);
	if (access != TH_NO_COLUMN)
		return use_rw(s, width, access);
	if (layout == TH_RW)
		return use_rw(s, 2, 1);
	if (may_be_table(s, width, agreeing))
		return refuse_table(s, width);
	/* One line of numbers is a list, but not if an R or a W is among them. */
	for (i = 0; th_sample_records(s) == 1 && i < min_t(u32, width, WRAPPED_WIDTH); i++)
		if (th_sample_has_accesses(s, i) && suggest_layouts(s))
			return -1;
	s->form->one_a_line = width == 1 && agreeing > 2 && th_sample_most(s, agreeing);
	return use_list(s);
}

int th_recognise_layout(struct th_sample *s)
{
	const struct th_request *request = s->request;
	const struct th_layout *layout = request->layout;
	bool open = !layout && !request->typed, headed;

	th_columns_init(&s->form->columns);
	if (request->column)
		return use_column_option(s);
	if (request->columns)
		return use_columns_option(s);
	if (layout && layout->columns)
		return use_named_layout(s);
	if (!open && layout != TH_CSV)
		return choose_without_header(s);
	if (th_find_header(s, TH_IN_LINES | TH_IN_COMMENT, heads_layout))
		return use_headed_layout(s);
	headed = th_find_header(s, TH_IN_LINES, heads_keys);
	if (!headed)
		th_place_header(s, th_separator_of(s->lines[s->count - 1]));
	layout = open ? certain_layout(s) : NULL;
	if (layout)
		return use_layout(s, layout);
	return headed ? use_headed_column(s) : choose_without_header(s);
}
