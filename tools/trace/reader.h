/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Inside a trace. Bytes come from source.c and lines from input.c. A reader turns them
 * into records, trace.c turns a record into references, and pages.c numbers their pages.
 */
#ifndef _TWOHAND_READER_H
#define _TWOHAND_READER_H

#include <endian.h>
#include <iconv.h>
#include <limits.h>

#include "lib/message.h"
#include "pages.h"

#define TH_TRACE_MAX_PAGES	(1U << 26)
#define TH_TRACE_MAX_RUN	(1U << 20)	/* references that one record stands for */
#define TH_TRACE_MAX_OWNERS	(1U << 16)
#define TH_TRACE_MAX_NAME	1024
#define TH_TRACE_MAX_LINE	(1U << 20)	/* bytes; a list has no such limit */
#define TH_TRACE_MAX_WARNINGS	8
#define TH_DEFAULT_PAGE_SIZE	4096
#define TH_SECTOR_SIZE		512
#define TH_EMPTY_TRACE		"the trace is empty; check what made it"
#define TH_NOT_PAGE_NUMBERS	"these requests have offsets and sizes, not page numbers; drop --page-size 1"

/* Beside the values of enum th_ref_type: a request that neither reads nor writes. */
#define TH_NO_DATA		(TH_REF_DISCARD + 1)

/* The references that the latest record has still to give. */
struct th_pending {
	u64 first, last, latest;	/* keys */
	u32 left;
};

struct th_source;

struct th_input {
	struct th_source *source;
	char *buffer;
	char *at, *end;		/* read from the source and not yet consumed */
	bool drained;		/* the source has no more */
	bool peeking;		/* the buffer must stay as it is */
	bool cut;		/* the latest line goes on in the next piece */
	u64 line;

	iconv_t decoder;
	char *wide;		/* bytes that wait for the decoder, if there is one */
	size_t wide_length;
};

struct th_trace {
	char name[PATH_MAX];
	char *error;		/* NULL, or the message */
	char description[512];
	struct th_list warnings;
	struct th_trace_options options;
	struct th_input input;
	struct th_pages pages, owners;
	struct th_arrival *arrivals;
	size_t nr_arrivals;
	struct th_thread *threads;
	struct th_pages thread_numbers;	/* the places in @threads */
	struct th_note *notes;	/* of the read that is going on */
	size_t nr_notes;
	u32 position;		/* how many references that read has given, if it is a recording's */
	struct th_record record;
	struct th_pending span;
	u64 page_size;		/* bytes; 0 or 1 if the trace does not say */
	u64 per_page;		/* how many of a record's units make a page */
	u64 skipped;		/* records that moved no data */
	u64 first_skipped;	/* a line */
	u64 references;		/* read so far, with discards */
	u64 known_length;	/* it has at least this many, or 0 until that is worked out */
	u32 window;		/* a recording's exact_window */
	bool may_be_addresses;	/* nothing says that its decimal numbers are pages */
	bool hex_names;
	bool has_files;
	bool has_spaces;	/* owners are spaces */
	bool has_origins;	/* the reader fills in record.origin */

	/* Returns 1 with a reference, 0 at the end, or -1 after th_trace_fail(). */
	int (*next)(struct th_trace *trace, struct th_ref *ref);
	/* Calls next() and follows spans, unless a reader has a faster way. Returns how many. */
	size_t (*read)(struct th_trace *trace, struct th_ref *refs, size_t count);
	void (*release)(void *state);
	void *state;		/* the reader's, which is freed with the trace */
};

/* Keeps the first error, placed at the input's current line if it has one. Returns -1. */
__printf(2, 3) int th_trace_fail(struct th_trace *trace, const char *format, ...);
__printf(2, 3) void th_trace_warn(struct th_trace *trace, const char *format, ...);
__printf(2, 3) void th_trace_describe(struct th_trace *trace, const char *format, ...);
/* Says whether the values are page numbers or addresses. */
void th_trace_describe_pages(struct th_trace *trace);

/* For a thread that has only a name, and is to get an id of its own. */
#define TH_NO_THREAD_ID	U32_MAX

/* The thread as struct th_ref_origin has it. @name may be empty. */
u32 th_thread_number(struct th_trace *trace, u32 id, struct th_text name);
/* The reverse of th_thread_word(). */
bool th_parse_thread_word(struct th_text word, char name[TH_THREAD_NAME_SIZE]);

/* Takes over @source, which may be NULL. Fills the buffer, so that the form can be recognised. */
int th_input_start(struct th_trace *trace, struct th_source *source);
void th_input_close(struct th_input *input);
int th_input_fill(struct th_trace *trace);
/* Drops a byte-order mark, and from now on converts UTF-16 or UTF-32 to UTF-8. */
int th_input_decode(struct th_trace *trace);
/* Returns 1, 0 at the end or -1. A line longer than the buffer comes in pieces. */
int th_input_line(struct th_trace *trace, struct th_text *line);

enum th_notation {
	TH_NOTATION_UNKNOWN,
	TH_NOTATION_DECIMAL,
	TH_NOTATION_HEX,
	TH_NOTATION_NAMES,
	TH_NOTATION_LETTERS,	/* names such as a or P1, in either case */
};

/* The options, parsed. What is unknown is left to recognition. */
struct th_request {
	const struct th_layout *layout;
	enum th_notation notation;
	const char *column, *columns;
	u64 page_size;
	bool typed;		/* on the command line, so a list unless the options say otherwise */
};

/* The binary layout that the input has for certain, or NULL. */
const struct th_layout *th_binary_recognise(const struct th_input *input);
int th_binary_start(struct th_trace *trace, const struct th_request *request);
int th_recording_start(struct th_trace *trace, const struct th_request *request);
int th_text_start(struct th_trace *trace, const struct th_request *request);
int th_workload_start(struct th_trace *trace, const char *spec);

static inline struct th_text th_input_unread(const struct th_input *input)
{
	return (struct th_text){ input->at, input->end - input->at };
}

/* The little-endian number in @size bytes. */
static inline u64 th_load_le(const char *bytes, size_t size)
{
	u64 value = 0;

	memcpy(&value, bytes, size);
	return le64toh(value);
}

/* Starts on the references of trace->record, which takes more than one. */
int th_span_start(struct th_trace *trace);

/* Counts a record that moves no data, for a warning at the end. */
static inline void th_trace_skip(struct th_trace *trace)
{
	if (!trace->skipped++)
		trace->first_skipped = trace->input.line;
}

static inline u64 th_page_of(const struct th_trace *trace, u64 unit)
{
	return trace->per_page == 1 ? unit : unit / trace->per_page;
}

static inline int th_refer(struct th_trace *trace, struct th_ref *ref, u64 key)
{
	u32 page = th_pages_number(trace, &trace->pages, trace->record.owner, key);

	*ref = (struct th_ref){ .page = page, .type = trace->record.type };
	return page == TH_NO_PAGE ? -1 : 1;
}

/* Gives the first reference of trace->record, whose length and times are not 0. */
static inline int th_trace_emit(struct th_trace *trace, struct th_ref *ref)
{
	if ((trace->record.length | trace->record.times) > 1 && th_span_start(trace))
		return -1;
	return th_refer(trace, ref, th_page_of(trace, trace->record.start));
}

#endif
