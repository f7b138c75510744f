// SPDX-License-Identifier: GPL-2.0
/*
 * Memory errors. The kernel marks the page as poisoned, but as it is not on the LRU, neither
 * unmaps it nor tells us. So faults check the frames that they meet, and the scanner looks
 * over the rest. Once a poisoned frame has no page, core/frame.c gives it new memory.
 */
#include <linux/mm.h>
#include <linux/pagemap.h>

#include "common/engine.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/wait.h"
#include "reclaim/poison.h"

#define FRAMES_A_LOOK	1024

/* The frame had the only copy of the page's latest contents. */
static void lose(struct th_page *page)
{
	struct th_family *family = page->space->family;

	page->lost = true;
	th_slot_release(page);
	if (family->file) {
		mapping_set_error(th_mapping(page->space), -EIO);
		mapping_set_error(family->file->f_mapping, -EIO);
	}
	th_fail(0, "page %u of space %u was lost to a memory error", page->index, page->space->id);
}

/*
 * Parts a poisoned frame from its page, even if that is pinned or lent, and writes nothing.
 * Drops the lock meanwhile. Returns false, having done nothing, if somebody is at work on it.
 */
static bool evict(struct th_frame *frame)
{
	struct th_page *page = frame->page;
	struct th_space *space;

	if (frame->busy || !folio_trylock(frame->folio))
		return false;
	if (frame->state == TH_ACTIVE)
		th_engine_release(th_pool.engine, th_frame_number(frame), false);
	/* Faults now wait as they would for a read. Then they find the page with no frame. */
	th_frame_set_state(frame, TH_READING);
	th_frame_begin_work(frame);
	space = th_space_get(page->space);

	th_pool_flush_unlock();
	th_unmap(th_mapping(space), page->index, 1);
	th_frame_drain_if_mlocked(frame);
	th_space_put(space);
	th_pool_lock();

	if (page->nr_spaces && folio_test_dirty(frame->folio))
		lose(page);
	frame->folio->mapping = NULL;
	th_frame_filled(frame, -EHWPOISON);
	return true;
}

/*
 * For one who needs the page of a poisoned frame: parts the two, or else waits a moment. Drops
 * the lock either way. Returns 0 or -EINTR.
 */
int th_poison_meet(struct th_waiter *waiter, struct th_frame *frame)
{
	return evict(frame) ? 0 : th_pool_wait(waiter, 1);
}

/* Four times a second. Goes on from where the last call stopped. May drop the lock. */
void th_poison_look(void)
{
	static u32 next;
	struct th_frame *frame;
	u32 n;

	for (n = min_t(u32, th_pool.table.size, FRAMES_A_LOOK); n; n--) {
		if (next >= th_pool.table.size)
			next = 0;
		frame = th_frame(next++);
		if (!th_frame_poisoned(frame))
			continue;
		if (frame->page)
			evict(frame);
		else
			th_frame_retire(frame);
	}
}
