/* SPDX-License-Identifier: GPL-2.0 */
/* What can be known of the command before it runs. */
#ifndef _TWOHAND_PROGRAM_H
#define _TWOHAND_PROGRAM_H

#include <limits.h>
#include <twohand/env.h>

/* Finds an executable file as execvp() would. Returns 0, or -1 with errno set. */
int th_program_find(const char *name, char path[PATH_MAX]);
/* Warns if the module will not adopt that program. */
void th_program_check_adoptable(const char *name);

#endif
