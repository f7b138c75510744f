// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/wait.h>
#include <linux/wait_bit.h>

#include "compat.h"
#include "core/frame.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"
#include "core/wait.h"

/* Nothing wakes a killable sleeper when suspend begins, so it looks up this often. */
#define LONGEST_SLEEP	HZ

/*
 * A fault that slept with the mmap lock would hold up mmap() and fork(), and behind those
 * every other fault of the process. One of them may have the inode's lock that our I/O needs.
 */
static int begin_wait(struct th_waiter *waiter)
{
	struct vm_fault *vmf = waiter ? waiter->vmf : NULL;

	if (!vmf)
		return 0;
	if (vmf->flags & FAULT_FLAG_ALLOW_RETRY && !waiter->file) {
		if (vmf->flags & FAULT_FLAG_RETRY_NOWAIT)
			return -EINTR;
		waiter->file = get_file(vmf->vma->vm_file);
		th_space_get(waiter->space);
		th_release_fault_lock(vmf);
	}
	waiter->waited = true;
	return 0;
}

/* Drops the references that took the place of the fault's lock. */
void th_waiter_put(struct th_waiter *waiter)
{
	th_space_put(waiter->space);
	fput(waiter->file);
}

/*
 * An interruptible task returns to user mode to be frozen for suspend. Any other may be in
 * a system call, and frozen here it would keep locks that other tasks need to reach the
 * freezer. So it is frozen here only if it is @stuck: waiting for more than healthy I/O.
 */
static unsigned int sleep_state(const struct th_waiter *waiter, bool stuck)
{
	if (waiter && waiter->interruptible)
		return TASK_INTERRUPTIBLE;
	return stuck ? TASK_KILLABLE | TASK_FREEZABLE_UNSAFE : TASK_KILLABLE;
}

/* Whoever wakes @queue holds the lock, so joining it under the lock misses no wake-up. */
static int sleep_on(struct th_pool *pool, wait_queue_head_t *queue, struct th_waiter *waiter,
		    long timeout, bool stuck)
{
	unsigned int state = sleep_state(waiter, stuck);
	DEFINE_WAIT(entry);

	if (begin_wait(waiter))
		return -EINTR;
	th_rmap_finish(&pool->cursor);
	prepare_to_wait(queue, &entry, state);
	th_pool_unlock(pool);
	if (queue == &pool->wait)
		schedule_timeout(timeout);
	else
		io_schedule_timeout(timeout);
	finish_wait(queue, &entry);
	th_pool_lock(pool);
	return signal_pending_state(state, current) ? -EINTR : 0;
}

/* Waits for th_pool_changed(). */
int th_pool_wait(struct th_pool *pool, struct th_waiter *waiter, long timeout)
{
	bool stuck = pool->stalled || !pool->settings.dopageout || th_record_congested(pool);

	return sleep_on(pool, &pool->wait, waiter, min_t(long, timeout, LONGEST_SLEEP), stuck);
}

/* Waits for the frame's folio to be unlocked. The caller has a reference to that folio. */
int th_frame_wait(struct th_pool *pool, struct th_waiter *waiter, struct th_frame *frame, bool read_stalled)
{
	struct folio *folio = frame->folio;
	int err;

	if (frame->state == TH_READING) {
		frame->awaited = true;
		return sleep_on(pool, __var_waitqueue(frame), waiter, LONGEST_SLEEP, read_stalled);
	}

	/* Whoever has the lock now is only copying, mapping or unmapping the frame. */
	th_pool_flush_unlock(pool);
	err = folio_wait_locked_killable(folio);
	th_pool_lock(pool);
	return err;
}
