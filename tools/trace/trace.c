// SPDX-License-Identifier: GPL-2.0
/* Opens a trace and chooses its reader. */
#include <stdarg.h>
#include <strings.h>
#include <unistd.h>

#include "reader.h"
#include "source.h"

const char th_format_help[] =
"Trace forms are recognised from the content, plain or compressed. --format takes a\n"
"layout, a notation, or both as in rw,hex:\n"
"  list       pages separated by spaces, commas or lines; 7w is a write to page 7\n"
"  rw         ADDRESS R|W, or l|s ADDRESS [NUMBER], on each line\n"
"  lackey     the output of valgrind --tool=lackey --trace-mem=yes\n"
"  arc        FIRST_BLOCK COUNT and two more fields, on each line\n"
"  csv        a table; --column names or numbers the column of pages\n"
"  oracle     libCacheSim's binary oracleGeneral records\n"
"  recording  from twohand run --record\n"
"  decimal, hex, names   the notation of pages\n"
"Hex values are addresses in 4 KiB pages and decimal ones are page numbers, unless\n"
"--page-size gives the bytes in a page, or 1 for page numbers.\n";

static const struct {
	const char *name;
	enum th_layout layout;
	enum th_notation notation;
} formats[] = {
	{ "auto", .layout = TH_LAYOUT_UNKNOWN },
	{ "list", .layout = TH_LAYOUT_LIST },
	{ "rw", .layout = TH_LAYOUT_RW },
	{ "lackey", .layout = TH_LAYOUT_LACKEY },
	{ "arc", .layout = TH_LAYOUT_ARC },
	{ "csv", .layout = TH_LAYOUT_CSV },
	{ "oracle", .layout = TH_LAYOUT_ORACLE },
	{ "recording", .layout = TH_LAYOUT_RECORDING },
	{ "decimal", .notation = TH_NOTATION_DECIMAL },
	{ "hex", .notation = TH_NOTATION_HEX },
	{ "names", .notation = TH_NOTATION_NAMES },
};

/* Messages quote the input, which must not reach a terminal as control codes. */
static void make_printable(char *text)
{
	for (; *text; text++)
		if (*text < ' ' || *text > '~')
			*text = '?';
}

int th_trace_fail(struct th_trace *trace, const char *format, ...)
{
	char cause[512], line[24] = "";
	va_list args;

	if (trace->error)
		return -1;
	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	make_printable(cause);
	if (trace->input.line)
		snprintf(line, sizeof(line), ":%llu", trace->input.line);
	snprintf(trace->message, sizeof(trace->message), "%s%s: %s", trace->name, line, cause);
	trace->error = trace->message;
	return -1;
}

void th_trace_describe(struct th_trace *trace, const char *format, ...)
{
	size_t used = strlen(trace->description);
	va_list args;

	va_start(args, format);
	vsnprintf(trace->description + used, sizeof(trace->description) - used, format, args);
	va_end(args);
	make_printable(trace->description);
}

void *th_trace_state(struct th_trace *trace, size_t size)
{
	trace->state = calloc(1, size);
	if (!trace->state)
		th_trace_fail(trace, "out of memory");
	return trace->state;
}

static int parse_options(struct th_trace *trace, const struct th_trace_options *options,
			 struct th_request *request)
{
	const char *word = options ? options->format : NULL;
	size_t length, i;

	if (options) {
		request->column = options->column;
		request->page_size = options->page_size;
	}
	for (; word; word = word[length] ? word + length + 1 : NULL) {
		length = strcspn(word, ",");
		for (i = 0; i < ARRAY_SIZE(formats); i++)
			if (!strncasecmp(word, formats[i].name, length) && !formats[i].name[length])
				break;
		if (i == ARRAY_SIZE(formats) || (formats[i].layout && request->layout) ||
		    (formats[i].notation && request->notation))
			return th_trace_fail(trace, "unknown --format '%s'; give %s, %s, or both",
					     options->format,
					     "a layout (list rw lackey arc csv oracle recording)",
					     "a notation (decimal hex names)");
		request->layout = request->layout ?: formats[i].layout;
		request->notation = request->notation ?: formats[i].notation;
	}
	if (request->column && request->layout && request->layout != TH_LAYOUT_CSV)
		return th_trace_fail(trace, "--column is for tables; drop it or give --format csv");
	return 0;
}

static int start_reader(struct th_trace *trace, struct th_request *request)
{
	if (!request->layout && th_oracle_recognise(&trace->input))
		request->layout = TH_LAYOUT_ORACLE;
	if (request->layout != TH_LAYOUT_ORACLE && th_input_decode(trace))
		return -1;
	if (!request->layout && th_recording_recognise(&trace->input))
		request->layout = TH_LAYOUT_RECORDING;
	if (request->layout != TH_LAYOUT_ORACLE && request->layout != TH_LAYOUT_RECORDING)
		return th_text_start(trace, request);

	if (request->column || request->notation)
		return th_trace_fail(trace, "this form has no columns or notation to choose; %s",
				     "drop --column and --format");
	if (request->layout == TH_LAYOUT_ORACLE)
		return th_oracle_start(trace, request);
	return th_recording_start(trace, request);
}

static struct th_trace *new_trace(const char *name)
{
	struct th_trace *trace = calloc(1, sizeof(*trace));

	if (trace)
		snprintf(trace->name, sizeof(trace->name), "%s", name);
	return trace;
}

struct th_trace *th_trace_open(const char *path, const struct th_trace_options *options)
{
	struct th_trace *trace = new_trace(strcmp(path, "-") ? path : "standard input");
	struct th_request request = {};

	if (trace && !parse_options(trace, options, &request) &&
	    !th_input_start(trace, th_source_open(path)))
		start_reader(trace, &request);
	return trace;
}

struct th_trace *th_trace_from_text(const char *refs, const struct th_trace_options *options)
{
	struct th_trace *trace = new_trace("--refs");
	struct th_request request = {};

	if (!trace || parse_options(trace, options, &request) ||
	    th_input_start(trace, th_source_from_text(refs)))
		return trace;
	if (!request.column)
		request.layout = request.layout ?: TH_LAYOUT_LIST;
	start_reader(trace, &request);
	return trace;
}

struct th_trace *th_trace_from_workload(const char *spec)
{
	struct th_trace *trace = new_trace(spec);

	if (trace)
		th_workload_start(trace, spec);
	return trace;
}

void th_trace_close(struct th_trace *trace)
{
	if (!trace)
		return;
	if (trace->release)
		trace->release(trace->state);
	free(trace->state);
	th_input_close(&trace->input);
	th_pages_free(&trace->pages);
	free(trace);
}

ssize_t th_trace_read(struct th_trace *trace, struct th_ref *refs, size_t count)
{
	size_t n = 0;

	if (trace->error)
		return -1;
	while (n < count && trace->next(trace, &refs[n]) > 0)
		n++;
	if (count && !n && !trace->started)
		th_trace_fail(trace, TH_EMPTY_TRACE);
	trace->started |= n > 0;
	return trace->error ? -1 : (ssize_t)n;
}

const char *th_trace_error(const struct th_trace *trace)
{
	return trace->error;
}

const char *th_trace_warning(const struct th_trace *trace, u32 index)
{
	return index < TH_TRACE_MAX_WARNINGS ? trace->warnings[index] : NULL;
}

u64 th_trace_page_size(const struct th_trace *trace)
{
	return trace->page_size > 1 ? trace->page_size : (u64)getpagesize();
}

const char *th_trace_description(const struct th_trace *trace)
{
	return trace->description;
}

void th_trace_page_name(const struct th_trace *trace, u32 page, char *buf, size_t size)
{
	u64 key = trace->pages.keys[page];

	if (trace->pages.names)
		snprintf(buf, size, "%s", trace->pages.names[page]);
	else if (trace->has_spaces)
		snprintf(buf, size, "%llu:%x", key >> 32, (u32)key);
	else
		snprintf(buf, size, trace->hex_names ? "%llx" : "%llu", key);
}

u32 th_trace_page_space(const struct th_trace *trace, u32 page)
{
	return trace->has_spaces ? trace->pages.keys[page] >> 32 : 0;
}
