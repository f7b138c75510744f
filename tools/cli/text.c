// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <time.h>

#include "cli.h"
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

double th_parse_interval(const char *text)
{
	char *end;
	double seconds = strtod(text, &end);

	if (text[strspn(text, "0123456789.")] || *end || seconds < 0.01 || seconds > 86400)
		th_usage_error("the interval must be 0.01 to 86400 seconds, as in 0.5, not '%s'",
			       text);
	return seconds;
}

double th_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + (double)now.tv_nsec / NSEC_PER_SEC;
}
