/* SPDX-License-Identifier: GPL-2.0 */
/* Changes that go straight to a cached file's lower file: its size, times and holes. */
#ifndef _TWOHAND_FILES_CHANGE_H
#define _TWOHAND_FILES_CHANGE_H

#include <linux/fs.h>

struct bio_vec;
struct th_space;

int th_cached_modified(struct th_space *space);
void th_cached_zero_tail(struct th_space *space);
void th_cached_replaced(struct th_space *space, loff_t start, loff_t end, const struct bio_vec *vecs);
void th_cached_unknown(struct th_space *space, loff_t start, loff_t end);
int th_cached_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr);
long th_cached_fallocate(struct file *file, int mode, loff_t offset, loff_t length);

#endif
