/* SPDX-License-Identifier: GPL-2.0 */
/* A trace's bytes, whatever compression or archive they come in. */
#ifndef _TWOHAND_SOURCE_H
#define _TWOHAND_SOURCE_H

#include <twohand/env.h>

struct th_source;

/* Returns NULL with errno set. A @path of "-" is standard input. */
struct th_source *th_source_open(const char *path);
struct th_source *th_source_from_text(const char *text);
/* How much of the file has been read, up to 1. It is 0 for input that cannot be opened again. */
double th_source_share_read(const struct th_source *source);
void th_source_close(struct th_source *source);

/* Returns 0 at the end, and after a failure. */
size_t th_source_read(struct th_source *source, char *to, size_t size);
/* Why it ended early, or NULL. */
const char *th_source_failure(const struct th_source *source);
/* Ends it with a failure, unless it has one already. @detail may be NULL. */
void th_source_stop(struct th_source *source, const char *cause, const char *detail);

#endif
