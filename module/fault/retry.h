/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a fault leaves for the one that follows it on the same page.
 *
 * A fault that has to wait drops the mmap lock, and then cannot set a PTE or return an error: the
 * kernel faults again. It still finishes its work, so that one access is counted once however long
 * the I/O takes. It leaves its outcome in one of the first two of these:
 *
 *   frame->retry_due   It succeeded, and has noted the reference. The retry only maps the frame.
 *   space->failed      It failed, and the retry of the same task returns this error.
 *   TH_WRITE_DUE       page_mkwrite() may not wait, so it marks the index and unmaps the page. The
 *                      next fault prepares for a write, even if it is itself a read.
 *
 * Two more marks are the page's, and serve whichever fault comes next:
 *
 *   page->announced    A fault was interrupted after the policy's miss(), which is not repeated.
 *   page->read_failed  The faults that waited for that read fail. A later one reads again.
 *
 * These are inline because every fault calls them. All but th_retry_for_write() need the lock.
 */
#ifndef _TWOHAND_FAULT_RETRY_H
#define _TWOHAND_FAULT_RETRY_H

#include <linux/sched.h>
#include <linux/xarray.h>

#include "core/layout.h"
#include "core/page.h"
#include "core/rmap.h"
#include "core/wait.h"
#include "fault/fault.h"

/* At a fault's first look at its @page, which may be NULL. Returns the earlier failure, or 0. */
static inline int th_retry_pick_up(struct th_fault *f, struct th_page *page)
{
	struct th_space *space = f->claim.space;
	struct th_frame *frame = page ? th_page_frame(space->pool, page) : NULL;
	int err = space->failed.error;

	if (f->claim.by_call)
		return 0;
	if (err && space->failed.pid == current->pid) {
		space->failed.error = 0;
		f->only_a_retry = space->failed.index == f->claim.index;
		if (f->only_a_retry)
			return err;
	}
	if (frame && frame->retry_due) {
		frame->retry_due = false;
		f->only_a_retry = frame->state == TH_ACTIVE &&
				  !(f->claim.origin.write && th_page_needs_copy(space->pool, page));
		f->reference_noted = f->only_a_retry;
	}
	return 0;
}

/* At a fault's end, with its result. */
static inline void th_retry_leave(struct th_fault *f, int err)
{
	struct th_space *space = f->claim.space;

	if (err == -EINTR || f->claim.by_call)
		return;
	if (xa_marked(&space->pages, TH_WRITE_DUE))
		xa_clear_mark(&space->pages, f->claim.index, TH_WRITE_DUE);
	if (!f->claim.waiter || !f->claim.waiter->file)
		return;
	if (!err) {
		th_frame(space->pool, f->frame)->retry_due = true;
		return;
	}
	space->failed.pid = current->pid;
	space->failed.index = f->claim.index;
	space->failed.error = err;
}

static inline void th_retry_for_write(struct th_space *space, pgoff_t index)
{
	xa_set_mark(&space->pages, index, TH_WRITE_DUE);
	th_unmap(space, index, 1);
}

/* Whether the fault is a write, or a read that a write is waiting to follow. */
static inline bool th_will_write(const struct th_fault *f)
{
	return f->claim.origin.write ||
	       (!f->claim.by_call && xa_get_mark(&f->claim.space->pages, f->claim.index, TH_WRITE_DUE));
}

#endif
