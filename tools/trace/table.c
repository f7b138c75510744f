// SPDX-License-Identifier: GPL-2.0
/* Reads a record from each line, by the roles of its columns. */
#include <ctype.h>

#include "text.h"

#define REMEMBERED	61

struct table_reader {
	struct th_form form;
	/* What the short values of the access column have meant, by their bytes. */
	struct {
		u64 bytes;
		int type;
	} accesses[REMEMBERED];
	struct th_excerpt unlisted;	/* the first value that neither read= nor write= has */
	bool warned;
	struct th_row row;
	bool doubted_owner, doubted_width, doubted_origin;
	u64 events[TH_MAX_EVENT_KINDS];	/* how many lines had each */
};

/* With only one of write= and read=, the other values mean the opposite. Seldom are there two. */
static int unlisted_access(struct th_trace *trace, struct table_reader *r, struct th_text value)
{
	int type = r->form.columns.writes.length ? TH_REF_READ : TH_REF_WRITE;
	int usual = th_parse_operation(value);

	if (!*r->unlisted.string)
		r->unlisted = th_excerpt(value);
	if (usual != type && !r->warned &&
	    (usual >= 0 || !th_same_heading(value, th_text_of(r->unlisted.string)))) {
		th_trace_warn(trace, "'%s' on line %llu counts as a %s, like every value that %s",
			      TH_QUOTE(value), trace->input.line, type == TH_REF_READ ? "read" : "write",
			      "--columns does not list; list it after read=, write= or skip=");
		r->warned = true;
	}
	return type;
}

static int parse_access(struct th_trace *trace, struct table_reader *r, struct th_text value)
{
	const struct th_columns *c = &r->form.columns;
	int type = th_columns_access(c, value);

	if (r->form.layout->access)
		return r->form.layout->access(value);
	if (type >= 0 || !value.length || (c->reads.length && c->writes.length))
		return type;
	if (c->reads.length || c->writes.length)
		return unlisted_access(trace, r, value);
	if (r->form.plain_accesses && !th_is_plain_operation(value))
		return -1;
	return r->form.layout == TH_RW ? th_parse_access(value) : th_parse_operation(value);
}

static int take_access(struct th_trace *trace, struct table_reader *r, struct th_text value)
{
	u64 bytes = 1;
	size_t i;
	int type;

	for (i = 0; i < value.length; i++)
		bytes = bytes << 8 | (u8)value.at[i];
	i = bytes % REMEMBERED;
	if (value.length < sizeof(bytes) && r->accesses[i].bytes == bytes)
		return r->accesses[i].type;
	type = parse_access(trace, r, value);
	if (type < 0)
		return th_trace_fail(trace, "'%s' is not a kind of access%s%s; mend the line, or %s",
				     TH_QUOTE(value), r->form.layout->columns ? " in " : ", such as ",
				     r->form.layout->columns ? r->form.layout->title : "R or W",
				     "list the values in --columns, after read=, write= and skip=");
	if (value.length < sizeof(bytes)) {
		r->accesses[i].bytes = bytes;
		r->accesses[i].type = type;
	}
	return type;
}

/* Two files may differ only in case, but it is more often one host that was typed in two ways. */
static void doubt_new_owner(struct th_trace *trace, struct table_reader *r, struct th_text name)
{
	u32 first = th_pages_number_name(trace, &trace->owners, 0, name, true);

	if (first == trace->record.owner || r->doubted_owner)
		return;
	r->doubted_owner = true;
	th_trace_warn(trace, "the owners '%s' and '%s' differ only in case, and count as two",
		      trace->owners.names[first], TH_QUOTE(name));
}

/* An owner in several columns is named by their values, with commas between them. */
static int take_owner(struct th_trace *trace, struct table_reader *r)
{
	const struct th_columns *c = &r->form.columns;
	char name[TH_TRACE_MAX_NAME + 1];
	struct th_text part;
	size_t length = 0;
	u32 known = trace->owners.count, i;
	u64 number;

	for (i = 0; i < c->nr_owners; i++) {
		part = r->row.fields[c->owners[i]];
		if (!part.length || part.length >= sizeof(name) - length || memchr(part.at, 0, part.length))
			return th_trace_fail(trace, "the owner in column %u must be text of 1 to %u bytes; %s",
					     c->owners[i] + 1, TH_TRACE_MAX_NAME, "mend the line");
		if (r->form.numbered_owner[i] && !th_parse_decimal(part, &number))
			return th_trace_fail(trace, "the owner '%s' is not a number like the others; %s",
					     TH_QUOTE(part), "mend the line, or give --columns with owner=");
		while (r->form.numbered_owner[i] && part.length > 1 && *part.at == '0')
			part = (struct th_text){ part.at + 1, part.length - 1 };
		memcpy(name + length, part.at, part.length);
		length += part.length;
		name[length++] = ',';
	}
	part = (struct th_text){ name, length - 1 };
	trace->record.owner = th_pages_number_name(trace, &trace->owners, 0, part, false);
	if (trace->owners.count > known)
		doubt_new_owner(trace, r, part);
	if (trace->owners.count > TH_TRACE_MAX_OWNERS)
		return th_trace_fail(trace, "more than %u owners, which is the limit; %s %u holds them",
				     TH_TRACE_MAX_OWNERS, "check that column", c->owners[0] + 1);
	return trace->error ? -1 : 0;
}

/* A size or a count of repeats. */
static int take_amount(struct th_trace *trace, struct table_reader *r, u32 column, u64 unit, u64 *amount)
{
	struct th_text text = r->row.fields[column];
	bool valid = th_parse_decimal(text, amount) ||
		     (th_has_hex_prefix(text) && th_parse_hex(text, amount));

	if (r->form.layout->flags & TH_STRICT && (!valid || !*amount || *amount > TH_TRACE_MAX_RUN))
		return th_trace_fail(trace, "'%s' is not a count from 1 to %u; mend the line",
				     TH_QUOTE(text), TH_TRACE_MAX_RUN);
	if (!valid || __builtin_mul_overflow(*amount, unit ?: 1, amount))
		return th_trace_fail(trace, "'%s' in column %u is not a size or count below 2^64; %s",
				     TH_QUOTE(text), column + 1, "mend the line");
	return 0;
}

static struct th_text field_or_none(const struct table_reader *r, u32 column)
{
	return column < r->row.width && r->row.fields[column].length ? r->row.fields[column] :
								       th_text_of("");
}

/* The pages of a line do not depend on its thread or pc, so a bad one is no error. */
static void doubt_origin(struct th_trace *trace, struct table_reader *r, struct th_text text,
			 const char *what)
{
	if (!text.length || r->doubted_origin)
		return;
	th_trace_warn(trace, "'%s' on line %llu is no %s, and is left out; %s", TH_QUOTE(text),
		      trace->input.line, what, "mend the line if a policy needs it");
	r->doubted_origin = true;
}

static u32 take_thread(struct th_trace *trace, struct table_reader *r)
{
	struct th_text thread = field_or_none(r, r->form.columns.thread);
	struct th_text name = field_or_none(r, r->form.columns.thread_name);
	u64 id;

	if (th_parse_decimal(thread, &id) && id < TH_NO_THREAD_ID)
		return th_thread_number(trace, id, name);
	if (name.length)
		doubt_origin(trace, r, thread, "thread's id");
	return th_thread_number(trace, TH_NO_THREAD_ID, name.length ? name : thread);
}

static u64 take_pc(struct th_trace *trace, struct table_reader *r)
{
	struct th_text text = field_or_none(r, r->form.columns.pc);
	u64 pc;

	text.length -= text.length && text.at[text.length - 1] == ':';
	if (r->form.hex_pcs || th_has_hex_prefix(text) ? th_parse_hex(text, &pc) :
							 th_parse_decimal(text, &pc))
		return pc;
	doubt_origin(trace, r, text, "program counter");
	return 0;
}

static void take_origin(struct th_trace *trace, struct table_reader *r)
{
	const struct th_columns *c = &r->form.columns;
	struct th_record *record = &trace->record;

	if (c->thread != TH_NO_COLUMN)
		record->origin.thread = take_thread(trace, r);
	if (c->pc != TH_NO_COLUMN)
		record->origin.pc = take_pc(trace, r);
	else if (r->form.layout->fetches && r->form.layout->fetches(r->row.fields[c->access]))
		record->origin.pc = record->start;
}

/* Returns 1 for a record that moves data, 0 for one that does not, or -1. */
static int take_record(struct th_trace *trace, struct table_reader *r)
{
	const struct th_columns *c = &r->form.columns;
	struct th_record *record = &trace->record;
	int type = TH_REF_READ;

	if (c->access != TH_NO_COLUMN)
		type = take_access(trace, r, r->row.fields[c->access]);
	if (type < 0 || type == TH_NO_DATA)
		return type < 0 ? -1 : 0;
	record->type = type;
	if ((c->size != TH_NO_COLUMN && take_amount(trace, r, c->size, c->size_unit, &record->length)) ||
	    (c->repeat != TH_NO_COLUMN && take_amount(trace, r, c->repeat, 1, &record->times)))
		return -1;
	if (!record->length || !record->times)
		return 0;
	if ((c->nr_owners && take_owner(trace, r)) || th_take_key(trace, &r->form, r->row.fields[c->key]))
		return -1;
	if (c->key_unit > 1 && __builtin_mul_overflow(record->start, c->key_unit, &record->start))
		return th_trace_fail(trace, "'%s' is past 2^64 bytes; check its unit",
				     TH_QUOTE(r->row.fields[c->key]));
	if (trace->has_origins)
		take_origin(trace, r);
	return 1;
}

/* Tallies the line's event, and says whether the line counts. */
static bool take_event(struct table_reader *r)
{
	const char *event = th_row_event(&r->form, &r->row);

	if (event)
		r->events[event - r->form.layout->events]++;
	return !event || event == r->form.event;
}

/* At the end of the log. Its start may not have been like the rest. */
static void doubt_event(struct th_trace *trace, struct table_reader *r)
{
	const char *events = r->form.layout->events;
	u64 counted = r->events[r->form.event - events];
	u32 i = 0;

	while (events[i] && r->events[i] <= 2 * counted)
		i++;
	if (events[i])
		th_trace_warn(trace, "only the %llu %c events count, but there are %llu %c events; %s",
			      counted, *r->form.event, r->events[i], events[i],
			      "to count those, remove the other lines");
	memset(r->events, 0, sizeof(r->events));
}

static bool take_odd_width(struct th_trace *trace, struct table_reader *r)
{
	u32 width = r->row.width;

	if (!r->form.any_width || width < r->form.columns.width)
		return false;
	if (!r->doubted_width && !(width > r->form.max_width && width <= TH_MAX_FIELDS &&
				   r->form.columns.known[width - 1])) {
		th_trace_warn(trace, "line %llu has %u fields, unlike the lines before it; %s",
			      trace->input.line, width, "check that it is one whole record");
		r->doubted_width = true;
	}
	return true;
}

static enum th_line split_line(struct th_trace *trace, struct table_reader *r, struct th_text line)
{
	const struct th_form *form = &r->form;
	enum th_line kind = TH_LINE_RECORD;
	const struct th_text *first = r->row.fields;

	th_split(line, form->separator, &r->row);
	if (form->layout->sift)
		kind = form->layout->sift(&r->row, &form->columns);
	if (form->event && !take_event(r) && kind != TH_LINE_DAMAGED)
		kind = TH_LINE_OTHER;
	if (trace->input.cut)
		th_trace_fail(trace, "a line of %s may have %u bytes at most; mend it",
			      form->layout->title, TH_TRACE_MAX_LINE);
	else if (kind == TH_LINE_DAMAGED)
		th_trace_fail(trace, "'%s' is not a whole line of %s; mend it or remove it",
			      TH_QUOTE(line), form->layout->name);
	else if (kind != TH_LINE_RECORD)
		return kind;
	else if ((r->row.width < form->min_width || r->row.width > form->max_width) &&
		 !take_odd_width(trace, r))
		th_trace_fail(trace, "expected %u fields, as the trace is %s, but '%s' has %u; %s",
			      clamp(r->row.width, form->min_width, form->max_width),
			      form->layout->title, TH_QUOTE(line), r->row.width,
			      "mend the line, or check the format");
	else if (!(form->layout->flags & TH_SPACED) && form->columns.key && first->length &&
		 !isdigit((u8)*first->at) && th_is_one_of(*first, "total totals sum"))
		th_trace_fail(trace, "a row of totals is not a reference; remove it");
	return trace->error ? TH_LINE_DAMAGED : kind;
}

static int next_in_table(struct th_trace *trace, struct th_ref *ref)
{
	struct table_reader *r = trace->state;
	struct th_text line;
	enum th_line kind;
	int result;

	while ((result = th_content_line(trace, &line, NULL)) > 0) {
		kind = split_line(trace, r, line);
		if (kind == TH_LINE_OTHER)
			continue;
		result = kind == TH_LINE_RECORD ? take_record(trace, r) : -(kind == TH_LINE_DAMAGED);
		if (result)
			return result < 0 ? -1 : th_trace_emit(trace, ref);
		th_trace_skip(trace);
	}
	if (!result && r->form.event)
		doubt_event(trace, r);
	if (!result && !trace->pages.count && !trace->skipped && r->form.layout->sift)
		return th_trace_fail(trace, "there is no read or write in %s; check what made it",
				     r->form.layout->title);
	return result;
}

int th_table_start(struct th_trace *trace, const struct th_form *form)
{
	struct table_reader *r = th_calloc(1, sizeof(*r));

	trace->state = r;
	r->form = *form;
	/* Without a size, a record is the one block that its offset names. */
	trace->record.length = form->columns.key_unit ?: 1;
	trace->has_origins = th_origin_width(&form->columns) || form->layout->fetches;
	trace->next = next_in_table;
	return 0;
}
