/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sleeping until the pool changes. Every wait that can last long goes through here, so
 * that all of them keep the kernel's rules for locks, signals and suspend.
 */
#ifndef _TWOHAND_CORE_WAIT_H
#define _TWOHAND_CORE_WAIT_H

#include <linux/sched/signal.h>
#include <linux/types.h>

struct file;
struct th_frame;
struct th_pool;
struct th_space;
struct vm_fault;

/**
 * struct th_waiter - a page fault that may have to wait
 * @vmf: the kernel's description of it. Its VMA is off limits once @file is set.
 * @space: the space of the VMA
 * @file: NULL while the fault has the mmap lock or the VMA's lock. A wait drops that lock
 *	if the kernel allows it, and first takes references to the VMA's file and to @space.
 * @interruptible: any signal ends the wait, and not only a fatal one
 * @waited: the fault has slept
 */
struct th_waiter {
	struct vm_fault *vmf;
	struct th_space *space;
	struct file *file;
	bool interruptible;
	bool waited;
};

/*
 * Whether the caller is exiting with its whole process, so that no signal could end a wait.
 * A lone thread must wait like any other: its exit writes the word that pthread_join() watches.
 */
static inline bool th_past_killing(void)
{
	return current->flags & PF_EXITING &&
	       (current->signal->flags & SIGNAL_GROUP_EXIT || !atomic_read(&current->signal->live));
}

/*
 * These drop the pool's lock, and may return early: the caller must check again for what
 * it needs. @waiter is NULL outside a page fault. They return 0, or -EINTR if there is a
 * signal to take or the fault may not wait.
 */
int th_pool_wait(struct th_pool *pool, struct th_waiter *waiter, long timeout);
int th_frame_wait(struct th_pool *pool, struct th_waiter *waiter, struct th_frame *frame, bool read_stalled);

void th_waiter_put(struct th_waiter *waiter);

#endif
