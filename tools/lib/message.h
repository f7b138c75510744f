/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings and fatal errors, and allocation that dies when it fails. */
#ifndef _TWOHAND_MESSAGE_H
#define _TWOHAND_MESSAGE_H

#include <stdarg.h>
#include <twohand/env.h>

#define TH_EXIT_USAGE	2

/* Names the verb that later messages start with. */
void th_message_init(const char *name);
/* Later messages are about a place in a file: @where is printable, like "FILE:LINE: ", or NULL. */
void th_message_place(const char *where);

/* Messages go to standard error as "twohand VERB: ...". All but the first exit. */
__printf(1, 2) void th_warn(const char *format, ...);
__printf(1, 2) _Noreturn void th_die(const char *format, ...);
/* For a call that fails only when the system runs short: "cannot @deed", and errno. */
_Noreturn void th_die_at_limit(const char *deed);
__printf(1, 2) _Noreturn void th_usage_error(const char *format, ...);
/* For '?' and ':' from getopt_long(), whose option string starts with ':'. */
_Noreturn void th_option_error(int result, char **argv);

/* Returns @memory, or dies if it is NULL. */
void *th_must(void *memory);
/* Like asprintf(). The caller frees the result. */
__printf(1, 2) char *th_format(const char *format, ...);
__printf(1, 0) char *th_vformat(const char *format, va_list args);

#endif
