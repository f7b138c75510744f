/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_RECLAIM_CHORES_H
#define _TWOHAND_RECLAIM_CHORES_H

#include <linux/types.h>

struct th_pool;

/* The caller holds the lock, which this may drop. */
void th_chores_do(struct th_pool *pool, u64 now);
/* When a short tick needs a call before the scanner would wake anyway, or U64_MAX. */
u64 th_chores_due(struct th_pool *pool);

#endif
