// SPDX-License-Identifier: GPL-2.0
/* Settles the form of a text, says what that is, and starts its reader. */
#include "preview.h"

static void describe_column(struct th_preview *s, const char *role, u32 column)
{
	if (column != TH_NO_COLUMN)
		th_trace_describe(s->trace, ", %s from column %s", role, th_column_name(s, column).string);
}

static void describe_roles(struct th_preview *s)
{
	const struct th_columns *c = &s->form->columns;
	u32 i;

	if (c->access == TH_NO_COLUMN)
		th_trace_describe(s->trace, ", all reads");
	else
		th_trace_describe(s->trace, ", reads and writes from column %u", c->access + 1);
	describe_column(s, !c->size_unit ? "counts of pages" : c->size_unit == 1 ? "sizes in bytes" :
			c->size_unit == TH_SECTOR_SIZE ? "sizes in sectors" : "sizes", c->size);
	describe_column(s, "repeats", c->repeat);
	if (c->nr_owners)
		describe_column(s, "owners", c->owners[0]);
	for (i = 1; i < c->nr_owners; i++)
		th_trace_describe(s->trace, " and %s", th_column_name(s, c->owners[i]).string);
	describe_column(s, "threads", c->thread);
	describe_column(s, "their names", c->thread_name);
	describe_column(s, "program counters", c->pc);
}

static void describe(struct th_preview *s)
{
	const struct th_form *form = s->form;
	const char *radix = form->notation == TH_NOTATION_HEX ? "hex" : "decimal";
	struct th_trace *trace = s->trace;

	th_trace_describe(trace, "%s", form->layout->title);
	if (form->event)
		th_trace_describe(trace, ", each at its %c event", *form->event);
	if (form->layout == TH_CSV)
		th_trace_describe(trace, ", column %s", th_column_name(s, form->columns.key).string);
	th_trace_describe(trace, ", taken as %s ", form->notation > TH_NOTATION_HEX ? "page" : radix);
	if (form->notation > TH_NOTATION_HEX)
		th_trace_describe(trace, "names");
	else if (form->columns.key_unit > 1)
		th_trace_describe(trace, "blocks of %llu bytes in pages of %llu bytes",
				  form->columns.key_unit, trace->page_size);
	else
		th_trace_describe_pages(trace);
	if (form->layout == TH_CSV)
		describe_roles(s);
	if (form->titles)
		th_trace_describe(trace, "; references start after line %llu",
				  s->numbers[form->titles - 1]);
}

static bool is_decimal(struct th_text text)
{
	u64 value;

	return th_parse_decimal(text, &value);
}

static bool is_bare_hex(struct th_text text)
{
	return th_is_number(text) && !is_decimal(text) && !th_has_hex_prefix(text);
}

/* Where only digits are in sight, a pc is written as the addresses are. */
static void settle_origins(struct th_preview *s)
{
	struct th_form *form = s->form;

	if (s->header.width && !s->request->column && !s->request->columns)
		th_find_origins(s);
	if (form->columns.pc != TH_NO_COLUMN)
		form->hex_pcs = form->layout != TH_CSV ||
				(form->notation == TH_NOTATION_HEX && !form->needs_prefix) ||
				th_preview_count(s, form->columns.pc, is_bare_hex);
}

/* Under --columns, the user has said that any text in the column is an owner. */
static void find_numbered_owners(struct th_preview *s)
{
	struct th_form *form = s->form;
	u32 i;

	for (i = 0; i < form->columns.nr_owners && !s->request->columns && !form->layout->sift; i++)
		form->numbered_owner[i] =
			th_preview_most(s, th_preview_count(s, form->columns.owners[i], is_decimal));
}

/* A log may have been filtered, so the event that counts is the first one that it has. */
static void choose_event(struct th_preview *s)
{
	const char *events = s->form->layout->events, *best = strchr(events, '\0'), *event;
	u32 i;

	th_for_each_record(s, i) {
		event = th_row_event(s->form, &s->row);
		if (event && event < best)
			best = event;
	}
	s->form->event = *best ? best : events;
}

static int settle_form(struct th_preview *s)
{
	const struct th_request *request = s->request;
	struct th_form *form = s->form;

	if (th_preview_take(s) || th_recognise_layout(s) || th_recognise_notation(s))
		return -1;
	if (form->layout == TH_CSV && s->header.width && !request->column && !request->columns &&
	    th_use_headings(s))
		return -1;
	find_numbered_owners(s);
	settle_origins(s);
	form->min_width = max(form->min_width, form->columns.width);
	form->max_width = max(form->max_width, form->min_width);
	if (form->layout->events)
		choose_event(s);
	th_warn_of_doubts(s);
	describe(s);
	return 0;
}

int th_text_start(struct th_trace *trace, const struct th_request *request)
{
	struct th_preview *s __free(memory) = th_calloc(1, sizeof(*s));
	struct th_form form = {};
	struct th_text title;
	int result;
	u32 i;

	s->trace = trace;
	s->request = request;
	s->form = &form;
	result = settle_form(s);
	for (i = 0; i < form.titles && result >= 0; i++)
		result = th_content_line(trace, &title, NULL);
	if (result < 0)
		return -1;
	return th_is_list(&form) ? th_list_start(trace, &form) : th_table_start(trace, &form);
}
