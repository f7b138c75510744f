// SPDX-License-Identifier: GPL-2.0
#include "message.h"
#include "text.h"

static const char *verb, *place;

void th_message_init(const char *name)
{
	verb = name;
}

void th_message_place(const char *where)
{
	place = where;
}

/* A message may quote any of the user's text. */
void th_say(int status, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	fflush(stdout);
	fprintf(stderr, "twohand%s%s: %s%s\n", verb ? " " : "", verb ?: "", place ?: "",
		text ? th_make_printable(text) : "out of memory");
	free(text);
	if (status == TH_EXIT_USAGE)
		fprintf(stderr, "Try 'twohand%s%s --help'.\n", verb ? " " : "", verb ?: "");
}

void th_die_at_limit(const char *deed)
{
	th_die("cannot %s: %m. Some limit was reached; see 'ulimit -a' and 'dmesg'", deed);
}

void *th_must(void *memory)
{
	if (!memory)
		th_die("out of memory. Ask for less at a time, or see 'ulimit -a'");
	return memory;
}

void th_release_memory(void *variable)
{
	free(*(void **)variable);
}

void *th_grown(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : th_must(reallocarray(array, 2 * count + 1, size));
}

char *th_vformat(const char *format, va_list args)
{
	char *text;

	return th_must(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *th_format(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = th_vformat(format, args);
	va_end(args);
	return text;
}
