/* SPDX-License-Identifier: GPL-2.0 */
/* Taking pages out of frames that have a memory error. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_POISON_H
#define _TWOHAND_RECLAIM_POISON_H

#include <linux/types.h>

struct th_frame;

bool th_poison_evict(struct th_frame *frame);
void th_poison_look(void);

#endif
