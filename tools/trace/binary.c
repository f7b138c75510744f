// SPDX-License-Identifier: GPL-2.0
/* Reads records of a fixed size, and holds each of them to its layout. */
#include "layouts.h"

#define VSCSI_SIZE	32
#define ORACLE_SIZE	24
/* Recognition looks at these. Later ones may be of a second trace, whose count starts again. */
#define FIRST_RECORDS	64
/* Below two tabs in UTF-32. */
#define LATEST_USE	BIT_ULL(35)

/* libCacheSim's lcs form is a header and then, in version 1, oracleGeneral records. */
#define LCS_MAGIC	0x123456789abcdef0ULL
#define LCS_HEADER	8192

/* What some bytes are. POSSIBLE is for bytes that many a file might have. */
enum fit { IMPOSSIBLE, POSSIBLE, TYPICAL };

struct binary_reader {
	const char *title;
	u64 promised;		/* the records that a header counts, or 0 */
	u32 object_size;	/* of the first object */
	bool warned;
};

/* READ and WRITE each come in commands of 6, 10, 12 and 16 bytes. */
int th_scsi_type(u64 opcode)
{
	switch (opcode) {
	case 0x08: case 0x28: case 0xa8: case 0x88:
		return TH_REF_READ;
	case 0x0a: case 0x2a: case 0xaa: case 0x8a:
		return TH_REF_WRITE;
	}
	return opcode <= 0xff ? TH_NO_DATA : -1;
}

/* u32 serial, u32 bytes, u32 segments, u16 opcode, u16 version, u64 sector, u64 time */
static enum fit decode_vscsi(const char *bytes, struct th_record *record)
{
	int type = th_scsi_type(th_load_le(bytes + 12, 2));

	if (type < 0 || th_load_le(bytes + 14, 2) >> 8 != 1)
		return IMPOSSIBLE;
	record->type = type;
	record->length = th_load_le(bytes + 4, 4);
	if (type == TH_NO_DATA)
		return POSSIBLE;
	return __builtin_mul_overflow(th_load_le(bytes + 16, 8), TH_SECTOR_SIZE, &record->start) ?
	       IMPOSSIBLE : TYPICAL;
}

/*
 * u32 time, u64 key, u32 size, i64 the number of the key's next record. There is no
 * magic number, but other data seldom has a plausible next use in every record.
 */
static inline enum fit check_oracle(const char *bytes, u64 index)
{
	u64 next_use = th_load_le(bytes + 16, 8);

	/* This is how an array of small 64-bit numbers looks. */
	if (unlikely(!th_load_le(bytes + 12, 4)) && !th_load_le(bytes + 4, 4) && th_load_le(bytes + 8, 4))
		return IMPOSSIBLE;
	if (!next_use)
		return POSSIBLE;
	if (next_use <= LATEST_USE)
		return next_use > index || index >= FIRST_RECORDS ? TYPICAL : IMPOSSIBLE;
	return next_use == U64_MAX || next_use == INT64_MAX ? TYPICAL : IMPOSSIBLE;
}

static bool is_lcs(const struct th_input *input)
{
	return input->end - input->at >= 16 && th_load_le(input->at, 8) == LCS_MAGIC;
}

static bool fits_vscsi(const struct th_input *input)
{
	struct th_record record;
	u32 seen = 0;
	size_t i;

	for (i = 0; i < min_t(size_t, (input->end - input->at) / VSCSI_SIZE, FIRST_RECORDS); i++)
		seen |= BIT(decode_vscsi(input->at + i * VSCSI_SIZE, &record));
	return seen & BIT(TYPICAL) && !(seen & BIT(IMPOSSIBLE));
}

/* Every record must give a next use, and no two can give the same record as theirs. */
static bool fits_oracle(const struct th_input *input)
{
	size_t count = min_t(size_t, (input->end - input->at) / ORACLE_SIZE, FIRST_RECORDS), i, j;
	u64 uses[FIRST_RECORDS];

	for (i = 0; i < count; i++) {
		if (check_oracle(input->at + i * ORACLE_SIZE, i) != TYPICAL)
			return false;
		uses[i] = th_load_le(input->at + i * ORACLE_SIZE + 16, 8);
		for (j = 0; j < i && uses[i] <= LATEST_USE; j++)
			if (uses[j] == uses[i])
				return false;
	}
	return count;
}

const struct th_layout *th_binary_recognise(const struct th_input *input)
{
	if (!is_lcs(input) && fits_vscsi(input))
		return th_layout_named(th_text_of("vscsi"));
	return is_lcs(input) || fits_oracle(input) ? th_layout_named(th_text_of("oracle")) : NULL;
}

/* Returns 1 if there is another record, 0 at the end, or -1. */
static noinline int refill(struct th_trace *trace, int size)
{
	const struct binary_reader *r = trace->state;
	struct th_input *in = &trace->input;

	if (th_input_fill(trace))
		return -1;
	if (in->end - in->at >= size)
		return 1;
	if (in->at == in->end && in->line >= r->promised)
		return 0;
	in->line++;
	return th_trace_fail(trace, "the file is truncated: this record has %td of %d bytes; %s",
			     in->end - in->at, size, "copy it again");
}

/* Returns 1 with the record in @bytes, 0 at the end, or -1. Records stand in for lines in messages. */
static inline int take_record(struct th_trace *trace, int size, const char **bytes)
{
	struct th_input *in = &trace->input;
	int result = likely(in->end - in->at >= size) ? 1 : refill(trace, size);

	if (result <= 0)
		return result;
	*bytes = in->at;
	in->at += size;
	in->line++;
	return 1;
}

static noinline int refuse_record(struct th_trace *trace, int size)
{
	const struct binary_reader *r = trace->state;

	return th_trace_fail(trace, "these %d bytes cannot be one of the %s; %s", size, r->title,
			     "the file is damaged, or has another form");
}

static int next_request(struct th_trace *trace, struct th_ref *ref)
{
	const char *bytes;
	int result;

	while ((result = take_record(trace, VSCSI_SIZE, &bytes)) > 0) {
		if (decode_vscsi(bytes, &trace->record) == IMPOSSIBLE)
			return refuse_record(trace, VSCSI_SIZE);
		if (trace->record.length && trace->record.type != TH_NO_DATA)
			return th_trace_emit(trace, ref);
		th_trace_skip(trace);
	}
	return result;
}

static inline int next_object(struct th_trace *trace, struct th_ref *ref)
{
	struct binary_reader *r = trace->state;
	const char *bytes;
	int result = take_record(trace, ORACLE_SIZE, &bytes);

	if (result <= 0)
		return result;
	if (unlikely(check_oracle(bytes, trace->input.line - 1) == IMPOSSIBLE))
		return refuse_record(trace, ORACLE_SIZE);
	if (!r->warned && unlikely(th_load_le(bytes + 12, 4) != r->object_size)) {
		th_trace_warn(trace, "the objects differ in size, but each is taken as one page");
		r->warned = true;
	}
	trace->record.start = th_load_le(bytes + 4, 8);
	return th_refer(trace, ref, th_page_of(trace, trace->record.start));
}

/* An object is never a span, so these need no call for each reference. */
static size_t read_objects(struct th_trace *trace, struct th_ref *refs, size_t count)
{
	size_t n = 0;

	while (n < count && next_object(trace, &refs[n]) > 0)
		n++;
	return n;
}

static int read_lcs_header(struct th_trace *trace, struct binary_reader *r)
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
	struct binary_reader *r = th_calloc(1, sizeof(*r));
	bool objects = request->layout->flags & TH_OBJECTS;

	trace->state = r;
	if (objects && is_lcs(&trace->input) && read_lcs_header(trace, r))
		return -1;
	if (!objects && request->page_size == 1)
		return th_trace_fail(trace, TH_NOT_PAGE_NUMBERS);
	r->title = request->layout->title;
	if (trace->input.end - trace->input.at >= ORACLE_SIZE)
		r->object_size = th_load_le(trace->input.at + 12, 4);
	trace->page_size = request->page_size ?: objects ? 1 : TH_DEFAULT_PAGE_SIZE;
	trace->per_page = trace->page_size;
	th_trace_describe(trace, "%s, %staken as ", r->title, objects ? "keys " : "");
	th_trace_describe_pages(trace);
	if (objects)
		trace->read = read_objects;
	else
		trace->next = next_request;
	return 0;
}
