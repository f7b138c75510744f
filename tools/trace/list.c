// SPDX-License-Identifier: GPL-2.0
/* Reads pages that follow one another, however they are spread over lines. */
#include "text.h"

struct list_reader {
	struct th_form form;
	struct th_text rest;	/* of the line */
	struct th_text word;	/* the characters of a field that are still to be read */
	bool closed;		/* by a full stop */
};

/* Returns 1, 0 at the end or -1. */
static inline int next_field(struct th_trace *trace, struct list_reader *r, struct th_text *field)
{
	int result;

	while (!r->rest.length || !th_take_field(&r->rest, field)) {
		result = th_content_line(trace, &r->rest, NULL);
		if (result <= 0)
			return result;
	}
	return 1;
}

/* The list has ended with @mark, so nothing may follow. */
static int expect_end(struct th_trace *trace, struct list_reader *r, const char *mark)
{
	struct th_text field;
	int result = next_field(trace, r, &field);

	if (result <= 0)
		return result;
	return th_trace_fail(trace, "'%s' comes after the %s that ends the references; %s",
			     TH_QUOTE(field), mark, "remove the one or the other");
}

/* Programs for courses often read pages until they meet -1. */
static int end_at_minus_one(struct th_trace *trace, struct list_reader *r)
{
	u64 line = trace->input.line;
	struct th_text field;
	int result = next_field(trace, r, &field);

	if (!result)
		th_trace_warn(trace, "the -1 on line %llu is taken as the end, not as a page", line);
	if (result <= 0)
		return result;
	trace->input.line = line;
	return th_trace_fail(trace, "'-1' is not a page, and more follows it; remove it");
}

/* The next field without the punctuation of an exercise. */
static inline int next_key(struct th_trace *trace, struct list_reader *r, struct th_text *key)
{
	static const char mark[] = "full stop or bracket";
	int result = unlikely(r->closed) ? expect_end(trace, r, mark) : next_field(trace, r, key);

	if (result <= 0 || r->form.notation == TH_NOTATION_NAMES || !key->length)
		return result;
	r->closed = th_take_closer(key);
	if (unlikely(!key->length))
		return expect_end(trace, r, mark);
	if (unlikely(*key->at == '-') && th_is_one_of(*key, "-1"))
		return end_at_minus_one(trace, r);
	return 1;
}

static int next_in_list(struct th_trace *trace, struct th_ref *ref)
{
	struct list_reader *r = trace->state;
	struct th_text key, second;
	int result = next_key(trace, r, &key);

	if (result <= 0)
		return result;
	if (r->form.notation <= TH_NOTATION_HEX)
		trace->record.type = th_take_access_suffix(&key);
	if (th_take_key(trace, &r->form, key))
		return -1;
	/* Such as 1,234 from a spreadsheet. */
	while (r->form.one_a_line && r->rest.length && th_take_field(&r->rest, &second))
		if (second.length)
			return th_trace_fail(trace, "several values where other lines have one; %s",
					     "mend the line, or give --format list if all are pages");
	return th_trace_emit(trace, ref);
}

static int next_character(struct th_trace *trace, struct th_ref *ref)
{
	struct list_reader *r = trace->state;
	int result = r->word.length ? 1 : next_key(trace, r, &r->word);
	struct th_text key = { r->word.at, !!r->word.length };

	if (result <= 0) {
		r->word.length = 0;
		return result;
	}
	if (th_take_key(trace, &r->form, key))
		return -1;
	th_skip(&r->word, 1);
	return th_trace_emit(trace, ref);
}

int th_list_start(struct th_trace *trace, const struct th_form *form)
{
	struct list_reader *r = th_calloc(1, sizeof(*r));

	trace->state = r;
	if (th_content_line(trace, &r->rest, NULL) < 0)
		return -1;
	r->form = *form;
	th_skip(&r->rest, min_t(size_t, form->label, r->rest.length));
	trace->next = form->layout == TH_DIGITS ? next_character : next_in_list;
	return 0;
}
