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

/* Writes "twohand VERB: ..." to standard error, for a program that is to exit with @status. */
__printf(2, 3) void th_say(int status, const char *format, ...);
#define th_warn(...)		th_say(0, __VA_ARGS__)
#define th_die(...)		(th_say(EXIT_FAILURE, __VA_ARGS__), exit(EXIT_FAILURE))
#define th_usage_error(...)	(th_say(TH_EXIT_USAGE, __VA_ARGS__), exit(TH_EXIT_USAGE))
/* For a call that fails only when the system runs short: "cannot @deed", and errno. */
_Noreturn void th_die_at_limit(const char *deed);

/* As in the kernel: what the variable holds is released when it goes out of scope. */
#define __free(kind)	__attribute__((__cleanup__(th_release_##kind)))
void th_release_memory(void *variable);

/* Returns @memory, or dies if it is NULL. */
void *th_must(void *memory);
#define th_calloc(count, size)	th_must(calloc(count, size))
#define th_strdup(text)		th_must(strdup(text))
/* Makes room for one more in an array of @count elements that only this function has grown. */
void *th_grown(void *array, size_t count, size_t size);
#define th_push(array, count)	(*((array) = th_grown(array, count, sizeof(*(array))), &(array)[(count)++]))
/* Like asprintf(). The caller frees the result. */
__printf(1, 2) char *th_format(const char *format, ...);
__printf(1, 0) char *th_vformat(const char *format, va_list args);

#endif
