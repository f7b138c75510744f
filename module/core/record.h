/* SPDX-License-Identifier: GPL-2.0 */
/* The stream of references that debugfs "record" delivers. */
#ifndef _TWOHAND_CORE_RECORD_H
#define _TWOHAND_CORE_RECORD_H

#include <linux/fs.h>

struct th_space;

extern const struct file_operations th_record_fops;

bool th_record_congested(void);
void th_record(u32 type, const struct th_space *space, u64 index, u64 count);

#endif
