/* SPDX-License-Identifier: GPL-2.0 */
/* Spaces whose pages come from a file and go back to it. */
#ifndef _TWOHAND_FAULT_ATTACH_H
#define _TWOHAND_FAULT_ATTACH_H

#include <linux/types.h>

struct th_family;
struct th_lower;
struct vm_area_struct;

int th_attach(struct th_family *family, int fd);
int th_attached_check_map(struct th_lower *lower, struct vm_area_struct *vma);

#endif
