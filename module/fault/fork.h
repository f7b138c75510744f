/* SPDX-License-Identifier: GPL-2.0 */
/* Copying a process's own space for its child. */
#ifndef _TWOHAND_FAULT_FORK_H
#define _TWOHAND_FAULT_FORK_H

struct th_space;
struct vm_area_struct;

void th_fork_open(struct vm_area_struct *vma);
void th_settle_soon(struct th_space *space);

#endif
