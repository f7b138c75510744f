/* SPDX-License-Identifier: GPL-2.0 */
/* Figures and names for people to read. */
#ifndef _TWOHAND_TEXT_H
#define _TWOHAND_TEXT_H

#include <twohand/env.h>

struct th_figure {
	char text[24];
};

/* @n in at most @width (4 or more) characters: 12345678 may become 12346k or 12M. */
struct th_figure th_figure(double n, int width);

/* The name of a process, with '?' for all but printable ASCII, or "-" if it is gone. */
struct th_figure th_process_name(long pid);

/* Seconds above 0, such as "0.25", or a usage error. */
double th_parse_interval(const char *text);
/* Seconds on the monotonic clock. */
double th_seconds(void);

#endif
