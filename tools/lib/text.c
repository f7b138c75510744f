// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <unistd.h>

#include "file.h"
#include "message.h"
#include "text.h"

struct th_brief th_brief(double n, int width)
{
	static const char * const suffixes[] = { "", "k", "M", "G", "T", "P", "E" };
	struct th_brief figure;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(suffixes); i++, n /= 1000)
		if (snprintf(figure.text, sizeof(figure.text), "%.0f%s", n, suffixes[i]) <= width)
			break;
	return figure;
}

struct th_brief th_process_name(long pid)
{
	char *text __free(memory) = th_read_file(th_path("/proc/%ld/comm", pid));
	struct th_brief name;
	size_t n = snprintf(name.text, sizeof(name.text), "%.23s", text && *text ? text : "-");

	while (n--)
		if (!isascii(name.text[n]) || !isprint(name.text[n]))
			name.text[n] = '?';
	return name;
}

int th_text_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

/* The bytes of the UTF-8 character at @at, or 0 if it is malformed or a control character. */
static int printable_length(const u8 *at)
{
	static const u32 lowest[] = { [2] = 0xa0, 0x800, 0x10000 };
	int length = *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : 4, i;
	u32 code = *at & 0x7f >> length;

	if (*at < 0xc0 || *at > 0xf4)
		return *at >= ' ' && *at <= '~';
	for (i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (at[i] & 0x3f);
	}
	return code >= lowest[length] ? length : 0;
}

char *th_make_printable(char *text)
{
	char *at;
	int length;

	for (at = text; *at; at += length ?: 1) {
		length = printable_length((u8 *)at);
		if (!length)
			*at = '?';
	}
	return text;
}

void th_print_text(const char *text, int width)
{
	char *copy __free(memory) = th_make_printable(th_strdup(text));

	printf("%*s%s", max(width - th_text_width(copy), 0), "", copy);
}

bool th_bytes_among(const char *bytes, size_t count, const char *words)
{
	size_t length;

	for (; *words; words += length + !!words[length]) {
		length = strcspn(words, " ");
		if (length == count && !strncasecmp(words, bytes, length))
			return true;
	}
	return false;
}

bool th_is_among(const char *word, const char *words)
{
	return th_bytes_among(word, strlen(word), words);
}

char *th_quote(const char *word)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:%@";
	char *quoted = th_must(malloc(4 * strlen(word) + 3)), *end = quoted;
	const char *quote = *word && !word[strspn(word, plain)] ? "" : "'";

	for (end = stpcpy(end, quote); *word; word++)
		end = *word == '\'' ? stpcpy(end, "'\\''") : mempcpy(end, word, 1);
	stpcpy(end, quote);
	return quoted;
}

double th_clock(clockid_t clock)
{
	struct timespec now = {};

	clock_gettime(clock, &now);
	return now.tv_sec + (double)now.tv_nsec / NSEC_PER_SEC;
}

bool th_back_off(int *waited_ms, int most_ms)
{
	if (*waited_ms >= most_ms)
		return false;
	usleep((*waited_ms + 1) * 1000);
	*waited_ms += *waited_ms + 1;
	return true;
}
