// SPDX-License-Identifier: GPL-2.0
/* libCacheSim's oracleGeneral records, of which only the key matters here. */
#include <endian.h>

#include "reader.h"

#define RECORD_SIZE	24
#define KEY_AT		4
#define NEXT_USE_AT	16
#define SAMPLE_RECORDS	64
/* Below two tabs in UTF-32. */
#define LATEST_USE	BIT_ULL(35)

struct reader {
	u64 page_size;
	u64 records;
};

static u64 load_le64(const char *at)
{
	u64 value;

	memcpy(&value, at, sizeof(value));
	return le64toh(value);
}

/* There is no magic number, but no text has a plausible next use in every record. */
bool th_oracle_recognise(const struct th_input *input)
{
	size_t records = min_t(size_t, (input->end - input->at) / RECORD_SIZE, SAMPLE_RECORDS), i;
	u64 next_use, any = 0;

	for (i = 0; i < records; i++) {
		next_use = load_le64(input->at + i * RECORD_SIZE + NEXT_USE_AT);
		if (next_use > LATEST_USE && next_use != U64_MAX && next_use != INT64_MAX)
			return false;
		any |= next_use;
	}
	return any;
}

static int next_record(struct th_trace *trace, struct th_ref *ref)
{
	struct th_input *in = &trace->input;
	struct reader *r = trace->state;
	u64 key;

	/* Records stand in for lines in messages. */
	in->line = r->records;
	if (in->end - in->at < RECORD_SIZE && th_input_fill(trace))
		return -1;
	if (in->at == in->end)
		return 0;
	in->line = ++r->records;
	if (in->end - in->at < RECORD_SIZE)
		return th_trace_fail(trace, "the file is truncated: this record has %td of %u bytes; %s",
				     in->end - in->at, RECORD_SIZE, "copy it again");
	key = load_le64(in->at + KEY_AT);
	in->at += RECORD_SIZE;
	return th_trace_emit(trace, ref, key / r->page_size, TH_REF_READ);
}

int th_oracle_start(struct th_trace *trace, const struct th_request *request)
{
	struct reader *r = th_trace_state(trace, sizeof(*r));

	if (!r)
		return -1;
	r->page_size = request->page_size ?: 1;
	trace->page_size = r->page_size;
	th_trace_describe(trace, "oracleGeneral records, keys taken as ");
	if (r->page_size == 1)
		th_trace_describe(trace, "page numbers");
	else
		th_trace_describe(trace, "addresses in pages of %llu bytes", r->page_size);
	trace->next = next_record;
	return 0;
}
