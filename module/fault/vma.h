/* SPDX-License-Identifier: GPL-2.0 */
/* mmap() of either device. */
#ifndef _TWOHAND_FAULT_VMA_H
#define _TWOHAND_FAULT_VMA_H

struct file;
struct vm_area_struct;

int th_space_mmap(struct file *file, struct vm_area_struct *vma);
struct th_space *th_vma_space(const struct vm_area_struct *vma);
int th_mmap(struct file *file, struct vm_area_struct *vma);

#endif
