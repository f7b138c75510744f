/* SPDX-License-Identifier: GPL-2.0 */
/* The first write to a clean page of a file. */
#ifndef _TWOHAND_FAULT_DIRTY_H
#define _TWOHAND_FAULT_DIRTY_H

struct th_fault;
struct th_frame;
struct th_page;

int th_fault_dirty(struct th_fault *f, struct th_frame *frame);
int th_fault_lacks_room(struct th_page *page);

#endif
