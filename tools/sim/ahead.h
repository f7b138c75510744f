/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Read-ahead on the simulated machine, in the module's order. A read-ahead policy names pages by
 * their keys, so this keeps the way from a key to the tape's page. A file also has pages that the
 * tape never uses. While one of those has a frame, its number is the tape's pages plus that frame's.
 */
#ifndef _TWOHAND_AHEAD_H
#define _TWOHAND_AHEAD_H

#include <twohand/table.h>

#include "machine.h"

struct th_ahead_page {
	u32 entry;		/* in the table, or TH_NO_ENTRY */
	u32 next_use;		/* for an offline policy */
};

struct th_ahead_space {
	u64 file_pages;		/* 0 for anonymous memory */
	u16 stream;
};

struct th_ahead {
	struct th_engine *fetcher;
	struct th_table table;
	u32 *page_of;			/* by entry */
	struct th_ahead_page *pages;
	struct th_ahead_space *spaces;
	u64 *ready_at;			/* by frame: when its read ends */
};

/* NULL under fetch=demand. All of it is freed with the fetcher. */
struct th_ahead *th_ahead_create(struct th_machine *m);
/* From now on @page has @key. */
void th_ahead_place(struct th_ahead *a, u32 page, u64 key);
void th_ahead_unplace(struct th_ahead *a, u32 page);

/* Calls fetch() for the page in @frame, with these TH_FETCH_* flags, and reads what that asks for. */
void th_ahead_fetch(struct th_machine *m, u32 frame, struct th_guise guise, u32 flags);
void th_ahead_advise(struct th_machine *m, const struct th_note *note);

static inline u64 th_ahead_key(const struct th_ahead *a, u32 page)
{
	return a->table.keys[a->pages[page].entry];
}

#endif
