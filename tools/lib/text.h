/* SPDX-License-Identifier: GPL-2.0 */
/* Figures and names for people to read. */
#ifndef _TWOHAND_LIB_TEXT_H
#define _TWOHAND_LIB_TEXT_H

#include <time.h>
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
/* Whether @word, in any case, is one of the @words, which spaces separate. */
bool th_is_among(const char *word, const char *words);
/* The same for a word that is not terminated. */
bool th_bytes_among(const char *bytes, size_t count, const char *words);
/* The @word as a shell needs it, in a string that the caller frees. */
char *th_quote(const char *word);

/* Seconds on that clock, or 0 if it is that of a process which has gone. */
double th_clock(clockid_t clock);
#define th_seconds()		th_clock(CLOCK_MONOTONIC)
#define th_thread_seconds()	th_clock(CLOCK_THREAD_CPUTIME_ID)
/* Sleeps between two tries, twice as long each time. Returns false once the sleeps add up to @most_ms. */
bool th_back_off(int *waited_ms, int most_ms);

#endif
