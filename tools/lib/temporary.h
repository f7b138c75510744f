/* SPDX-License-Identifier: GPL-2.0 */
/* Room under TMPDIR for what grows with the length of a trace or of an output. These die on an error. */
#ifndef _TWOHAND_TEMPORARY_H
#define _TWOHAND_TEMPORARY_H

#include <twohand/env.h>

/* Opens a file that has no name. */
int th_temporary_file(void);
/* Explains errno, after a call on such a file failed. */
_Noreturn void th_temporary_failed(void);

/* A zeroed array. A large one is a mapped file, so it need not fit in memory. */
void *th_temporary_alloc(size_t count, size_t size);
void th_temporary_free(void *array);

#endif
