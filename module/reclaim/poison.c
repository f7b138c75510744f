// SPDX-License-Identifier: GPL-2.0
/*
 * Memory errors. The kernel marks the page as poisoned, but as it is not on the LRU, neither
 * unmaps it nor tells us. So faults check the frames that they meet, and the scanner looks
 * over the rest. Once a poisoned frame has no page, core/frame.c gives it new memory.
 */
#include "core/frame.h"
#include "core/pool.h"
#include "core/wait.h"
#include "reclaim/evict.h"
#include "reclaim/poison.h"

#define FRAMES_A_LOOK	1024
#define CAUSE		"to a memory error"

/*
 * Detaches a poisoned frame from its page. If the frame is busy, sleeps one tick, with the
 * lock dropped. Returns 0 or -EINTR.
 */
int th_poison_meet(struct th_pool *pool, struct th_waiter *waiter, struct th_frame *frame)
{
	return th_evict_by_force(pool, frame, CAUSE) ? 0 : th_pool_wait(pool, waiter, 1);
}

/* Four times a second. Goes on from where the last call stopped. */
void th_poison_look(struct th_pool *pool)
{
	struct th_frame *frame;
	u32 n;

	for (n = min_t(u32, pool->table.size, FRAMES_A_LOOK); n; n--) {
		if (pool->poison_hand >= pool->table.size)
			pool->poison_hand = 0;
		frame = th_frame(pool, pool->poison_hand++);
		if (!th_frame_poisoned(frame))
			continue;
		if (frame->page)
			th_evict_by_force(pool, frame, CAUSE);
		else
			th_frame_retire(pool, frame);
	}
}
