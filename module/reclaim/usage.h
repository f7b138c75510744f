/* SPDX-License-Identifier: GPL-2.0 */
/* Measuring what each space uses. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_USAGE_H
#define _TWOHAND_RECLAIM_USAGE_H

#include <linux/types.h>

struct th_pool;
struct th_space;

void th_usage_update(struct th_pool *pool, u64 elapsed_ns);
void th_working_set_measure(struct th_space *space, bool harvest);
void th_working_sets_measure(struct th_pool *pool);
bool th_working_sets_measured(struct th_pool *pool);

#endif
