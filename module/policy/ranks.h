/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What nru and aging share: each page has a small rank, the lowest goes first,
 * and a tick ranks them all anew. p->data is a struct th_ranks.
 */
#ifndef _TWOHAND_RANKS_H
#define _TWOHAND_RANKS_H

#include <twohand/queue.h>

struct th_ranks {
	struct th_queue loaded;		/* every page, oldest first */
	u8 *rank;
	u32 count;
	u32 lowest;			/* the queues below this are empty */
	struct th_queue queues[];
};

int th_ranks_create(struct th_policy *p, u32 count);
void th_ranks_add(struct th_ranks *r, u32 frame, u8 rank);
/* Makes @frame the last of its new rank. */
void th_ranks_set(struct th_ranks *r, u32 frame, u8 rank);
/* Ranks every page by @rank_of, oldest first within a rank. */
void th_ranks_renew(struct th_policy *p, u8 (*rank_of)(struct th_policy *p, u32 frame));

/* These fit struct th_policy_ops. */
u32 th_ranks_step(struct th_policy *p);
void th_ranks_release(struct th_policy *p, u32 frame, bool evicted);

#endif
