/* SPDX-License-Identifier: GPL-2.0 */
/* Cached files, and a model against which random use of any file is checked. */
#ifndef _SELFTESTS_CACHED_H
#define _SELFTESTS_CACHED_H

#include "memory.h"

bool th_can_cache(void);
/* A descriptor, or minus the errno. These two skip the test on a kernel without passthrough. */
int th_try_cache(int device, const char *path);
int th_cache(const char *path, int flags);
int th_reopen(int fd, int flags);

struct th_file_model {
	int file, direct, appender;
	char *map;
	char *expected;		/* zeros from @size on */
	char *buffer;
	long size;
	u64 random;
	const char *doing;
};

/* Takes over @file, which is empty. A difference from the model ends the test. */
void th_model_start(struct th_file_model *m, int file, u64 seed);
void th_model_step(struct th_file_model *m);
/* Checks the whole file, closes it, and checks what @open_lower gives, unless that is NULL. */
void th_model_end(struct th_file_model *m, int (*open_lower)(void));

#endif
