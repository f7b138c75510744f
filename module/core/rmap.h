/* SPDX-License-Identifier: GPL-2.0 */
/* The reverse map leads from a frame to the PTEs that map it. */
#ifndef _TWOHAND_CORE_RMAP_H
#define _TWOHAND_CORE_RMAP_H

#include <linux/types.h>

struct address_space;
struct th_family;
struct th_page;
struct th_space;

void th_rmap_finish(void);
void th_unmap(struct address_space *mapping, u32 first, u32 count);
void th_rmap_note_mapped(struct th_space *space, u32 index);
void th_rmap_measure(struct th_family *family);
bool th_page_mlocked(const struct th_page *page);

#endif
