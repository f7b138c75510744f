// SPDX-License-Identifier: GPL-2.0
/* Reads text in a form that has been settled. */
#include "text.h"

struct reader {
	struct th_form form;
	struct th_text rest;	/* of a list's line */
	u64 next, left;		/* the run of pages that a table's line stands for */
	u32 type;
	struct th_row row;
};

static const char *const layouts[] = {
	[TH_LAYOUT_LIST] = "a list",
	[TH_LAYOUT_RW] = "reads and writes",
	[TH_LAYOUT_LACKEY] = "valgrind lackey output",
	[TH_LAYOUT_ARC] = "runs of blocks",
	[TH_LAYOUT_CSV] = "a table",
};

static int refuse_value(struct th_trace *trace, const struct th_form *form, struct th_text text)
{
	const char *advice = "mend the line, or put # before it if it is a comment";
	const char *expected = "a name like the others";
	u64 value;

	if (!text.length)
		return th_trace_fail(trace, "a value is missing; mend the line");
	if (form->notation == TH_NOTATION_DECIMAL)
		expected = "a decimal number below 2^64";
	else if (form->notation == TH_NOTATION_HEX)
		expected = form->needs_prefix ? "a hex number with 0x" : "a hex number below 2^64";
	if (form->notation != TH_NOTATION_LETTERS && th_parse_hex(text, &value))
		advice = "mend the line, or give --format hex if all values are hex";
	else if (form->layout == TH_LAYOUT_LIST)
		advice = "mend the line, put # before a comment, or give --format names";
	return th_trace_fail(trace, "'%s' is not %s; %s", TH_QUOTE(text), expected, advice);
}

static int parse_number(struct th_trace *trace, const struct th_form *form, struct th_text text,
			u64 *value)
{
	if (form->notation == TH_NOTATION_DECIMAL ? th_parse_decimal(text, value) :
	    th_parse_hex(text, value) && (!form->needs_prefix || !*value || th_has_hex_prefix(text)))
		return 0;
	return refuse_value(trace, form, text);
}

static u64 page_of(const struct th_form *form, u64 value)
{
	return form->page_size == 1 ? value : value / form->page_size;
}

static int emit_key(struct th_trace *trace, const struct th_form *form, struct th_text key,
		    u32 type, struct th_ref *ref)
{
	bool letters = form->notation == TH_NOTATION_LETTERS;
	u64 value;

	if (form->notation <= TH_NOTATION_HEX) {
		if (parse_number(trace, form, key, &value))
			return -1;
		return th_trace_emit(trace, ref, page_of(form, value), type);
	}
	if (key.length > TH_TRACE_MAX_NAME)
		return th_trace_fail(trace, "a name may have %u bytes at most; shorten it",
				     TH_TRACE_MAX_NAME);
	if (!key.length || memchr(key.at, '\0', key.length) || (letters && !th_is_letter_name(key)))
		return refuse_value(trace, form, key);
	*ref = (struct th_ref){ th_pages_number_name(trace, key, letters), type };
	return ref->page == TH_NO_PAGE ? -1 : 1;
}

static int next_in_list(struct th_trace *trace, struct th_ref *ref)
{
	struct reader *r = trace->state;
	struct th_text key, second;
	u32 type = TH_REF_READ;
	int result;

	while (!th_take_field(&r->rest, &key)) {
		result = th_content_line(trace, &r->rest);
		if (result <= 0)
			return result;
	}
	if (r->form.notation <= TH_NOTATION_HEX)
		type = th_take_access_suffix(&key);
	result = emit_key(trace, &r->form, key, type, ref);
	/* Such as 1,234 from a spreadsheet. */
	while (r->form.one_a_line && r->rest.length && th_take_field(&r->rest, &second))
		if (second.length)
			return th_trace_fail(trace, "several values where other lines have one; %s",
					     "mend the line, or give --format list if all are pages");
	return result;
}

static int read_row(struct th_trace *trace, struct reader *r)
{
	const struct th_form *form = &r->form;
	struct th_text line;
	int result = th_content_line(trace, &line);

	if (result <= 0)
		return result;
	if (trace->input.cut)
		return th_trace_fail(trace, "a line of %s may have %u bytes at most; mend it",
				     layouts[form->layout], TH_TRACE_MAX_LINE);
	th_split(line, form->separator, &r->row);
	if (r->row.width < form->min_width || r->row.width > form->max_width)
		return th_trace_fail(trace, "expected %u fields, as the trace is %s, but '%s' has %u; %s",
				     clamp(r->row.width, form->min_width, form->max_width),
				     layouts[form->layout], TH_QUOTE(line), r->row.width,
				     "mend the line, or give --format");
	if (form->layout == TH_LAYOUT_CSV && form->key &&
	    th_is_one_of(r->row.fields[0], "total totals sum"))
		return th_trace_fail(trace, "a row of totals is not a reference; remove it");
	if (form->access == TH_NO_COLUMN)
		return 1;
	result = th_parse_access(r->row.fields[form->access]);
	if (result < 0)
		return th_trace_fail(trace, "'%s' is not a kind of access, such as R or W; mend it",
				     TH_QUOTE(r->row.fields[form->access]));
	r->type = result;
	return 1;
}

static int next_in_table(struct th_trace *trace, struct th_ref *ref)
{
	struct reader *r = trace->state;
	int result = read_row(trace, r);

	if (result <= 0)
		return result;
	return emit_key(trace, &r->form, r->row.fields[r->form.key], r->type, ref);
}

/* The key is followed by a count: of blocks for arc, and of bytes for lackey. */
static int read_run(struct th_trace *trace, struct reader *r)
{
	const struct th_text *fields = &r->row.fields[r->form.key];
	int result = read_row(trace, r);
	u64 first, count;

	if (result <= 0)
		return result;
	if (parse_number(trace, &r->form, fields[0], &first))
		return -1;
	if (!th_parse_decimal(fields[1], &count) || !count || count > TH_TRACE_MAX_RUN ||
	    first + (count - 1) < first)
		return th_trace_fail(trace, "'%s' is not a count from 1 to %u that ends below 2^64; %s",
				     TH_QUOTE(fields[1]), TH_TRACE_MAX_RUN, "mend the line");
	r->next = page_of(&r->form, first);
	r->left = page_of(&r->form, first + (count - 1)) - r->next + 1;
	return 1;
}

static int next_in_run(struct th_trace *trace, struct th_ref *ref)
{
	struct reader *r = trace->state;
	int result = r->left ? 1 : read_run(trace, r);

	if (result <= 0)
		return result;
	r->left--;
	return th_trace_emit(trace, ref, r->next++, r->type);
}

static void describe(struct th_trace *trace, const struct th_form *form)
{
	const char *radix = form->notation == TH_NOTATION_HEX ? "hex" : "decimal";

	th_trace_describe(trace, "%s", layouts[form->layout]);
	if (form->layout == TH_LAYOUT_CSV && *form->key_name)
		th_trace_describe(trace, ", column '%s'", form->key_name);
	else if (form->layout == TH_LAYOUT_CSV)
		th_trace_describe(trace, ", column %u", form->key + 1);
	if (form->notation > TH_NOTATION_HEX)
		th_trace_describe(trace, ", taken as page names");
	else if (form->page_size == 1)
		th_trace_describe(trace, ", taken as %s page numbers", radix);
	else
		th_trace_describe(trace, ", taken as %s addresses in pages of %llu bytes", radix,
				  form->page_size);
	if (form->layout == TH_LAYOUT_CSV && form->access == TH_NO_COLUMN)
		th_trace_describe(trace, ", all reads");
	else if (form->layout == TH_LAYOUT_CSV)
		th_trace_describe(trace, ", reads and writes from column %u", form->access + 1);
	if (form->titles)
		th_trace_describe(trace, "; references start after line %llu", trace->input.line);
}

int th_text_start(struct th_trace *trace, const struct th_request *request)
{
	struct reader *r = th_trace_state(trace, sizeof(*r));
	struct th_votes votes = {};
	struct th_text title;
	u32 i;

	if (!r || th_recognise_layout(trace, request, &r->form, &votes))
		return -1;
	for (i = 0; i < r->form.titles; i++)
		if (th_content_line(trace, &title) < 0)
			return -1;
	/* A doubt about the values is reported where they start. */
	trace->input.line++;
	if (th_recognise_notation(trace, request, &r->form, &votes))
		return -1;
	trace->input.line--;

	describe(trace, &r->form);
	trace->page_size = r->form.page_size;
	trace->hex_names = r->form.notation == TH_NOTATION_HEX;
	if (r->form.layout == TH_LAYOUT_LIST)
		trace->next = next_in_list;
	else if (r->form.layout == TH_LAYOUT_ARC || r->form.layout == TH_LAYOUT_LACKEY)
		trace->next = next_in_run;
	else
		trace->next = next_in_table;
	return 0;
}
