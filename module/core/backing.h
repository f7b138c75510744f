/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A backing is where a page lives while it has no frame: the store, or a family's
 * lower files. These structures track whether its I/O is making progress.
 */
#ifndef _TWOHAND_CORE_BACKING_H
#define _TWOHAND_CORE_BACKING_H

#include <linux/jiffies.h>

/* The transfers in one direction. */
struct th_flow {
	u32 pending;			/* pages queued or in flight */
	unsigned long progress_at;	/* jiffies */
	bool stalled;			/* set by the watchdog */
};

struct th_backing {
	struct th_flow reads, writes;
	unsigned long failed_at;	/* when a write last failed (jiffies), or 0 */
};

static inline void th_flow_begin(struct th_flow *flow)
{
	if (!flow->pending++)
		flow->progress_at = jiffies;
}

static inline void th_flow_end(struct th_flow *flow)
{
	flow->pending--;
	flow->progress_at = jiffies;
}

static inline bool th_stalled(const struct th_backing *backing)
{
	return READ_ONCE(backing->reads.stalled) || READ_ONCE(backing->writes.stalled);
}

#endif
