/* SPDX-License-Identifier: GPL-2.0 */
/* The anonymous memory of an adopted process. @space is always the caller's own. */
#ifndef _TWOHAND_FAULT_ADOPTED_H
#define _TWOHAND_FAULT_ADOPTED_H

#include <linux/mm_types.h>

struct th_family;
struct th_space;

/* These take addresses, in whole pages. */
int th_adopt_process(struct th_family *family, bool new_program);
void th_adopt_mapping(struct th_space *space, unsigned long start, unsigned long end, int prot, int flags);
void th_adopt_unused(struct th_space *space, unsigned long start, unsigned long end);
void th_adopted_sweep(struct th_space *space, unsigned long start, unsigned long end);
int th_adopted_clear(struct th_space *space, unsigned long start, unsigned long end, int advice,
		     bool refused);
int th_adopted_grown(struct th_space *space, unsigned long start, unsigned long end);
void th_adopted_count_data(struct th_space *space);

int th_adopted_mremap(struct vm_area_struct *vma);
int th_adopted_mprotect(struct vm_area_struct *vma, unsigned long start, unsigned long end,
			unsigned long flags);

#endif
