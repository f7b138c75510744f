// SPDX-License-Identifier: GPL-2.0
/* Text and its lines, whatever the line ending. A byte-order mark says that it is not UTF-8. */
#include "encoding.h"
#include "fields.h"
#include "source.h"

#define BUFFER_SIZE	TH_TRACE_MAX_LINE
#define WIDE_BLOCK	(128 << 10)
#define UTF8_MAX	4

static size_t read_decoded(struct th_input *in, char *to, size_t size)
{
	size_t left = size, n;
	char *from;

	do {
		n = 0;
		if (in->wide_length < WIDE_BLOCK)
			n = th_source_read(in->source, in->wide + in->wide_length, WIDE_BLOCK);
		in->wide_length += n;
		from = in->wide;
		iconv(in->decoder, &from, &in->wide_length, &to, &left);
		memmove(in->wide, from, in->wide_length);
	} while (n && left == size);
	if (left == size && in->wide_length)
		th_source_stop(in->source, "the UTF-16 or UTF-32 text is truncated or damaged; save it again",
			       NULL);
	return size - left;
}

static u64 count_lines(const char *at, const char *end)
{
	u64 lines = 0;

	for (; at < end; at++)
		lines += *at == '\n';
	return lines;
}

int th_input_fill(struct th_trace *trace)
{
	struct th_input *in = &trace->input;
	size_t room, n;

	memmove(in->buffer, in->at, in->end - in->at);
	in->end -= in->at - in->buffer;
	in->at = in->buffer;
	while (!in->drained && (room = in->buffer + BUFFER_SIZE - in->end) >= UTF8_MAX) {
		n = in->wide ? read_decoded(in, in->end, room) :
			       th_source_read(in->source, in->end, room);
		in->end += n;
		in->drained = !n;
	}
	if (!th_source_failure(in->source))
		return 0;
	/* Point at the line where the data gave out. */
	in->line += count_lines(in->at, in->end) + !in->cut;
	return th_trace_fail(trace, "%s", th_source_failure(in->source));
}

int th_input_start(struct th_trace *trace, struct th_source *source)
{
	struct th_input *in = &trace->input;

	if (!source && errno == ENOMEM)
		return th_trace_fail(trace, "out of memory");
	if (!source)
		return th_trace_fail(trace, "cannot open it: %m. Check the path");
	in->source = source;
	in->buffer = th_must(malloc(BUFFER_SIZE));
	in->at = in->buffer;
	in->end = in->buffer;
	return th_input_fill(trace);
}

void th_input_close(struct th_input *input)
{
	th_source_close(input->source);
	if (input->decoder)
		iconv_close(input->decoder);
	free(input->wide);
	free(input->buffer);
}

int th_input_decode(struct th_trace *trace)
{
	struct th_input *in = &trace->input;
	const char *encoding = th_marked_encoding(in->at, in->end - in->at);
	iconv_t decoder;

	if (th_starts_with(th_input_unread(in), TH_UTF8_MARK))
		in->at += 3;
	if (!encoding)
		return 0;
	decoder = iconv_open("UTF-8", encoding);
	if (decoder == (iconv_t)-1)
		return th_trace_fail(trace, "cannot convert from %s; save it as UTF-8", encoding);
	in->decoder = decoder;
	in->wide = th_must(malloc(BUFFER_SIZE));
	in->wide_length = in->end - in->at;
	memcpy(in->wide, in->at, in->wide_length);
	in->at = in->end;
	in->drained = false;
	return th_input_fill(trace);
}

#define EACH_BYTE(c)	(0x0101010101010101ULL * (c))

static inline char *find_line_end(char *at, const char *end)
{
	u64 word, low;

	/* Eight bytes at a time, up to the first that is CR or below. */
	for (; end - at >= 8; at += 8) {
		word = th_load_le(at, 8);
		low = (word - EACH_BYTE('\r' + 1)) & ~word & EACH_BYTE(0x80);
		if (low) {
			at += __builtin_ctzll(low) / 8;
			break;
		}
	}
	while (at < end && ((u8)*at > '\r' || (*at != '\n' && *at != '\r')))
		at++;
	return at;
}

int th_input_line(struct th_trace *trace, struct th_text *line)
{
	struct th_input *in = &trace->input;
	char *end = find_line_end(in->at, in->end);
	bool goes_on;

	/* A CR in the last place may be half of a CRLF. */
	if (unlikely(end + 1 >= in->end && !in->drained)) {
		if (in->peeking && in->at != in->buffer)
			return 0;
		if (!in->peeking && th_input_fill(trace))
			return -1;
		end = find_line_end(in->at, in->end);
	}
	if (in->at == in->end)
		return 0;
	in->line += !in->cut;
	goes_on = end + 1 >= in->end && !in->drained;
	if (unlikely(goes_on)) {
		for (end--; end > in->at && !th_is_separator(*end);)
			end--;
		if (end == in->at)
			return th_trace_fail(trace, "no separator in %u bytes; check that this is a trace",
					     BUFFER_SIZE);
	}
	in->cut = goes_on;
	*line = (struct th_text){ in->at, end - in->at };
	if (!goes_on && end < in->end)
		end += *end == '\r' && end + 1 < in->end && end[1] == '\n' ? 2 : 1;
	in->at = end;
	return 1;
}
