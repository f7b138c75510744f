/* SPDX-License-Identifier: GPL-2.0 */
/* Values from the command line. Bad text is a usage error, which names @what. */
#ifndef _TWOHAND_PARSE_H
#define _TWOHAND_PARSE_H

#include <twohand/env.h>

u64 th_parse_number(const char *what, const char *text, u64 lowest, u64 highest);
/* Pages from "4096", "64M" or, if @whole is not 0, "5%". */
u64 th_parse_pages(const char *what, const char *text, u64 whole);
/* The same, for pages of another size than this machine's. */
u64 th_parse_pages_of(const char *what, const char *text, u64 whole, u64 page_size);
/* Seconds from "0.25". */
double th_parse_interval(const char *text);
/* Nanoseconds from "8ms". */
u64 th_parse_time(const char *what, const char *text);
/* Bytes from "4096" or "2M". */
u64 th_parse_page_size(const char *text);

#endif
