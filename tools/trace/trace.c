// SPDX-License-Identifier: GPL-2.0
/* Opens a trace, chooses its reader, and turns its records into references. */
#include <stdarg.h>
#include <unistd.h>

#include "layouts.h"
#include "recording.h"
#include "source.h"

/* With this many references for each record, counting the records takes next to no time. */
#define LONG_SPAN	64
/* Few traces have decimal page numbers this high, and most have such addresses. */
#define LARGE_NUMBER	1000000

static const char *const notations[] = {
	[TH_NOTATION_UNKNOWN] = "auto",
	[TH_NOTATION_DECIMAL] = "decimal",
	[TH_NOTATION_HEX] = "hex",
	[TH_NOTATION_NAMES] = "names",
};

/* Adds to a string. Messages quote the input, which must not reach a terminal as control codes. */
static __printf(3, 0) void append(char *text, size_t size, const char *format, va_list args)
{
	size_t used = strlen(text);

	vsnprintf(text + used, size - used, format, args);
	for (; *text; text++)
		if (*text < ' ' || *text > '~')
			*text = '?';
}

int th_trace_fail(struct th_trace *trace, const char *format, ...)
{
	char cause[1024] = "", line[24] = "";
	va_list args;

	if (trace->error)
		return -1;
	va_start(args, format);
	append(cause, sizeof(cause), format, args);
	va_end(args);
	if (trace->input.line)
		snprintf(line, sizeof(line), ":%llu", trace->input.line);
	trace->error = th_format("%s%s: %s", trace->name, line, cause);
	return -1;
}

void th_trace_warn(struct th_trace *trace, const char *format, ...)
{
	char text[1024] = "";
	va_list args;

	va_start(args, format);
	append(text, sizeof(text), format, args);
	va_end(args);
	if (trace->warnings.count < TH_TRACE_MAX_WARNINGS)
		th_list_append(&trace->warnings, th_format("%s: warning: %s", trace->name, text));
}

void th_trace_describe(struct th_trace *trace, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	append(trace->description, sizeof(trace->description), format, args);
	va_end(args);
}

void th_trace_describe_pages(struct th_trace *trace)
{
	if (trace->page_size == 1)
		th_trace_describe(trace, "page numbers");
	else
		th_trace_describe(trace, "addresses in pages of %llu bytes", trace->page_size);
}

/* Takes one word of --format. A second layout or a second notation is not taken. */
static bool take_format(struct th_request *request, struct th_text word)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(notations); i++) {
		if (th_is_one_of(word, notations[i]) && !(i && request->notation)) {
			request->notation = request->notation ?: i;
			return true;
		}
	}
	if (request->layout)
		return false;
	request->layout = th_layout_named(word);
	return request->layout;
}

static int parse_options(struct th_trace *trace, const struct th_trace_options *options,
			 struct th_request *request)
{
	struct th_text rest, word;

	if (!options)
		return 0;
	trace->options = *options;
	request->column = options->column;
	request->columns = options->columns;
	request->page_size = options->page_size;
	for (rest = th_text_of(options->format); th_take_part(&rest, ',', &word);)
		if (!take_format(request, word))
			return th_trace_fail(trace, "unknown --format '%s'; give a layout (%s), %s",
					     options->format, th_layout_names().string,
					     "a notation (decimal hex names), or both");
	if (request->column && request->columns)
		return th_trace_fail(trace, "give --column or --columns, not both");
	if ((request->column || request->columns) && request->layout && request->layout != TH_CSV)
		return th_trace_fail(trace, "--format %s says what the columns are; drop it or %s",
				     request->layout->name,
				     request->column ? "--column" : "--columns");
	return 0;
}

static int start_reader(struct th_trace *trace, struct th_request *request)
{
	struct th_text start = th_input_unread(&trace->input);
	bool binary;

	/* Its magic number and version, in either order of bytes. */
	if (th_starts_with(start, "\x07tae") || th_starts_with(start, "eat\x07"))
		return th_trace_fail(trace, "this is blktrace's binary output; turn it into text with blkparse");
	if (!request->layout && !request->typed)
		request->layout = th_binary_recognise(&trace->input);
	binary = request->layout && request->layout->flags & TH_BINARY;
	if (!binary && th_input_decode(trace))
		return -1;
	if (!request->layout && !request->typed &&
	    th_starts_with(th_input_unread(&trace->input), TH_RECORDING_MAGIC))
		request->layout = TH_RECORDING;
	if (!binary && request->layout != TH_RECORDING)
		return th_text_start(trace, request);

	if (request->column || request->columns || request->notation)
		return th_trace_fail(trace, "this form has no columns or notation to choose; %s",
				     "drop --column, --columns and --format");
	return binary ? th_binary_start(trace, request) : th_recording_start(trace, request);
}

int th_span_start(struct th_trace *trace)
{
	const struct th_record *record = &trace->record;
	struct th_pending *span = &trace->span;
	u64 end, more;

	if (__builtin_add_overflow(record->start, record->length - 1, &end))
		return th_trace_fail(trace, "this record ends past 2^64; check its size and units");
	span->first = th_page_of(trace, record->start);
	span->last = th_page_of(trace, end);
	span->latest = span->first;
	more = span->last - span->first;
	if (more >= TH_TRACE_MAX_RUN || record->times > TH_TRACE_MAX_RUN ||
	    (more + 1) * record->times > TH_TRACE_MAX_RUN)
		return th_trace_fail(trace, "this record stands for more than %u references, %s",
				     TH_TRACE_MAX_RUN, "which is the limit; check its size and units");
	span->left = (more + 1) * record->times - 1;
	return 0;
}

static int continue_span(struct th_trace *trace, struct th_ref *ref)
{
	struct th_pending *span = &trace->span;

	span->left--;
	span->latest = span->latest == span->last ? span->first : span->latest + 1;
	return th_refer(trace, ref, span->latest);
}

static size_t read_records(struct th_trace *trace, struct th_ref *refs, size_t count)
{
	size_t n = 0;

	while (n < count && (trace->span.left ? continue_span(trace, &refs[n]) :
						trace->next(trace, &refs[n])) > 0)
		n++;
	return n;
}

static struct th_trace *new_trace(const char *name)
{
	struct th_trace *trace = th_calloc(1, sizeof(*trace));

	snprintf(trace->name, sizeof(trace->name), "%s", name);
	trace->record = (struct th_record){ .length = 1, .times = 1 };
	trace->per_page = 1;
	trace->read = read_records;
	return trace;
}

struct th_trace *th_trace_open(const char *path, const struct th_trace_options *options)
{
	struct th_trace *trace = new_trace(strcmp(path, "-") ? path : "standard input");
	struct th_request request = {};

	if (!parse_options(trace, options, &request) &&
	    !th_input_start(trace, th_source_open(path)))
		start_reader(trace, &request);
	return trace;
}

struct th_trace *th_trace_from_text(const char *refs, const struct th_trace_options *options)
{
	struct th_trace *trace = new_trace("--refs");
	struct th_request request = { .typed = true };

	if (!parse_options(trace, options, &request) &&
	    !th_input_start(trace, th_source_from_text(refs)))
		start_reader(trace, &request);
	return trace;
}

struct th_trace *th_trace_from_workload(const char *spec)
{
	struct th_trace *trace = new_trace(spec);

	th_workload_start(trace, spec);
	return trace;
}

void th_trace_close(struct th_trace *trace)
{
	th_list_clear(&trace->warnings);
	free(trace->error);
	if (trace->release)
		trace->release(trace->state);
	free(trace->state);
	free(trace->arrivals);
	free(trace->threads);
	free(trace->notes);
	th_pages_free(&trace->thread_numbers);
	th_input_close(&trace->input);
	th_pages_free(&trace->pages);
	th_pages_free(&trace->owners);
	free(trace);
}

/* Why numbers that were taken as pages look more like addresses, or NULL. */
static const char *sign_of_addresses(const struct th_trace *trace)
{
	u64 pages = trace->pages.count, highest = 0, bits = 0, i;

	for (i = 0; i < pages; i++) {
		highest = max(highest, trace->pages.keys[i]);
		bits |= trace->pages.keys[i];
	}
	if (highest >= LARGE_NUMBER)
		return "large";
	if (highest < TH_DEFAULT_PAGE_SIZE || pages < 3)
		return NULL;
	if (!(bits % 4))
		return "all multiples of 4";
	return pages >= 16 && pages * 10 > trace->references * 9 && highest > 4 * pages ?
	       "scattered and seldom repeat" : NULL;
}

/* What can be said only of the whole trace. */
static void warn_at_end(struct th_trace *trace)
{
	const char *sign = trace->may_be_addresses ? sign_of_addresses(trace) : NULL;

	if (sign)
		th_trace_warn(trace, "each number is taken as a page, but they are %s; %s", sign,
			      "give --page-size 4096 if they are addresses, or --page-size 1 if not");
	if (trace->skipped)
		th_trace_warn(trace, "left out %llu %s with no data to read or write, such as %s %llu",
			      trace->skipped, trace->skipped == 1 ? "record" : "records",
			      "a discard, a flush or a size of 0; the first is on line", trace->first_skipped);
	trace->may_be_addresses = false;
	trace->skipped = 0;
}

static u64 page_bytes(const struct th_trace *trace)
{
	return trace->page_size > 1 ? trace->page_size : (u64)getpagesize();
}

/* A record that spans pages enters each but the first at its start. */
static size_t read_origins(struct th_trace *trace, struct th_ref *refs, struct th_ref_origin *origins,
			   size_t count)
{
	u64 bytes = page_bytes(trace);
	size_t n;

	for (n = 0; n < count && trace->read(trace, &refs[n], 1); n++) {
		origins[n] = trace->record.origin;
		if (trace->has_spaces)
			continue;
		origins[n].address = trace->pages.keys[refs[n].page] * bytes;
		if (trace->per_page > 1)
			origins[n].address = max(origins[n].address, trace->record.start);
	}
	return n;
}

ssize_t th_trace_read(struct th_trace *trace, struct th_ref *refs, size_t count)
{
	return th_trace_read_origins(trace, refs, NULL, count);
}

ssize_t th_trace_read_origins(struct th_trace *trace, struct th_ref *refs,
			      struct th_ref_origin *origins, size_t count)
{
	size_t n = 0;

	trace->nr_notes = 0;
	trace->position = 0;
	if (!trace->error)
		n = origins ? read_origins(trace, refs, origins, count) : trace->read(trace, refs, count);
	if (count && !n && !trace->references)
		th_trace_fail(trace, "%s", trace->skipped ?
			      "no record reads or writes any data; check what made the trace" :
			      TH_EMPTY_TRACE);
	trace->references += n;
	if (n < count)
		warn_at_end(trace);
	return trace->error ? -1 : (ssize_t)n;
}

/* Reads the file a second time, without following the records' spans. Stops once past @most. */
static u64 count_references(const struct th_trace *original, u64 most)
{
	struct th_trace *trace = th_trace_open(original->name, &original->options);
	struct th_ref ref;
	u64 count = 0;

	while (count <= most && th_trace_read(trace, &ref, 1) > 0) {
		count += 1 + trace->span.left;
		trace->span.left = 0;
	}
	th_trace_close(trace);
	return count;
}

bool th_trace_is_longer(struct th_trace *trace, u64 most)
{
	double share = trace->input.source ? th_source_share_read(trace->input.source) : 0;

	/* A file is counted only if that is cheap, or if it is heading for the limit. */
	if (!trace->known_length && share &&
	    (trace->references > LONG_SPAN * trace->input.line || trace->references > share * most))
		trace->known_length = count_references(trace, most);
	return trace->known_length > most;
}

const char *th_trace_error(const struct th_trace *trace)
{
	return trace->error;
}

struct th_trace_facts th_trace_facts(const struct th_trace *trace)
{
	return (struct th_trace_facts){
		.description = trace->description,
		.warnings = trace->warnings,
		.page_size = page_bytes(trace),
		.pages = trace->pages.count,
		.owners = trace->owners.count,
		.window = trace->window,
		.has_names = trace->pages.names,
		.has_files = trace->has_files,
		.has_addresses = trace->per_page > 1,
		.arrivals = trace->arrivals,
		.nr_arrivals = trace->nr_arrivals,
		.has_origins = trace->has_origins || trace->per_page > 1,
		.threads = trace->threads,
		.nr_threads = trace->thread_numbers.count,
		.notes = trace->notes,
		.nr_notes = trace->nr_notes,
		.record = trace->record,
		.line = trace->input.line,
		.record_left = trace->span.left,
	};
}

struct th_page_facts th_trace_page(const struct th_trace *trace, u32 page)
{
	u32 owner = th_pages_owner(&trace->pages, page);

	return (struct th_page_facts){ trace->pages.keys[page], owner, trace->has_spaces ? owner : 0 };
}

void th_trace_page_name(const struct th_trace *trace, u32 page, char *buf, size_t size)
{
	u32 owner = th_pages_owner(&trace->pages, page);
	char number[24], space[12];
	const char *name = number, *prefix = space;

	snprintf(number, sizeof(number), trace->hex_names ? "%llx" : "%llu", trace->pages.keys[page]);
	snprintf(space, sizeof(space), "%u", owner);
	if (trace->pages.names)
		name = trace->pages.names[page];
	if (trace->owners.names)
		prefix = trace->owners.names[owner];
	if (!trace->owners.count) {
		snprintf(buf, size, "%s", name);
		return;
	}
	/* Of a long path, the end says most. */
	if (strlen(prefix) > size / 2)
		prefix += strlen(prefix) - size / 2;
	snprintf(buf, size, "%s:%s", prefix, name);
}
