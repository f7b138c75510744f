/* SPDX-License-Identifier: GPL-2.0 */
/* What lfu and mfu share: pages in order of their count of references. */
#ifndef _TWOHAND_COUNTS_H
#define _TWOHAND_COUNTS_H

#include <twohand/policy.h>

enum { TH_COUNTS_HALVE, TH_COUNTS_TIES };

static const struct th_parameter th_counts_parameters[] __attribute((__unused__)) = {
	[TH_COUNTS_HALVE] = { "halve_counts", 0, 1, 0, "lfu and mfu halve their counts each tick" },
	[TH_COUNTS_TIES] = { "count_ties", 0, 1, TH_TIES_LRU,
		"which of equal counts goes under lfu and mfu", "lru fifo", TH_PARAMETER_RESTARTS },
	{}
};

int th_counts_create(struct th_policy *p, bool highest_first);

/* These fit struct th_policy_ops. */
void th_counts_fill(struct th_policy *p, u32 frame, u64 key, u8 hint);
void th_counts_hit(struct th_policy *p, u32 frame);
u32 th_counts_step(struct th_policy *p);
void th_counts_release(struct th_policy *p, u32 frame, bool evicted);
void th_counts_tick(struct th_policy *p);

#endif
