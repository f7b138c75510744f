/* SPDX-License-Identifier: GPL-2.0 */
/* Figures and names for people to read. */
#ifndef _TWOHAND_LIB_TEXT_H
#define _TWOHAND_LIB_TEXT_H

#include <twohand/env.h>

struct th_brief {
	char text[24];
};

/* @n in at most @width (4 or more) characters: 12345678 may become 12346k or 12M. */
struct th_brief th_brief(double n, int width);

/* The name of a process, with '?' for all but printable ASCII, or "-" if it is gone. */
struct th_brief th_process_name(long pid);

/* Puts '?' for each byte of a control character or of malformed UTF-8. Returns @text. */
char *th_make_printable(char *text);
/* Prints users' text in that way, padded on the left to @width. */
void th_print_text(const char *text, int width);
int th_text_width(const char *text);
/* The @word as a shell needs it, in a string that the caller frees. */
char *th_quote(const char *word);

/* Seconds on the monotonic clock. */
double th_seconds(void);

#endif
