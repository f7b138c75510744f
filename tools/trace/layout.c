// SPDX-License-Identifier: GPL-2.0
/* Decides, from the first lines of a text, where the references are in it. */
#include <strings.h>

#include "text.h"

#define SAMPLE_LINES	2048
/* Rows this wide with no ordered column are a string that was wrapped. */
#define WRAPPED_WIDTH	10

struct sample {
	struct th_trace *trace;
	const struct th_request *request;
	struct th_form *form;
	u32 count;
	struct th_text lines[SAMPLE_LINES];
	u64 numbers[SAMPLE_LINES];
	struct th_row row;
};

#define for_each_record(s, i) \
	for (i = (s)->form->titles; i < (s)->count && split(s, i); i++)

static struct th_row *split(struct sample *s, u32 line)
{
	th_split(s->lines[line], s->form->separator, &s->row);
	return &s->row;
}

static u32 records(const struct sample *s)
{
	return s->count - s->form->titles;
}

/* Whether @n records are enough to say that the others are damaged. */
static bool most(const struct sample *s, u32 n)
{
	return n * 2 > records(s);
}

static struct th_trace *at_line(struct sample *s, u32 line)
{
	s->trace->input.line = s->numbers[line];
	return s->trace;
}

static void count_titles(struct sample *s)
{
	s->form->titles = th_count_titles(s->lines, s->count, s->form->separator);
}

/* The width of most records, if most have the same, by Boyer and Moore's vote. */
static u32 usual_width(struct sample *s, u32 *agreeing)
{
	u32 width = 0, lead = 0, i;

	for_each_record(s, i) {
		if (!lead)
			width = s->row.width;
		lead += s->row.width == width ? 1 : -1;
	}
	*agreeing = 0;
	for_each_record(s, i)
		*agreeing += s->row.width == width;
	return width;
}

static bool is_access_column(struct sample *s, u32 column)
{
	u32 n = 0, i;

	for_each_record(s, i)
		n += column < th_row_kept(&s->row) && th_parse_access(s->row.fields[column]) >= 0;
	return n * 2 >= records(s);
}

static bool is_number_column(struct sample *s, u32 column)
{
	u32 n = 0, i;

	for_each_record(s, i)
		n += column < th_row_kept(&s->row) && th_is_number(s->row.fields[column]);
	return most(s, n);
}

static void name_key(struct sample *s, struct th_text heading)
{
	snprintf(s->form->key_name, sizeof(s->form->key_name), "%s", TH_QUOTE(heading));
}

static int use_csv(struct sample *s, u32 key, u32 max_width)
{
	struct th_form *form = s->form;
	u32 agreeing, width, i;

	if (!records(s))
		return th_trace_fail(at_line(s, s->count - 1),
				     "the trace is empty but for a header; check what made it");
	width = usual_width(s, &agreeing);
	form->layout = TH_LAYOUT_CSV;
	form->key = key;
	/* Where every row so far is whole, a short one was cut off. */
	form->min_width = max(key + 1, agreeing + 1 >= records(s) ? width : 0);
	form->max_width = max_width ?: width;
	for (i = 0; i < min_t(u32, width, TH_MAX_FIELDS) && form->access == TH_NO_COLUMN; i++)
		if (i != key && is_access_column(s, i))
			form->access = i;
	if (form->access != TH_NO_COLUMN)
		form->min_width = max(form->min_width, form->access + 1);
	return 0;
}

static bool is_key_heading(struct sample *s, struct th_text text)
{
	const char *wanted = s->request->column;

	if (wanted)
		return text.length == strlen(wanted) && !strncasecmp(text.at, wanted, text.length);
	return th_is_one_of(text, TH_PAGE_HEADINGS " " TH_ADDRESS_HEADINGS);
}

/* Whether @line, which is in s->row, is a header and not a title that has such a word. */
static bool heads_table(struct sample *s, u32 line, u32 key)
{
	u32 width = s->row.width;

	if (s->request->column)
		return width > 1 || line + 1 == s->count || split(s, line + 1)->width == 1;
	if (width < 2 || line + 1 == s->count)
		return width >= 2;
	split(s, line + 1);
	if (s->form->separator != TH_LOOSE)
		return memchr(s->lines[line + 1].at, s->form->separator, s->lines[line + 1].length) &&
		       (s->row.width > 1 || key);
	return s->row.width == width && th_is_number(s->row.fields[key]);
}

/* Looks for a header with the column that was asked for, or one with a known heading. */
static int find_header(struct sample *s, u32 *keys)
{
	struct th_form *form = s->form;
	u32 line, key = 0, i;

	for (line = 0; line < min_t(u32, s->count, TH_MAX_TITLES); line++) {
		form->separator = th_separator_of(s->lines[line]);
		split(s, line);
		if (s->row.width && th_is_number(s->row.fields[0]) && !s->request->column)
			break;
		*keys = 0;
		for (i = th_row_kept(&s->row); i--;) {
			if (is_key_heading(s, s->row.fields[i])) {
				key = i;
				++*keys;
			}
		}
		if (*keys && heads_table(s, line, key)) {
			form->titles = line + 1;
			form->key = key;
			name_key(s, split(s, line)->fields[key]);
			return s->row.width;
		}
	}
	form->separator = TH_LOOSE;
	return 0;
}

static int use_numbered_column(struct sample *s, u64 column)
{
	struct th_form *form = s->form;
	u32 agreeing, width, header = 0;

	form->separator = th_separator_of(s->lines[s->count - 1]);
	count_titles(s);
	width = usual_width(s, &agreeing);
	if (!column || column > min_t(u32, width, TH_MAX_FIELDS))
		return th_trace_fail(at_line(s, form->titles),
				     "there is no column %llu; --column counts from 1 to %u here",
				     column, min_t(u32, width, TH_MAX_FIELDS));
	if (form->titles && split(s, form->titles - 1)->width >= width) {
		header = s->row.width;
		name_key(s, s->row.fields[column - 1]);
	}
	return use_csv(s, column - 1, header);
}

static bool looks_like_lackey(struct sample *s)
{
	u32 shaped = 0, telling = 0, i;
	const struct th_text *f;

	for_each_record(s, i) {
		f = s->row.fields;
		if (s->row.width != 3 || !th_is_one_of(f[0], "I L S M") || !th_is_number(f[1]))
			continue;
		shaped++;
		/* Loads and stores alone could be the l|s form, which has one separator. */
		telling += th_is_one_of(f[0], "I M") ||
			   (f[0].at[1] == ' ' && f[1].at[f[1].length] == ',');
	}
	return most(s, shaped) && telling;
}

/* In every published trace the count is positive and the third field is 0. */
static bool looks_like_arc(struct sample *s)
{
	u64 count, third;
	u32 n = 0, i;

	for_each_record(s, i)
		n += s->row.width == 4 && th_parse_decimal(s->row.fields[1], &count) && count &&
		     th_parse_decimal(s->row.fields[2], &third) && !third;
	return n > 1 && (n + 1 >= records(s) || n * 10 >= records(s) * 9);
}

static bool has_only_reads_and_writes(struct sample *s, u32 column)
{
	u32 n = 0, i;

	for_each_record(s, i)
		n += column < s->row.width && th_is_one_of(s->row.fields[column], "r w read write");
	return n > 1 && most(s, n);
}

/* The column of R and W, if this is the rw layout. */
static u32 find_access(struct sample *s, u32 width)
{
	u32 column;

	if (width < 2 || width > 3)
		return TH_NO_COLUMN;
	for (column = 0; column <= 3 - width; column++)
		if (is_access_column(s, column) &&
		    (is_number_column(s, !column) || has_only_reads_and_writes(s, column)))
			return column;
	return TH_NO_COLUMN;
}

/* Whether some column never falls, as times, serial numbers and constants do not. */
static bool has_ordered_column(struct sample *s, u32 width)
{
	u64 previous[TH_MAX_FIELDS] = {}, value;
	bool falls[TH_MAX_FIELDS] = {};
	u32 column, i;

	width = min_t(u32, width, TH_MAX_FIELDS);
	for_each_record(s, i) {
		for (column = 0; column < min(width, s->row.width); column++) {
			value = 0;
			th_parse_hex(s->row.fields[column], &value);
			falls[column] |= value < previous[column];
			previous[column] = value;
		}
	}
	return memchr(falls, false, width);
}

static bool ends_with_comma(struct th_text line)
{
	while (line.length && line.at[line.length - 1] == ' ')
		line.length--;
	return line.length && line.at[line.length - 1] == ',';
}

static bool may_be_table(struct sample *s, u32 width, u32 agreeing)
{
	u32 first = s->form->titles, i;
	bool numbers = false;

	if (width < 2)
		return false;
	/* One row is a string, unless it has a header or is how runs of blocks start. */
	if (agreeing == 1)
		return (first && split(s, first - 1)->width == width &&
			th_separator_of(s->lines[first - 1]) != TH_LOOSE) ||
		       (split(s, first)->width == 4 && th_is_one_of(s->row.fields[2], "0") &&
			th_is_one_of(s->row.fields[3], "0"));
	if (agreeing < records(s) && (agreeing < 3 || !most(s, agreeing)))
		return false;
	if (ends_with_comma(s->lines[first]) && !ends_with_comma(s->lines[s->count - 1]))
		return false;
	for (split(s, first), i = 0; i < th_row_kept(&s->row); i++)
		numbers |= !th_is_letter_name(s->row.fields[i]);
	return numbers && (width < WRAPPED_WIDTH || (agreeing > 3 && has_ordered_column(s, width)));
}

static int refuse_table(struct sample *s, u32 width)
{
	u32 first = s->form->titles;

	if (first && split(s, first - 1)->width >= width)
		return th_trace_fail(at_line(s, first - 1),
				     "which column of '%s' has the pages? %s",
				     TH_QUOTE(s->lines[first - 1]),
				     "Give --column NAME, or --format list if all values are pages");
	return th_trace_fail(at_line(s, first),
			     "lines of %u values may be a table or one string; give %s%s", width,
			     "--column N for a table, or --format list if all values are pages",
			     width == 4 ? ", or --format arc for first block and count" : "");
}

/* "time,op" over "5,R" is a table that has lost its pages. */
static bool counts_rows(struct sample *s, u32 width, u32 column)
{
	return s->form->titles && split(s, s->form->titles - 1)->width == width &&
	       th_is_one_of(s->row.fields[column], "time timestamp ts seq sequence step row");
}

static void use_table(struct th_form *form, enum th_layout layout, u32 width, u32 key, u32 access)
{
	form->layout = layout;
	form->min_width = width;
	form->max_width = width;
	form->key = key;
	form->access = access;
}

static int choose_without_header(struct sample *s)
{
	enum th_layout layout = s->request->layout;
	u32 agreeing, width, access;
	struct th_form *form = s->form;

	/* Any word can be a name, so none can be told for a title. */
	if (s->request->notation != TH_NOTATION_NAMES)
		count_titles(s);
	width = usual_width(s, &agreeing);
	access = find_access(s, width);

	if (layout == TH_LAYOUT_CSV)
		return width == 1 ? use_numbered_column(s, 1) : refuse_table(s, width);
	if (layout == TH_LAYOUT_LACKEY || (!layout && looks_like_lackey(s))) {
		use_table(form, TH_LAYOUT_LACKEY, 3, 1, 0);
	} else if (layout == TH_LAYOUT_ARC || (!layout && looks_like_arc(s))) {
		use_table(form, TH_LAYOUT_ARC, 4, 0, TH_NO_COLUMN);
	} else if (layout != TH_LAYOUT_LIST && access != TH_NO_COLUMN) {
		if (!layout && counts_rows(s, width, !access))
			return refuse_table(s, width);
		use_table(form, TH_LAYOUT_RW, width, !access, access);
	} else if (layout == TH_LAYOUT_RW) {
		use_table(form, TH_LAYOUT_RW, 2, 0, 1);
	} else {
		if (!layout && may_be_table(s, width, agreeing))
			return refuse_table(s, width);
		form->layout = TH_LAYOUT_LIST;
		form->one_a_line = !layout && width == 1 && agreeing > 2 && most(s, agreeing);
		if (form->titles && split(s, form->titles - 1)->width == 1)
			name_key(s, s->row.fields[0]);
	}
	return 0;
}

/* Whether the header that was found is that of first block, count and two more. */
static bool heads_arc(struct sample *s)
{
	return !s->request->column && !s->request->layout && !s->form->key &&
	       split(s, s->form->titles - 1)->width == 4 &&
	       th_is_one_of(s->row.fields[1], "count blocks nblocks block_count length n") &&
	       looks_like_arc(s);
}

static int choose_layout(struct sample *s)
{
	const struct th_request *request = s->request;
	const char *column = request->column;
	struct th_form *form = s->form;
	u32 width = 0, keys;
	u64 number;

	if (column && th_parse_decimal((struct th_text){ column, strlen(column) }, &number))
		return use_numbered_column(s, number);
	if (!request->layout || request->layout == TH_LAYOUT_CSV)
		width = find_header(s, &keys);
	if (!width && column)
		return th_trace_fail(at_line(s, 0), "no header has a column '%s'; %s '%s'", column,
				     "give --column a number, or a name from the header. This line is",
				     TH_QUOTE(s->lines[0]));
	if (!width)
		return choose_without_header(s);
	if (keys > 1)
		return refuse_table(s, width);
	if (heads_arc(s) || (!column && !request->layout && looks_like_lackey(s))) {
		*form = (struct th_form){ .access = TH_NO_COLUMN };
		return choose_without_header(s);
	}
	return use_csv(s, form->key, width);
}

static void collect_votes(struct sample *s, struct th_votes *votes)
{
	struct th_text line, field;
	u32 i;

	for_each_record(s, i) {
		if (s->form->layout != TH_LAYOUT_LIST) {
			if (s->form->key < s->row.width)
				th_vote(votes, s->row.fields[s->form->key]);
			continue;
		}
		for (line = s->lines[i]; th_take_field(&line, &field);) {
			th_take_access_suffix(&field);
			th_vote(votes, field);
		}
	}
}

static int take_sample(struct sample *s)
{
	struct th_input *in = &s->trace->input, start;
	struct th_text line;
	int result;

	/* However long the comments are, the buffer is to start with content. */
	result = th_content_line(s->trace, &line);
	if (result <= 0) {
		in->line = in->line ?: 1;
		return th_trace_fail(s->trace, TH_EMPTY_TRACE);
	}
	if (memchr(line.at, '\0', line.length))
		return th_trace_fail(s->trace, "this is binary data of no known form; %s",
				     "for 24-byte oracleGeneral records give --format oracle");
	in->at = (char *)line.at;
	in->line--;
	in->cut = false;
	if (th_input_fill(s->trace))
		return -1;

	start = *in;
	in->peeking = true;
	while (s->count < SAMPLE_LINES && th_content_line(s->trace, &s->lines[s->count]) > 0)
		s->numbers[s->count++] = in->line;
	*in = start;
	if (!s->count)
		return th_trace_fail(s->trace, TH_EMPTY_TRACE);
	return s->trace->error ? -1 : 0;
}

int th_recognise_layout(struct th_trace *trace, const struct th_request *request,
			struct th_form *form, struct th_votes *votes)
{
	struct sample *s = calloc(1, sizeof(*s));

	if (!s)
		return th_trace_fail(trace, "out of memory");
	s->trace = trace;
	s->request = request;
	s->form = form;
	form->access = TH_NO_COLUMN;
	if (!take_sample(s) && !choose_layout(s))
		collect_votes(s, votes);
	free(s);
	return trace->error ? -1 : 0;
}
