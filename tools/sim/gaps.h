/* SPDX-License-Identifier: GPL-2.0 */
/* Fits a trace's page numbers into a range, and keeps neighbours together and strangers apart. */
#ifndef _TWOHAND_GAPS_H
#define _TWOHAND_GAPS_H

#include <twohand/env.h>

/* In pages: the reach of the largest page table, which is the one for pages of 64 KiB. */
#define TH_WIDE_GAP	8192U

struct th_spot {
	u64 number;
	u32 owner;		/* each owner has numbers of its own */
	u32 page;
};

/* By owner, and then by number. */
void th_spots_sort(struct th_spot *spots, u32 count);

/*
 * Gives sorted @spots rising numbers below @room, which is at least @count. Owners follow
 * one another. Numbers that fit stay as they are; otherwise the widest gaps shrink.
 *
 * Returns a power of two. No gap has shrunk below that width, and each number has moved by
 * a multiple of it. It is TH_WIDE_GAP unless the pages are too scattered for @room.
 */
u32 th_close_gaps(struct th_spot *spots, u32 count, u64 room);

#endif
