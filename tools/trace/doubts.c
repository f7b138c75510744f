// SPDX-License-Identifier: GPL-2.0
/* Warns of what the form leaves out, and of values that might mean something else. */
#include "preview.h"

#define IDLE_HEADINGS	"time timestamp ts date cycle seq sequence step row latency response " \
			"response_time duration ttl cpu pc ip version note comment next_access_vtime"
/* A string of pages that was wrapped has more on a line than this. */
#define TABLE_WIDTH	9

static bool is_unused(const struct th_preview *s, u32 column)
{
	const struct th_columns *c = &s->form->columns;

	if (c->known[column] || column == c->thread || column == c->thread_name || column == c->pc ||
	    s->form->layout->flags & TH_RAGGED)
		return false;
	return column >= th_row_kept(&s->header) || !th_is_heading(s->header.fields[column], IDLE_HEADINGS);
}

static void check_columns(struct th_preview *s)
{
	const struct th_form *form = s->form;
	struct th_remedy unused = {}, layouts = {};
	u32 i;

	for (i = 0; i < min_t(u32, form->max_width, TH_MAX_FIELDS); i++)
		if (is_unused(s, i))
			th_advise(&unused, ", ", "column %s", th_column_name(s, i).string);
	if (s->request->column && (th_header_layout(s) || !s->header.width || !form->titles))
		layouts = th_suggest_layouts(s);
	if (layouts.length)
		th_trace_warn(s->trace, "--column takes each key as one page%s%s. In its place, give %s",
			      unused.length ? " and does not use " : "", unused.string, layouts.string);
	else if (unused.length)
		th_trace_warn(s->trace, "not used: %s. %s", unused.string, s->request->columns ?
			      "Add each to --columns, with a role or after ignore=" :
			      "To use more, " TH_COLUMNS_ADVICE);
	if (form->layout == TH_CSV && !s->request->column && !s->request->columns &&
	    !s->request->page_size && th_key_is_headed(s, "lba lbn"))
		th_trace_warn(s->trace, "each block is taken as one page; if they are sectors, %s",
			      TH_COLUMNS_ADVICE);
	if (form->layout == TH_RW && !s->request->layout && s->trace->per_page == 1 &&
	    th_preview_count(s, form->columns.access, th_is_plain_operation) < th_preview_records(s))
		th_trace_warn(s->trace, "in column %u, S and M are taken as writes and L and I as reads; %s",
			      form->columns.access + 1, "give --format rw if they are, or --columns if not");
}

/* Programs for courses often read the length of the string first, or the number of frames. */
static void check_first_page(struct th_preview *s)
{
	u32 first = s->form->titles, line = first;

	while (line < s->count && line < first + 3 && th_preview_split(s, line)->width <= 2)
		line++;
	if (line > first && line < s->count && s->row.width > 3 && s->form->layout == TH_LIST &&
	    th_is_number(th_preview_split(s, first)->fields[0]))
		th_trace_warn(s->trace, "the %s on line %llu is taken as a page; %s",
			      TH_QUOTE(s->row.fields[0]), s->numbers[first],
			      "remove any count of pages or frames that comes before the references");
}

static bool is_short(struct th_text text)
{
	return text.length <= 3;
}

/* One line of numbers is a list, but it could be the only record of a table. */
static void check_only_line(struct th_preview *s)
{
	struct th_remedy layouts = th_suggest_layouts(s);

	if (layouts.length && !th_row_is_all(th_preview_split(s, s->form->titles), is_short))
		th_trace_warn(s->trace, "each value is taken as a page; give %s", layouts.string);
}

/* Short lines of long numbers are a list, but could be a table in which some fields are optional. */
static void check_ragged(struct th_preview *s)
{
	u32 several = 0, i;
	bool has_long = false;

	th_for_each_record(s, i) {
		if (s->row.width > TABLE_WIDTH)
			return;
		several += s->row.width > 1;
		has_long |= !th_row_is_all(&s->row, is_short);
	}
	if (several > 1 && has_long && !s->form->label && !s->form->one_a_line)
		th_trace_warn(s->trace, "every value on a line is taken as a page; %s, %s",
			      "give --format list if that is right. Otherwise", TH_COLUMNS_ADVICE);
}

void th_warn_of_doubts(struct th_preview *s)
{
	bool guessed = !s->request->layout && !s->request->typed;

	if (!th_is_list(s->form)) {
		check_columns(s);
	} else if (th_preview_records(s) > 1) {
		check_first_page(s);
		if (guessed)
			check_ragged(s);
	} else if (guessed) {
		check_only_line(s);
	}
}
