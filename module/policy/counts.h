/* SPDX-License-Identifier: GPL-2.0 */
/* What lfu and mfu share: pages in order of their count of references. */
#ifndef _TWOHAND_COUNTS_H
#define _TWOHAND_COUNTS_H

#include <twohand/policy.h>

int th_counts_create(struct th_policy *p, bool highest_first);

/* These fit struct th_policy_ops. */
void th_counts_fill(struct th_policy *p, u32 frame, u64 key, u8 hint);
void th_counts_hit(struct th_policy *p, u32 frame);
u32 th_counts_step(struct th_policy *p);
void th_counts_release(struct th_policy *p, u32 frame, bool evicted);
void th_counts_tick(struct th_policy *p);

#endif
