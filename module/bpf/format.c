// SPDX-License-Identifier: GPL-2.0
/*
 * Formatting for a policy in BPF. vsnprintf() trusts its format and follows pointers, so it gets
 * one conversion at a time, which is written afresh here.
 */
#include <linux/ctype.h>
#include <linux/uaccess.h>

#include "bpf/format.h"
#include "common/engine.h"

#define FLAGS		"-+ #0"
#define SPEC_SIZE	24

struct formatting {
	const char *format;	/* what is left of it */
	const u64 *word, *end;
};

static u64 next_word(struct formatting *f)
{
	return f->word < f->end ? *f->word++ : 0;
}

/* Copies as much of the string as can be read. */
static void read_text(char text[TH_LOG_SIZE], u64 address)
{
	u32 n;

	for (n = 0; n < TH_LOG_SIZE - 1; n++)
		if (copy_from_kernel_nofault(text + n, (void *)(address + n), 1) || !text[n])
			break;
	text[n] = '\0';
}

/* A width or a precision. One that is longer than a line is shortened. */
static int read_number(struct formatting *f)
{
	int number = 0;

	if (*f->format == '*') {
		f->format++;
		number = next_word(f);
		return clamp(number, -TH_LOG_SIZE, TH_LOG_SIZE);
	}
	while (isdigit(*f->format))
		number = min(10 * number + *f->format++ - '0', TH_LOG_SIZE);
	return number;
}

/* Rewrites the flags, width and precision. Returns how long @spec is. */
static int read_layout(struct formatting *f, char spec[SPEC_SIZE])
{
	int nr_flags = strspn(f->format, FLAGS), length, number;

	length = scnprintf(spec, SPEC_SIZE, "%%%.*s", min_t(int, nr_flags, strlen(FLAGS)), f->format);
	f->format += nr_flags;
	number = read_number(f);
	if (number)
		length += scnprintf(spec + length, SPEC_SIZE - length, "%d", number);
	if (*f->format != '.')
		return length;
	f->format++;
	number = read_number(f);
	return length + scnprintf(spec + length, SPEC_SIZE - length, ".%d", max(number, 0));
}

/* Prints the conversion that follows a '%'. Returns its length, or -1 if it is of no known kind. */
static int convert(struct formatting *f, char *to, size_t room)
{
	char spec[SPEC_SIZE], text[TH_LOG_SIZE], kind;
	char *tail = spec + read_layout(f, spec);
	int shorts = strspn(f->format, "h"), longs = strspn(f->format + shorts, "lzt");

	f->format += shorts + longs;
	kind = *f->format++;
	if (kind == '%')
		return scnprintf(to, room, "%%");
	if (!kind || !strchr("cdiosuxX", kind))
		return -1;
	if (kind == 's' || kind == 'c')
		shorts = longs = 0;
	scnprintf(tail, spec + SPEC_SIZE - tail, "%.*s%c", longs ? 2 : min(shorts, 2),
		  longs ? "ll" : "hh", kind);
	if (kind == 's') {
		read_text(text, next_word(f));
		return scnprintf(to, room, spec, text);
	}
	if (longs)
		return scnprintf(to, room, spec, next_word(f));
	return scnprintf(to, room, spec, (int)next_word(f));
}

void th_format_words(char *line, const u64 *words, u32 count)
{
	char format[TH_LOG_SIZE];
	struct formatting f = { format, words, words + count };
	int length = 0, more;

	read_text(format, next_word(&f));
	while (*f.format && length < TH_LOG_SIZE - 1) {
		line[length] = *f.format++;
		more = line[length] == '%' ? convert(&f, line + length, TH_LOG_SIZE - length) : 1;
		if (more < 0)
			break;
		length += more;
	}
	line[length] = '\0';
}
