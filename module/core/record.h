/* SPDX-License-Identifier: GPL-2.0 */
/* The stream of references that debugfs "record" delivers. */
#ifndef _TWOHAND_CORE_RECORD_H
#define _TWOHAND_CORE_RECORD_H

#include <linux/fs.h>
#include <linux/poll.h>

struct th_space;

int th_record_open(struct file *file, bool with_context);
void th_record_close(void);
ssize_t th_record_read(struct file *file, char __user *to, size_t size, loff_t *pos);
__poll_t th_record_poll(struct file *file, poll_table *wait);

bool th_record_congested(void);
void th_record(u32 type, const struct th_space *space, u64 index, u64 count);
void th_record_use(u32 type, const struct th_space *space, u64 index, u64 count, u32 file_flags);

#endif
