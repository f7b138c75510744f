/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a program will load a preloaded library. The command asks this of what
 * it runs, and the library of children, so none of it allocates.
 */
#ifndef _TWOHAND_PROGRAM_H
#define _TWOHAND_PROGRAM_H

#include <limits.h>
#include <twohand/env.h>

#define TH_PRELOAD_LIBRARY	"libtwohand.so"
#define TH_ALLOCATOR		"libjemalloc.so.2"
/* Names the file to which the library appends a line for whatever it cannot manage. */
#define TH_NOTES_VARIABLE	"TWOHAND_NOTES"
/* Set if Linux is to page the heap, and not the module. */
#define TH_LINUX_VARIABLE	"TWOHAND_ON_LINUX"
#define TH_OBSTACLE_SIZE	512

/* Finds an executable file, along PATH if @search. Returns 0, or -1 with errno set. */
int th_program_find(const char *name, bool search, char path[PATH_MAX]);
/* If there is one, says "PATH is statically linked" or the like. */
bool th_program_obstacle(const char *path, char obstacle[TH_OBSTACLE_SIZE]);

#endif
