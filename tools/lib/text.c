// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <time.h>

#include "text.h"

struct th_figure th_figure(double n, int width)
{
	static const char * const suffixes[] = { "", "k", "M", "G", "T", "P", "E" };
	struct th_figure figure;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(suffixes); i++, n /= 1000)
		if (snprintf(figure.text, sizeof(figure.text), "%.0f%s", n, suffixes[i]) <= width)
			break;
	return figure;
}

struct th_figure th_process_name(long pid)
{
	struct th_figure name = {};
	char path[64];
	size_t n = 0;
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
	file = fopen(path, "re");
	if (file) {
		n = fread(name.text, 1, sizeof(name.text) - 1, file);
		fclose(file);
	}
	if (n < 2)
		return (struct th_figure){ "-" };
	name.text[--n] = '\0';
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

void th_print_text(const char *text, int width)
{
	printf("%*s", max(width - th_text_width(text), 0), "");
	for (; *text; text++)
		putchar(iscntrl((unsigned char)*text) ? '?' : *text);
}

double th_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + (double)now.tv_nsec / NSEC_PER_SEC;
}
