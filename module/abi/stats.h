/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and resetting the counters. The caller holds the lock. */
#ifndef _TWOHAND_ABI_STATS_H
#define _TWOHAND_ABI_STATS_H

struct th_pool;
struct th_stats;

void th_stats_gather(struct th_pool *pool, struct th_stats *stats);
void th_stats_reset(struct th_pool *pool);

#endif
