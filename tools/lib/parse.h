/* SPDX-License-Identifier: GPL-2.0 */
/* Values from the command line. Bad text is a usage error, which names @what. */
#ifndef _TWOHAND_PARSE_H
#define _TWOHAND_PARSE_H

#include <twohand/env.h>

/* "4096", "64M" or "5%", before it is known how many pages that is. */
struct th_size {
	double count;
	u64 unit;	/* in bytes, or 0 */
	bool percent;
};

/* Unlike the rest, this returns false on bad text. */
bool th_parse_size(const char *text, struct th_size *size);
double th_size_pages(struct th_size size, u64 whole, u64 page_size);

u64 th_parse_number(const char *what, const char *text, u64 lowest, u64 highest);
/* Pages from "4096", "64M" or, if @whole is not 0, "5%". */
u64 th_parse_pages(const char *what, const char *text, u64 whole);
/* Seconds from "0.25". */
double th_parse_interval(const char *text);
/* Nanoseconds from "8ms". */
u64 th_parse_time(const char *what, const char *text);
/* A fraction from "0.01" or "1%". */
double th_parse_rate(const char *what, const char *text);
/* Bytes from "4096" or "2M". */
u64 th_parse_page_size(const char *text);

#endif
