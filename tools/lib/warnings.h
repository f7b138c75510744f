/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings about a result. They are printed at once, and kept until the result takes them. */
#ifndef _TWOHAND_WARNINGS_H
#define _TWOHAND_WARNINGS_H

#include <jansson.h>

#include "message.h"

/* Keeps a warning for this thread, and prints it unless the same text was printed before. It frees @text. */
void th_keep_warning(bool spoils, char *text);
#define th_caution(...)	th_keep_warning(false, th_format(__VA_ARGS__))
/* For a warning that makes the result unfit for a ratio. */
#define th_spoil(...)	th_keep_warning(true, th_format(__VA_ARGS__))
/* Moves this thread's warnings to the array @warnings. Returns whether th_spoil() gave any. */
bool th_warnings_take(json_t *warnings);

#endif
