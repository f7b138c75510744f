/* SPDX-License-Identifier: GPL-2.0 */
/* Writing back the dirty pages of lower files, and pausing a file's I/O. */
#ifndef _TWOHAND_RECLAIM_FLUSH_H
#define _TWOHAND_RECLAIM_FLUSH_H

#include <linux/types.h>

struct file;
struct super_block;
struct th_pool;
struct th_space;

void th_flush_init(struct th_pool *pool);

/* This needs the lock, and those below take it. */
void th_flush_if_due(struct th_pool *pool);

int th_flush_range(struct th_space *space, loff_t start, loff_t end);
int th_lower_sync(struct th_space *space, struct file *file, loff_t start, loff_t end, int datasync);
int th_flush_all(struct super_block *sb, int wait);
int th_file_pause(struct th_space *space);
void th_file_resume(struct th_space *space);

#endif
