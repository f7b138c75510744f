// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <getopt.h>
#include <stdarg.h>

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
static __printf(1, 0) void say(const char *format, va_list args)
{
	char *text;

	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	fflush(stdout);
	fprintf(stderr, "twohand%s%s: %s%s\n", verb ? " " : "", verb ?: "", place ?: "",
		text ? th_make_printable(text) : "out of memory");
	free(text);
}

void th_warn(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
}

void th_die(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	exit(EXIT_FAILURE);
}

void th_die_at_limit(const char *deed)
{
	th_die("cannot %s: %m. Some limit was reached; see 'ulimit -a' and 'dmesg'", deed);
}

void th_usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	fprintf(stderr, "Try 'twohand%s%s --help'.\n", verb ? " " : "", verb ?: "");
	exit(TH_EXIT_USAGE);
}

void th_option_error(int result, char **argv)
{
	if (result == ':')
		th_usage_error("%s needs a value", argv[optind - 1]);
	if (optopt > 0 && optopt < 128 && isgraph(optopt) && strncmp(argv[optind - 1], "--", 2))
		th_usage_error("unknown option '-%c'", optopt);
	th_usage_error("unknown option '%s'", argv[optind - 1]);
}

void *th_must(void *memory)
{
	if (!memory)
		th_die("out of memory. Ask for less at a time, or see 'ulimit -a'");
	return memory;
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
