/* SPDX-License-Identifier: GPL-2.0 */
/* Room on the disk for pages that are about to become dirty. */
#ifndef _TWOHAND_IO_ROOM_H
#define _TWOHAND_IO_ROOM_H

#include <linux/types.h>

struct th_family;
struct th_space;

int th_room_reserve(struct th_space *space, pgoff_t first, u32 count, bool had_room);
void th_room_done(struct th_space *space, u32 count);
bool th_ballast_shed(struct th_family *family);

#endif
