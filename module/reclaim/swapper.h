/* SPDX-License-Identifier: GPL-2.0 */
/* Swapping whole spaces out and in. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_SWAPPER_H
#define _TWOHAND_RECLAIM_SWAPPER_H

struct th_pool;

void th_swapper_init(struct th_pool *pool);
void th_swapper_restart(struct th_pool *pool);
void th_swapper_average(struct th_pool *pool);
void th_swapper_decide(struct th_pool *pool);

#endif
