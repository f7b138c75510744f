// SPDX-License-Identifier: GPL-2.0
/* Reads records of a fixed size, and holds each of them to its layout. */
#include "layouts.h"

#define SAMPLE_RECORDS	64

/* libCacheSim's lcs form is a header and then, in version 1, oracleGeneral records. */
#define LCS_MAGIC	0x123456789abcdef0ULL
#define LCS_HEADER	8192

struct reader {
	const struct th_layout *layout;
	u64 promised;		/* the records that a header counts, or 0 */
	u64 object_size;	/* of the first object */
	bool warned;
};

static bool is_lcs(const struct th_input *input)
{
	return input->end - input->at >= 16 && th_load_le(input->at, 8) == LCS_MAGIC;
}

static bool fits(const struct th_layout *layout, const struct th_input *input)
{
	size_t records = (input->end - input->at) / layout->record_size, i;
	struct th_record record;
	bool typical = false;
	enum th_fit fit;

	for (i = 0; i < min_t(size_t, records, SAMPLE_RECORDS); i++) {
		fit = layout->decode(input->at + i * layout->record_size, i, &record);
		if (fit == TH_FIT_NO)
			return false;
		typical |= fit == TH_FIT_TYPICAL;
	}
	return typical;
}

const struct th_layout *th_binary_recognise(const struct th_input *input)
{
	const struct th_layout *layout;

	th_for_each_layout(layout)
		if (layout->decode && (is_lcs(input) ? layout->flags & TH_OBJECTS : fits(layout, input)))
			return layout;
	return NULL;
}

/* Returns 1 if there is another record, 0 at the end, or -1. */
static noinline int refill(struct th_trace *trace, struct reader *r)
{
	struct th_input *in = &trace->input;

	if (th_input_fill(trace))
		return -1;
	if (in->end - in->at >= r->layout->record_size)
		return 1;
	if (in->at == in->end && in->line >= r->promised)
		return 0;
	in->line++;
	return th_trace_fail(trace, "the file is truncated: this record has %td of %u bytes; %s",
			     in->end - in->at, r->layout->record_size, "copy it again");
}

/* Records stand in for lines in messages. */
static inline int read_record(struct th_trace *trace, struct reader *r)
{
	struct th_input *in = &trace->input;
	ptrdiff_t size = r->layout->record_size;
	int result = likely(in->end - in->at >= size) ? 1 : refill(trace, r);

	if (result <= 0)
		return result;
	in->at += size;
	if (r->layout->decode(in->at - size, in->line++, &trace->record) != TH_FIT_NO)
		return 1;
	return th_trace_fail(trace, "these %u bytes cannot be one of the %s; %s", r->layout->record_size,
			     r->layout->title, "the file is damaged, or has another form");
}

static int next_request(struct th_trace *trace, struct th_ref *ref)
{
	int result;

	while ((result = read_record(trace, trace->state)) > 0) {
		if (trace->record.length && trace->record.type != TH_NO_DATA)
			return th_trace_emit(trace, ref);
		th_span_skip(trace);
	}
	return result;
}

static int next_object(struct th_trace *trace, struct th_ref *ref)
{
	struct reader *r = trace->state;
	int result = read_record(trace, r);

	if (result <= 0)
		return result;
	if (!r->warned && trace->record.length != r->object_size) {
		r->object_size = trace->record.length;
		r->warned = trace->input.line > 1;
		if (r->warned)
			th_trace_warn(trace, "the objects differ in size, but each is taken as one page");
	}
	trace->record.length = 1;
	return th_refer(trace, ref, th_page_of(trace, trace->record.start));
}

static int read_lcs_header(struct th_trace *trace, struct reader *r)
{
	struct th_input *in = &trace->input;
	u64 version = th_load_le(in->at + 8, 8);

	if (version != 1)
		return th_trace_fail(trace, "this is version %llu of libCacheSim's lcs form, %s",
				     version, "and only version 1 is read; convert it to oracleGeneral");
	if (in->end - in->at < LCS_HEADER || th_load_le(in->at + LCS_HEADER - 8, 8) != LCS_MAGIC)
		return th_trace_fail(trace, "the lcs header is truncated or damaged; copy the file again");
	r->promised = th_load_le(in->at + 24, 8);
	in->at += LCS_HEADER;
	return 0;
}

int th_binary_start(struct th_trace *trace, const struct th_request *request)
{
	struct reader *r = th_trace_state(trace, sizeof(*r));
	bool objects = request->layout->flags & TH_OBJECTS;

	if (!r || (objects && is_lcs(&trace->input) && read_lcs_header(trace, r)))
		return -1;
	if (!objects && request->page_size == 1)
		return th_trace_fail(trace, TH_NOT_PAGE_NUMBERS);
	r->layout = request->layout;
	trace->page_size = request->page_size ?: objects ? 1 : TH_DEFAULT_PAGE_SIZE;
	trace->per_page = trace->page_size;
	th_trace_describe(trace, "%s, %staken as ", r->layout->title, objects ? "keys " : "");
	if (trace->page_size == 1)
		th_trace_describe(trace, "page numbers");
	else
		th_trace_describe(trace, "addresses in pages of %llu bytes", trace->page_size);
	trace->next = objects ? next_object : next_request;
	return 0;
}
