/* SPDX-License-Identifier: GPL-2.0 */
/* Spaces that have a file of their own, and end with it. */
#ifndef _TWOHAND_FAULT_PRIVATE_H
#define _TWOHAND_FAULT_PRIVATE_H

#include <linux/types.h>

struct file;
struct mm_struct;
struct th_family;

int th_private_enable(struct th_family *family);
void th_private_exit(void);

/* Each of these gives the caller a reference to a file, whose private data is the space. */
struct file *th_private_create(struct th_family *family, struct mm_struct *mm);
struct file *th_private_find(const struct th_family *family, const struct mm_struct *mm);
struct file *th_private_file_to_map(struct th_family *family, struct mm_struct *mm);

#endif
