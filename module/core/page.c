// SPDX-License-Identifier: GPL-2.0
/* Page records: how they come to be in a space, and how they leave it. */
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/slab.h>
#include <linux/twohand.h>
#include <linux/xarray.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/rmap.h"
#include "core/slot.h"
#include "core/space.h"

/* The memory that page records take. Each counts its part of a full xarray node too. */
size_t th_pages_bytes(void)
{
	struct th_space *space;
	size_t pages = 0;

	th_for_each_space(space)
		pages += atomic_long_read(&space->nr_pages);
	return pages * (sizeof(struct th_page) + sizeof(struct xa_node) / XA_CHUNK_SIZE);
}

struct th_page *th_page_alloc(struct th_space *space, u32 index)
{
	struct th_page *page;

	th_assert_unlocked();
	page = kmalloc(sizeof(*page), GFP_KERNEL_ACCOUNT);
	if (page)
		*page = (struct th_page){
			.space = space,
			.index = index,
			.slot = TH_NO_SLOT,
			.nr_spaces = 1,
			.kind = space->family->file ? TH_FILE_DATA : TH_ANONYMOUS,
		};
	return page;
}

/* Adds an empty page, unless somebody else just did. Drops the lock meanwhile. */
int th_page_create(struct th_space *space, u32 index)
{
	struct th_page *page;
	int err = -ENOMEM;

	th_pool_flush_unlock();
	page = th_page_alloc(space, index);
	if (page) {
		err = xa_insert(&space->pages, index, page, GFP_KERNEL_ACCOUNT);
		if (err)
			kfree(page);
		else
			atomic_long_inc(&space->nr_pages);
	}
	th_pool_lock();
	return err == -EBUSY ? 0 : err;
}

/* The space that was charged for the page has lost it, so another that has it takes over. */
static void charge_another_space(struct th_page *page)
{
	struct th_frame *frame = th_page_frame(page);
	bool resident = frame && th_counts_as_resident(frame->state);
	struct th_space *heir;

	list_for_each_entry(heir, &page->space->family->spaces, in_family) {
		if (xa_load(&heir->pages, page->index) != page)
			continue;
		page->space->resident -= resident;
		heir->resident += resident;
		page->last_use += heir->virtual_time - page->space->virtual_time;
		page->space = heir;
		return;
	}
	WARN_ON_ONCE(1);
}

/*
 * @space no longer has @page. If no other space has it, the page ceases to exist. In
 * that case its frame, if any, must be busy, and the record is freed when that work
 * ends.
 */
void th_page_leave(struct th_page *page, struct th_space *space)
{
	struct th_frame *frame = th_page_frame(page);

	th_assert_locked();
	if (--page->nr_spaces) {
		if (page->space == space)
			charge_another_space(page);
	} else if (frame) {
		WARN_ON_ONCE(!frame->busy);
		if (frame->state == TH_ACTIVE)
			th_engine_release(th_pool.engine, page->frame, false);
		th_frame_set_state(frame, TH_DROPPED);
		page->space = NULL;
	} else {
		th_slot_release(page);
		kfree(page);
	}
}

/* Removes the pin that @space has on @page, if it has one. */
void th_page_unpin(struct th_page *page, struct th_space *space)
{
	th_assert_locked();
	if (!page->pins || !xa_get_mark(&space->pages, page->index, TH_PINNED))
		return;
	xa_clear_mark(&space->pages, page->index, TH_PINNED);
	page->pins--;
	space->pinned--;
	th_pool.stats.pinned--;
}

/*
 * Makes the space's faults wait, and unmaps the range, which then stays unmapped until
 * th_space_thaw(). A fault that has already found its page holds the folio's lock
 * until the PTE is set, so this waits for locked folios first. Drops the lock
 * meanwhile.
 */
void th_space_freeze(struct th_space *space, u32 first, u32 last)
{
	u32 lowest = U32_MAX, highest = 0, n = 0;
	struct th_frame *frame;
	struct th_page *page;
	unsigned long index;
	struct folio *folio;

	lockdep_assert_held(&space->layout_lock);
	space->frozen = true;
	xa_for_each_range(&space->pages, index, page, first, last) {
		frame = th_page_frame(page);
		/* Frames being filled count too: the original of a copy may still be mapped. */
		if (frame && !th_frame_ours(frame)) {
			lowest = min_t(u32, lowest, index);
			highest = index;
			folio = frame->folio;
			if (frame->state != TH_READING && folio_test_locked(folio)) {
				folio_get(folio);
				th_pool_flush_unlock();
				folio_wait_locked(folio);
				folio_put(folio);
				th_pool_lock();
			}
		}
		th_pool_relax_every(&n);
	}
	if (lowest > highest)
		return;
	th_pool_flush_unlock();
	th_unmap(th_mapping(space), lowest, highest - lowest + 1);
	/* Pages under mlock would otherwise pass for lent: see th_drain_cpus(). */
	th_drain_this_cpu(NULL);
	th_pool_lock();
}

void th_space_thaw(struct th_space *space)
{
	space->frozen = false;
	th_pool_changed();
}

/* Clears folio->mapping. Others read it under the folio's lock, so take that if there are any. */
static void forget_mapping(struct th_frame *frame)
{
	if (th_frame_ours(frame) || !frame->folio->mapping) {
		frame->folio->mapping = NULL;
		return;
	}
	th_pool_flush_unlock();
	folio_lock(frame->folio);
	frame->folio->mapping = NULL;
	folio_unlock(frame->folio);
	th_pool_lock();
}

static void remove_page(struct th_space *space, struct th_page *page)
{
	struct th_frame *frame = th_page_frame(page);

	th_page_unpin(page, space);
	xa_erase(&space->pages, page->index);
	atomic_long_dec(&space->nr_pages);
	if (!frame || page->nr_spaces > 1) {
		if (frame)
			frame->copy_on_write |= frame->state != TH_READING && th_frame_lent(frame);
		th_page_leave(page, space);
		return;
	}
	th_frame_begin_work(frame);
	th_page_leave(page, space);
	forget_mapping(frame);
	th_frame_end_work(frame);
}

/* Takes the range out of the space. It does not wait for I/O. */
void th_pages_discard(struct th_space *space, u32 first, u32 last)
{
	unsigned long index = first;
	struct th_page *page;
	u32 n = 0;

	th_pool_lock();
	if (xa_find(&space->pages, &index, last, XA_PRESENT)) {
		th_space_freeze(space, first, last);
		th_record(TWOHAND_EVENT_DISCARD, space, first, last - first + 1);
		xa_for_each_range(&space->pages, index, page, first, last) {
			remove_page(space, page);
			th_pool_relax_every(&n);
		}
		th_space_thaw(space);
	}
	th_pool_flush_unlock();
}
