/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings about a result. They are printed at once, and kept until the result takes them. */
#ifndef _TWOHAND_WARNINGS_H
#define _TWOHAND_WARNINGS_H

#include <jansson.h>
#include <twohand/env.h>

/* Keeps a warning for this thread, and prints it unless the same text was printed before. */
__printf(1, 2) void th_caution(const char *format, ...);
/* The same, for a warning that makes the result unfit for a ratio. */
__printf(1, 2) void th_spoil(const char *format, ...);
/* Moves this thread's warnings to the array @warnings. Returns whether th_spoil() gave any. */
bool th_warnings_take(json_t *warnings);

#endif
