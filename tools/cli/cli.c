// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <getopt.h>
#include <stdarg.h>
#include <strings.h>
#include <sys/utsname.h>
#include <twohand/version.h>
#include <unistd.h>

#include "cli.h"

static const char *verb;
static json_t *command;

void th_cli_init(int argc, char **argv)
{
	int i;

	verb = argc > 1 ? argv[1] : NULL;
	command = th_must(json_pack("[s]", "twohand"));
	for (i = 1; i < argc; i++)
		json_array_append_new(command, th_json_text(argv[i]));
}

static __printf(1, 0) void say(const char *format, va_list args)
{
	fflush(stdout);
	fprintf(stderr, "twohand%s%s: ", verb ? " " : "", verb ?: "");
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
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
		th_die("out of memory");
	return memory;
}

u64 th_parse_number(const char *what, const char *text, u64 lowest, u64 highest)
{
	char *end;
	u64 n;

	errno = 0;
	n = strtoull(text, &end, 10);
	if (!isdigit((unsigned char)*text) || *end || errno || n < lowest || n > highest)
		th_usage_error("%s must be a whole number from %llu to %llu, not '%s'",
			       what, lowest, highest, text);
	return n;
}

u64 th_parse_pages(const char *what, const char *text, u64 whole)
{
	static const char units[] = "KMGT";
	const char *end = text + strspn(text, "0123456789."), *unit;
	double n, pages = -1;
	char *parsed;

	n = strtod(text, &parsed);
	unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
	if (parsed != end || end == text)
		pages = -1;
	else if (!*end && !strchr(text, '.'))
		pages = n;
	else if (whole && !strcmp(end, "%"))
		pages = n * whole / 100;
	else if (unit && (!end[1] || !strcasecmp(end + 1, "B") || !strcasecmp(end + 1, "iB")))
		pages = n * (1ULL << (10 * (unit - units + 1))) / sysconf(_SC_PAGESIZE);
	if (pages < 0 || pages > U64_MAX / 2)
		th_usage_error("%s must be a number of pages%s a size such as 64M%s, not '%s'",
			       what, whole ? "," : " or", whole ? " or a share such as 5%" : "",
			       text);
	return pages;
}

json_t *th_json_text(const char *text)
{
	json_t *string = json_string(text), *piece;
	size_t left = strlen(text), n;
	char *clean, *to;

	if (string)
		return string;
	clean = th_must(malloc(3 * left + 1));
	for (to = clean; left; text += n, left -= n) {
		/* jansson knows what UTF-8 is: find the length at which it agrees. */
		piece = NULL;
		for (n = 0; !piece && n < min_t(size_t, left, 4);)
			piece = json_stringn(text, ++n);
		n = piece ? n : 1;
		to = piece ? mempcpy(to, text, n) : stpcpy(to, "\xef\xbf\xbd");
		json_decref(piece);
	}
	string = json_stringn(clean, to - clean);
	free(clean);
	return th_must(string);
}

void th_json_print(FILE *out, json_t *object)
{
	struct utsname machine;

	th_must(object);
	json_object_set_new(object, "verb", th_json_text(verb));
	json_object_set_new(object, "version", json_string(TWOHAND_VERSION));
	if (!uname(&machine))
		json_object_set_new(object, "kernel", th_json_text(machine.release));
	json_object_set(object, "command", command);
	json_dumpf(object, out, JSON_COMPACT | JSON_REAL_PRECISION(10));
	fputc('\n', out);
	fflush(out);
	json_decref(object);
}
