/* SPDX-License-Identifier: GPL-2.0 */
/* Taking frames away from their pages. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_EVICT_H
#define _TWOHAND_RECLAIM_EVICT_H

#include <linux/types.h>

#define TH_BATCH	32

struct th_frame;
struct th_pool;
struct th_search;

/* Frames that will be unmapped together, and written if they are dirty. */
struct th_batch {
	struct th_pool *pool;
	u32 nr;
	u32 frames[TH_BATCH];
};

/* Who searched for victims. The values are part of the twohand_scan tracepoint. */
enum th_scan_caller { TH_SCAN_PACED, TH_SCAN_FAULT, TH_SCAN_STEP };

void th_batch_add(struct th_batch *batch, struct th_frame *frame);
void th_batch_evict(struct th_batch *batch, struct th_frame *frame);
void th_batch_finish(struct th_batch *batch, bool even_if_lent);
u32 th_evict_victims(struct th_pool *pool, const struct th_search *search, u32 goal, u8 hint);
bool th_evict_expired(struct th_pool *pool);
bool th_evict_by_force(struct th_pool *pool, struct th_frame *frame, const char *cause);

#endif
