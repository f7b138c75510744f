/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What 2q, arc and s3fifo share. A page starts on a trial queue. One that is
 * evicted from there leaves a ghost, and if it returns it joins the main queue.
 */
#ifndef _TWOHAND_PROBATION_H
#define _TWOHAND_PROBATION_H

#include <twohand/ghosts.h>

enum { TH_TRIAL, TH_MAIN };

/* p->data points to a structure that starts with this one. */
struct th_probation {
	struct th_queue queues[2];
	struct th_ghosts ghosts;
	u64 *keys;
	u8 *queue_of;
};

/* Allocates p->data, of @size bytes. */
int th_probation_create(struct th_policy *p, size_t size, u32 ghosts);

/* These fit struct th_policy_ops. Any hint but 0 stands for the main queue. */
u8 th_probation_miss(struct th_policy *p, u64 key);
void th_probation_fill(struct th_policy *p, u32 frame, u64 key, u8 hint);
void th_probation_release(struct th_policy *p, u32 frame, bool evicted);

/* Makes @frame the newest of the main queue. */
static inline void th_probation_promote(struct th_probation *b, u32 frame)
{
	th_queue_move(&b->queues[b->queue_of[frame]], &b->queues[TH_MAIN], frame);
	b->queue_of[frame] = TH_MAIN;
}

#endif
