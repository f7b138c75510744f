/* SPDX-License-Identifier: GPL-2.0 */
/* Taking pages out of frames that have a memory error. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_POISON_H
#define _TWOHAND_RECLAIM_POISON_H

#include <linux/types.h>

struct th_frame;
struct th_pool;
struct th_waiter;

int th_poison_meet(struct th_pool *pool, struct th_waiter *waiter, struct th_frame *frame);
void th_poison_look(struct th_pool *pool);

#endif
