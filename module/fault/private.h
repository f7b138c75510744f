/* SPDX-License-Identifier: GPL-2.0 */
/* Private families, whose spaces are copied on fork. */
#ifndef _TWOHAND_FAULT_PRIVATE_H
#define _TWOHAND_FAULT_PRIVATE_H

struct th_family;
struct vm_area_struct;

int th_private_enable(struct th_family *family);
int th_private_map(struct th_family *family, struct vm_area_struct *vma);
void th_private_open(struct vm_area_struct *vma);
void th_private_close(struct vm_area_struct *vma);

#endif
