/* SPDX-License-Identifier: GPL-2.0 */
/* Reads bytes as a trace, and gives the outcome as a string that a test can compare. */
#ifndef _TWOHAND_TRACE_TEXT_H
#define _TWOHAND_TRACE_TEXT_H

#include <sys/mman.h>
#include <unistd.h>

#include "trace/trace.h"

/* "7 0w 7d" for a read, a write and a discard, or the error from the colon after the file. */
static inline const char *spell_trace(struct th_trace *trace)
{
	static const char *const suffixes[] = { "", "w", "d" };
	char name[64], *text;
	struct th_ref ref;
	static char *kept;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	while (th_trace_read(trace, &ref, 1) > 0) {
		th_trace_page_name(trace, ref.page, name, sizeof(name));
		fprintf(out, "%s%s%s", ftell(out) ? " " : "", name, suffixes[ref.type]);
	}
	fclose(out);
	if (th_trace_error(trace)) {
		free(text);
		text = strdup(strchr(th_trace_error(trace), ':'));
	}
	th_trace_close(trace);
	free(kept);
	kept = text;
	return text;
}

static inline struct th_trace *open_bytes(const void *bytes, size_t length,
					  const struct th_trace_options *options)
{
	int fd = memfd_create("trace", 0);
	struct th_trace *trace;
	char path[32];

	if (write(fd, bytes, length) != (ssize_t)length)
		abort();
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	trace = th_trace_open(path, options);
	close(fd);
	return trace;
}

static inline const char *spell_bytes(const void *bytes, size_t length)
{
	return spell_trace(open_bytes(bytes, length, NULL));
}

static inline const char *spell(const char *text)
{
	return spell_bytes(text, strlen(text));
}

#define EXPECT_HAS(text, part) do {				\
	const char *text_ = (text);				\
								\
	EXPECT_TRUE(strstr(text_, part))			\
		TH_LOG("'%.300s' lacks '%s'", text_, part);	\
} while (0)

#endif
