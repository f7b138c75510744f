/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The library that "twohand run" preloads, ahead of jemalloc. It stands between
 * the allocator and the kernel, so nothing here may allocate. It takes no lock
 * and keeps no table of mappings, so fork() and signal handlers need no care.
 */
#ifndef _TWOHAND_PRELOAD_H
#define _TWOHAND_PRELOAD_H

#include <twohand/env.h>

/* The calls that the library takes over. All else is hidden. */
#define TH_EXPORT	__attribute((visibility("default")))

/* space.c: this process's space, in which a page's offset follows from its address. */
/* Whether there is none, because this run is of Linux's paging. */
bool th_on_linux(void);
/* Puts the pool behind the range, or says why not. */
bool th_space_map(void *start, size_t length, int protection);
/* Whether the range's address alone would keep it out of the pool. */
bool th_space_out_of_reach(void *start, size_t length);
/* Any range will do: a part that is not the pool's holds nothing. Returns 0 or -1. */
int th_space_discard(void *start, size_t length);
/* The descriptor, or -1. */
int th_space_descriptor(void);
/* Moves the descriptor to another number. */
void th_space_vacate(void);

/* maps.c */
struct th_mapped {
	bool in_pool;		/* some of the range is */
	bool uniform;		/* all of it is, and with one protection */
	int protection;
};

struct th_mapped th_mapped(void *start, size_t length);

/* note.c: tells "twohand run". Both keep errno. */
void th_note_start(void);
__printf(1, 2) void th_note(const char *format, ...);

#define th_note_once(...) do {			\
	static bool noted;			\
						\
	if (!noted)				\
		th_note(__VA_ARGS__);		\
	noted = true;				\
} while (0)

#endif
