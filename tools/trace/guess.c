// SPDX-License-Identifier: GPL-2.0
/* A text that nothing names or proves is rw, a list, or a table that must be refused. */
#include "preview.h"

/* Rows this wide with no ordered column are a string that was wrapped. */
#define WRAPPED_WIDTH	10
#define NOT_KEY_HEADINGS "time timestamp ts seq sequence step row size sector " TH_PROCESS_HEADINGS

struct th_remedy th_suggest_layouts(struct th_preview *s)
{
	const struct th_layout *headed = th_header_layout(s), *layout;
	struct th_remedy advice = {};

	/* Without --column, a strict layout that fits has been taken or ruled out by a header. */
	th_for_each_layout(layout)
		if (headed ? layout == headed :
		    (s->request->column || !(layout->flags & TH_STRICT)) && th_preview_fits(s, layout))
			th_advise(&advice, ", or ", "--format %s if these are %s (%s)", layout->name,
				  layout->title, layout->headings);
	return advice;
}

/* Refuses the text, if it has the shape of layouts that only the user can vouch for. */
static int refuse_unproved(struct th_preview *s)
{
	struct th_remedy advice = th_suggest_layouts(s);

	if (!advice.length)
		return 0;
	return th_trace_fail(th_preview_at(s, s->form->titles),
			     "the content does not prove its layout; give %s. Otherwise %s",
			     advice.string, TH_COLUMNS_ADVICE);
}

static int refuse_table(struct th_preview *s, u32 width)
{
	u32 first = s->form->titles;

	if (refuse_unproved(s))
		return -1;
	if (first && th_preview_split(s, first - 1)->width >= width)
		return th_refuse_header(s);
	if (th_find_header(s, TH_IN_COMMENT, th_heads_keys))
		return th_use_headed_column(s);
	if (!th_row_is_all(th_preview_split(s, first), th_is_number))
		return th_trace_fail(th_preview_at(s, first),
				     "lines of %u values are a table of no known layout; %s", width,
				     TH_COLUMNS_ADVICE);
	return th_trace_fail(th_preview_at(s, first),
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
static u32 find_access(struct th_preview *s, u32 width)
{
	u32 column, n;

	for (column = 0; width >= 2 && column + width <= 3; column++) {
		if (!th_preview_half(s, column, th_is_access))
			continue;
		if (th_preview_most(s, th_preview_count(s, !column, th_is_number)))
			return column;
		n = th_preview_count(s, column, is_read_or_write);
		if (n > 1 && th_preview_most(s, n))
			return column;
	}
	return TH_NO_COLUMN;
}

static int use_rw(struct th_preview *s, u32 width, u32 access)
{
	struct th_form *form = s->form;
	u32 key = !access;

	/* "time,op" has no pages, "op,start,bytes" has unknown units, and "R 1 0x10a4" has its pages last. */
	if (!s->request->layout && form->titles && th_preview_split(s, form->titles - 1)->width == width &&
	    (th_is_heading(s->row.fields[key], NOT_KEY_HEADINGS) ||
	     (width == 3 && th_may_head_length(s->row.fields[2]))))
		return refuse_table(s, width);
	if (!s->request->layout && width == 3 && !th_preview_count(s, key, th_has_hex_prefix) &&
	    th_preview_count(s, 2, th_has_hex_prefix))
		return refuse_table(s, width);
	form->layout = TH_RW;
	form->min_width = width;
	form->max_width = width;
	th_columns_assign(&form->columns, &form->columns.key, key);
	th_columns_assign(&form->columns, &form->columns.access, access);
	/* After l or s it counts the instructions since the last access. */
	form->columns.known[2] = width == 3 && th_preview_most(s, th_preview_count(s, 0, is_load_or_store));
	return 0;
}

static bool ends_with(struct th_text line, char c)
{
	line = th_trimmed(line);
	return line.length && line.at[line.length - 1] == c;
}

/* Arrows, a full stop, or commas that lead on to the next line. */
static bool is_punctuated(struct th_text first, struct th_text last)
{
	return memmem(first.at, first.length, "->", 2) || memmem(first.at, first.length, "\u2192", 3) ||
	       ends_with(last, '.') || (ends_with(first, ',') && !ends_with(last, ','));
}

/* Whether the values of @column never fall, like a clock's. */
static bool is_ordered(struct th_preview *s, u32 column)
{
	struct th_text previous = th_text_of(""), text;
	u32 i;

	th_for_each_record(s, i) {
		if (column >= s->row.width || !s->row.fields[column].length)
			continue;
		text = s->row.fields[column];
		if (((int)text.length - (int)previous.length ?: memcmp(text.at, previous.at, text.length)) < 0)
			return false;
		previous = text;
	}
	return true;
}

static bool may_be_table(struct th_preview *s, u32 width, u32 agreeing)
{
	u32 first = s->form->titles, column = 0;

	if (width < 2 || is_punctuated(s->lines[first], s->lines[s->count - 1]))
		return false;
	/* One row is a string, unless it has a header or is how runs of blocks start. */
	if (agreeing == 1)
		return (first && th_preview_split(s, first - 1)->width == width &&
			th_separator_of(s->lines[first - 1]) != TH_LOOSE) ||
		       (th_preview_split(s, first)->width == 4 && th_is_one_of(s->row.fields[2], "0") &&
			th_is_one_of(s->row.fields[3], "0"));
	if (agreeing < th_preview_records(s) && (agreeing < 3 || !th_preview_most(s, agreeing)))
		return false;
	if (th_row_is_all(th_preview_split(s, first), th_is_letter_name))
		return false;
	if (width < WRAPPED_WIDTH)
		return true;
	while (column < min_t(u32, width, TH_MAX_FIELDS) && !is_ordered(s, column))
		column++;
	return agreeing > 3 && column < min_t(u32, width, TH_MAX_FIELDS);
}

static int use_list(struct th_preview *s)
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
	if (form->titles && th_preview_split(s, form->titles - 1)->width == 1)
		s->header = s->row;
	return 0;
}

int th_guess_layout(struct th_preview *s)
{
	const struct th_layout *layout = s->request->layout;
	u32 agreeing, width, access;

	s->header.width = 0;
	s->form->separator = TH_LOOSE;
	/* Any word can be a name, so none can be told for a title. */
	s->form->titles = s->request->notation == TH_NOTATION_NAMES ? 0 :
			  th_count_titles(s->lines, s->count, TH_LOOSE);
	if (layout == TH_LIST || layout == TH_DIGITS ||
	    (!layout && (s->request->typed || th_label_length(s, s->form->titles))))
		return use_list(s);
	width = th_preview_width(s, &agreeing);
	if (layout == TH_CSV)
		return width == 1 ? th_use_numbered_column(s, 1) : refuse_table(s, width);
	access = find_access(s, width);
	if (access != TH_NO_COLUMN)
		return use_rw(s, width, access);
	if (layout == TH_RW)
		return use_rw(s, 2, 1);
	if (may_be_table(s, width, agreeing))
		return refuse_table(s, width);
	if (th_preview_records(s) == 1 && !th_row_is_all(th_preview_split(s, s->form->titles), th_is_number) &&
	    refuse_unproved(s))
		return -1;
	s->form->one_a_line = width == 1 && agreeing > 2 && th_preview_most(s, agreeing);
	return use_list(s);
}
