// SPDX-License-Identifier: GPL-2.0
/*
 * Bytes and lines, whatever the compression, archive, encoding and line ending.
 * zlib sees the file before libarchive does, which would not check gzip's CRC.
 */
#include <archive.h>
#include <archive_entry.h>
#include <fcntl.h>
#include <iconv.h>
#include <unistd.h>
#include <zlib.h>

#include "fields.h"

#define BLOCK_SIZE	(128 << 10)
#define BUFFER_SIZE	TH_TRACE_MAX_LINE
#define UTF8_MAX	4

struct th_source {
	gzFile file;
	struct archive *archive;
	bool ended;
	char *text;		/* instead of a file */
	size_t text_used;
	char failure[256];
	char block[BLOCK_SIZE];

	iconv_t decoder;
	char *wide;		/* bytes that wait for the decoder, if there is one */
	size_t wide_length;
};

static la_ssize_t read_block(struct archive *archive, void *data, const void **block)
{
	struct th_source *source = data;
	int n = gzread(source->file, source->block, BLOCK_SIZE), error;

	*block = source->block;
	gzerror(source->file, &error);
	if (n > 0 || error == Z_OK)
		return n;
	archive_set_error(archive, error == Z_ERRNO ? errno : EILSEQ, "%s",
			  error == Z_ERRNO ? strerror(errno) :
			  error == Z_BUF_ERROR ? "gzip data ends early" : "bad gzip data");
	return ARCHIVE_FATAL;
}

static void stop(struct th_source *source, const char *cause, const char *detail)
{
	source->ended = true;
	if (!*source->failure)
		snprintf(source->failure, sizeof(source->failure), "%s%s%s", cause,
			 detail ? ": " : "", detail ?: "");
}

static void stop_on_archive_error(struct th_source *source)
{
	int error = archive_errno(source->archive);

	stop(source, error == EISDIR || error == EIO ? "cannot read it" :
	     "the file is truncated or damaged", archive_error_string(source->archive));
}

/* Moves to the next member that is a file of the user's, and says if there is one. */
static bool next_member(struct th_source *source)
{
	struct archive_entry *entry;
	const char *path;
	int result;

	for (;;) {
		result = archive_read_next_header(source->archive, &entry);
		if (result == ARCHIVE_EOF)
			return false;
		if (result != ARCHIVE_OK && result != ARCHIVE_WARN) {
			stop_on_archive_error(source);
			return false;
		}
		path = archive_entry_pathname(entry) ?: "";
		/* macOS keeps each file's attributes in a member named ._FILE. */
		if (archive_entry_filetype(entry) == AE_IFREG && strncmp(basename(path), "._", 2))
			return true;
	}
}

static size_t read_bytes(struct th_source *source, char *to, size_t size)
{
	la_ssize_t n;

	if (source->ended)
		return 0;
	if (source->text) {
		n = strnlen(source->text + source->text_used, size);
		memcpy(to, source->text + source->text_used, n);
		source->text_used += n;
		return n;
	}
	n = archive_read_data(source->archive, to, min_t(size_t, size, BLOCK_SIZE));
	if (n > 0)
		return n;
	if (n < 0)
		stop_on_archive_error(source);
	else if (next_member(source))
		stop(source, "the archive holds several files; unpack the one that you want", NULL);
	source->ended = true;
	return 0;
}

static size_t read_decoded(struct th_source *source, char *to, size_t size)
{
	size_t left = size, n;
	char *from;

	do {
		n = 0;
		if (source->wide_length < BLOCK_SIZE)
			n = read_bytes(source, source->wide + source->wide_length, BLOCK_SIZE);
		source->wide_length += n;
		from = source->wide;
		iconv(source->decoder, &from, &source->wide_length, &to, &left);
		memmove(source->wide, from, source->wide_length);
	} while (n && left == size);
	if (left == size && source->wide_length)
		stop(source, "the UTF-16 or UTF-32 text is truncated or damaged", NULL);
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
	struct th_source *source = in->source;
	size_t room, n;

	memmove(in->buffer, in->at, in->end - in->at);
	in->end -= in->at - in->buffer;
	in->at = in->buffer;
	while (!in->drained && (room = in->buffer + BUFFER_SIZE - in->end) >= UTF8_MAX) {
		n = (source->wide ? read_decoded : read_bytes)(source, in->end, room);
		in->end += n;
		in->drained = !n;
	}
	if (!*source->failure)
		return 0;
	/* Point at the line where the data gave out. */
	in->line += count_lines(in->at, in->end) + !in->cut;
	return th_trace_fail(trace, "%s", source->failure);
}

static struct th_source *new_source(struct th_trace *trace)
{
	struct th_input *in = &trace->input;

	in->source = calloc(1, sizeof(*in->source));
	in->buffer = malloc(BUFFER_SIZE);
	in->at = in->buffer;
	in->end = in->buffer;
	if (in->source && in->buffer)
		return in->source;
	th_trace_fail(trace, "out of memory");
	return NULL;
}

/* Not archive_read_support_filter_all(), which would start other programs. */
static int (*const supported[])(struct archive *) = {
	archive_read_support_filter_bzip2,
	archive_read_support_filter_compress,
	archive_read_support_filter_gzip,
	archive_read_support_filter_lz4,
	archive_read_support_filter_lzip,
	archive_read_support_filter_xz,
	archive_read_support_filter_zstd,
	archive_read_support_format_empty,
	archive_read_support_format_raw,
	archive_read_support_format_tar,
	archive_read_support_format_zip_streamable,
};

int th_input_open(struct th_trace *trace, const char *path)
{
	struct th_source *source = new_source(trace);
	size_t i;
	int fd;

	if (!source)
		return -1;
	fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) :
				 fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	if (fd < 0)
		return th_trace_fail(trace, "cannot open it: %s", strerror(errno));
	source->file = gzdopen(fd, "r");
	if (!source->file)
		close(fd);
	source->archive = archive_read_new();
	if (!source->file || !source->archive)
		return th_trace_fail(trace, "out of memory");
	for (i = 0; i < ARRAY_SIZE(supported); i++)
		supported[i](source->archive);
	if (archive_read_open(source->archive, source, NULL, read_block, NULL) != ARCHIVE_OK)
		stop_on_archive_error(source);
	else if (!next_member(source))
		source->ended = true;
	return th_input_fill(trace);
}

int th_input_from_text(struct th_trace *trace, const char *text)
{
	struct th_source *source = new_source(trace);

	if (!source)
		return -1;
	source->text = strdup(text);
	if (!source->text)
		return th_trace_fail(trace, "out of memory");
	return th_input_fill(trace);
}

void th_input_close(struct th_input *input)
{
	struct th_source *source = input->source;

	free(input->buffer);
	if (!source)
		return;
	archive_read_free(source->archive);
	if (source->file)
		gzclose(source->file);
	if (source->decoder)
		iconv_close(source->decoder);
	free(source->wide);
	free(source->text);
	free(source);
}

/* Whether the text opens with ASCII in 16-bit units, whose zero byte is at @zero. */
static bool is_unmarked_utf16(const struct th_input *in, int zero)
{
	size_t length = min_t(size_t, in->end - in->at, 16), i;

	for (i = 0; i + 1 < length; i += 2)
		if (in->at[i + zero] || in->at[i + !zero] < '\t')
			return false;
	return length >= 2;
}

static bool opens_with(const struct th_input *in, const char *mark, size_t length)
{
	return (size_t)(in->end - in->at) >= length && !memcmp(in->at, mark, length);
}

static const char *wide_encoding(const struct th_input *in)
{
	if (opens_with(in, "\xff\xfe\0\0", 4) || opens_with(in, "\0\0\xfe\xff", 4))
		return "UTF-32";
	if (opens_with(in, "\xff\xfe", 2) || opens_with(in, "\xfe\xff", 2))
		return "UTF-16";
	if (is_unmarked_utf16(in, 1))
		return "UTF-16LE";
	return is_unmarked_utf16(in, 0) ? "UTF-16BE" : NULL;
}

int th_input_decode(struct th_trace *trace)
{
	struct th_input *in = &trace->input;
	const char *encoding = wide_encoding(in);
	struct th_source *source = in->source;
	iconv_t decoder;

	if (opens_with(in, "\xef\xbb\xbf", 3))
		in->at += 3;
	if (!encoding)
		return 0;
	decoder = iconv_open("UTF-8", encoding);
	if (decoder == (iconv_t)-1)
		return th_trace_fail(trace, "cannot convert from %s; save it as UTF-8", encoding);
	source->decoder = decoder;
	source->wide = malloc(BUFFER_SIZE);
	if (!source->wide)
		return th_trace_fail(trace, "out of memory");
	source->wide_length = in->end - in->at;
	memcpy(source->wide, in->at, source->wide_length);
	in->at = in->end;
	in->drained = false;
	return th_input_fill(trace);
}

static char *find_line_end(char *at, const char *end)
{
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
			return th_trace_fail(trace, "no separator in %u bytes: is this a trace?",
					     BUFFER_SIZE);
	}
	in->cut = goes_on;
	*line = (struct th_text){ in->at, end - in->at };
	if (!goes_on && end < in->end)
		end += *end == '\r' && end + 1 < in->end && end[1] == '\n' ? 2 : 1;
	in->at = end;
	return 1;
}
