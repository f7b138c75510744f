/* SPDX-License-Identifier: GPL-2.0 */
/* The stream of references that debugfs "record" delivers. */
#ifndef _TWOHAND_CORE_RECORD_H
#define _TWOHAND_CORE_RECORD_H

#include <linux/fs.h>
#include <linux/poll.h>

#include "core/pool.h"

struct th_space;

int th_record_open(struct th_pool *pool, struct file *file, bool with_context);
void th_record_close(struct th_recorder *r);
ssize_t th_record_read(struct file *file, char __user *to, size_t size, loff_t *pos);
__poll_t th_record_poll(struct file *file, poll_table *wait);

bool th_recorder_behind(struct th_recorder *r);
void th_record(u32 type, const struct th_space *space, u64 index, u64 count);
void th_record_use(u32 type, const struct th_space *space, u64 index, u64 count, u32 file_flags);

/* Whether faults must wait for the reader to catch up. */
static inline bool th_record_congested(struct th_pool *pool)
{
	return pool->recorder && th_recorder_behind(pool->recorder);
}

#endif
