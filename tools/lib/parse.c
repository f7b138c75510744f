// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <strings.h>
#include <unistd.h>

#include "message.h"
#include "parse.h"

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

bool th_parse_size(const char *text, struct th_size *size)
{
	static const char units[] = "KMGT";
	const char *end = text + strspn(text, "0123456789."), *unit;
	char *parsed;

	*size = (struct th_size){ .count = strtod(text, &parsed), .percent = !strcmp(end, "%") };
	unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
	if (unit && (!end[1] || !strcasecmp(end + 1, "B") || !strcasecmp(end + 1, "iB")))
		size->unit = BIT_ULL(10 * (unit - units + 1));
	return parsed == end && end > text && isfinite(size->count) &&
	       (size->percent || size->unit || (!*end && !strchr(text, '.')));
}

double th_size_pages(struct th_size size, u64 whole, u64 page_size)
{
	if (size.percent)
		return size.count * whole / 100;
	return size.unit ? size.count * size.unit / page_size : size.count;
}

u64 th_parse_pages(const char *what, const char *text, u64 whole)
{
	struct th_size size;
	double pages = -1;

	if (th_parse_size(text, &size) && (whole || !size.percent))
		pages = th_size_pages(size, whole, getpagesize());
	if (pages < 0 || pages > BIT_ULL(63))
		th_usage_error("%s must be a number of pages%s a size such as 64M%s, not '%s'",
			       what, whole ? "," : " or", whole ? " or a share such as 5%" : "",
			       text);
	return pages;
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

u64 th_parse_time(const char *what, const char *text)
{
	static const struct {
		const char *name;
		double ns;
	} units[] = { { "ns", 1 }, { "us", 1e3 }, { "µs", 1e3 }, { "ms", 1e6 }, { "s", 1e9 } };
	char *unit;
	double n = strtod(text, &unit), ns = 0;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(unit + strspn(unit, " \t\r\n"), units[i].name))
			ns = n * units[i].ns;
	if (!(ns >= 1 && ns <= NSEC_PER_SEC))
		th_usage_error("%s must be from 1ns to 1s, with its unit (ns, us, ms or s), not '%s'",
			       what, text);
	return llround(ns);
}

u64 th_parse_page_size(const char *text)
{
	struct th_size size;
	double bytes = th_parse_size(text, &size) && !size.percent ? th_size_pages(size, 0, 1) : 0;

	if (bytes < 1 || bytes > BIT_ULL(40) || bytes != floor(bytes))
		th_usage_error("--page-size must be bytes, such as 4096, 4K or 2M, not '%s'", text);
	return bytes;
}

double th_parse_rate(const char *what, const char *text)
{
	const char *unit = text + strspn(text, "0123456789.");
	char *end;
	double rate = strtod(text, &end);

	if (*end == '%') {
		rate /= 100;
		end++;
	}
	if (*end || (*unit && *unit != '%') || !(rate >= 0.0001 && rate <= 1))
		th_usage_error("%s must be from 0.0001 to 1, or from 0.01%% to 100%%, not '%s'", what, text);
	return rate;
}
