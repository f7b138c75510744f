// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "core/backing.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/wait.h"
#include "fault/dirty.h"
#include "fault/fault.h"
#include "io/io.h"

/* Reports, once, that the page could get no room. Returns the error, or 0. */
int th_fault_lacks_room(struct th_page *page)
{
	if (!page->write_fails)
		return 0;
	page->write_fails = false;
	return th_fail(-ENOSPC, "%s cannot write to page %lu of %pD, as its disk is full or failing: free some space",
		       current->comm, page->index, page->space->lower->reader);
}

/*
 * Takes the next step towards making the active, clean frame dirty. It returns as the functions
 * of reclaim/claim.h do, except that -EBUSY means to wait for the pool to change.
 */
int th_fault_dirty(struct th_fault *f, struct th_frame *frame)
{
	const struct th_family *family = f->claim.space->family;

	/* It is getting room, or is being written and so must not change. */
	if (frame->busy) {
		if (!th_stalled(&family->backing))
			return -EBUSY;
		if (th_past_killing())
			return -EINTR;
		/* A system call may itself hold the lock of an attached file, which the worker needs. */
		return f->claim.by_user || family->caches ? -EBUSY : -EIO;
	}
	/* write() has made room itself. */
	if (f->claim.by_call) {
		th_lower_dirty(frame);
		return 0;
	}
	/* A read gets its page in any case. The write that follows it then fails. */
	if (f->asked_for_room && frame->page->room_refused) {
		frame->page->write_fails = true;
		return f->claim.origin.write ? th_fault_lacks_room(frame->page) : 0;
	}
	f->asked_for_room = true;
	th_io_make_room(f->claim.space->pool, frame);
	return -EAGAIN;
}
