/* SPDX-License-Identifier: GPL-2.0 */
/* Progress on standard error, once a job has gone on for a while. One thread only. */
#ifndef _TWOHAND_PROGRESS_H
#define _TWOHAND_PROGRESS_H

#include <twohand/env.h>

/* Call it as often as is handy. */
__printf(1, 2) void th_progress(const char *format, ...);
/* Takes the line off a terminal, before other output. */
void th_progress_clear(void);

#endif
