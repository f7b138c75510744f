/* SPDX-License-Identifier: GPL-2.0 */
/* The folder /sys/kernel/debug/twohand. */
#ifndef _TWOHAND_ABI_DEBUGFS_H
#define _TWOHAND_ABI_DEBUGFS_H

struct th_pool;

void th_debugfs_create(struct th_pool *pool);
void th_debugfs_remove(void);

#endif
