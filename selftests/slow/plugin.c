// SPDX-License-Identifier: GPL-2.0
/* Under RTLD_DEEPBIND this free() is the C library's, whatever the program's malloc() is. */
#include <stdlib.h>

void release(void *block)
{
	free(block);
}
