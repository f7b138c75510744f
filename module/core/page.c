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
#include "core/user.h"

#define XARRAY_LEVELS	DIV_ROUND_UP(TH_INDEX_BITS, XA_CHUNK_SHIFT)

/*
 * Counts the xarray's nodes that exist only for the entry at @xas, with a @sign of 1 or -1. In a
 * sparse space they far outweigh the record. The only entry of an xarray counts as a node on
 * every level, so that the sum does not depend on when the xarray grew in height.
 */
static void count_entry(struct th_space *space, const struct xa_state *xas, int sign)
{
	struct xa_node *node = xas->xa_node;
	long nodes = 0, bytes;

	for (; node && node->count == 1; node = xa_parent_locked(xas->xa, node))
		nodes++;
	bytes = sign * (node ? nodes : XARRAY_LEVELS) * (long)sizeof(*node);
	space->nr_pages += sign;
	if (bytes) {
		space->node_bytes += bytes;
		th_user_count_bytes(space->family->user, bytes);
	}
}

/* Puts a record in the space's xarray. Returns -EBUSY if there is one at that index. */
int th_page_insert(struct th_space *space, struct th_page *page)
{
	XA_STATE(xas, &space->pages, page->index);

	th_assert_unlocked();
	do {
		xas_lock(&xas);
		if (xas_load(&xas))
			xas_set_err(&xas, -EBUSY);
		else
			xas_store(&xas, page);
		if (!xas_error(&xas))
			count_entry(space, &xas, 1);
		xas_unlock(&xas);
	} while (xas_nomem(&xas, GFP_KERNEL_ACCOUNT));
	return xas_error(&xas);
}

/* Undoes th_page_insert(). */
void th_page_erase(struct th_space *space, u32 index)
{
	XA_STATE(xas, &space->pages, index);

	xas_lock(&xas);
	xas_load(&xas);
	count_entry(space, &xas, -1);
	xas_store(&xas, NULL);
	xas_unlock(&xas);
}

/* With a @sign of 1 when a record enters its first space, and of -1 when it leaves its last. */
void th_page_count(const struct th_page *page, long sign)
{
	struct th_user *user = page->space->family->user;

	th_user_count_bytes(user, sign * (long)sizeof(*page));
	if (page->kind == TH_ANONYMOUS)
		th_user_count_pages(user, sign);
}

/* Makes a record of an empty page, if the user may have one. Drops the lock in any case. */
static int alloc_and_unlock(struct th_space *space, u32 index, struct th_page **page)
{
	const struct th_family *family = space->family;
	int err = 0;

	if (family->user->ordinary)
		err = th_user_check_bytes(family->user) ?:
		      family->file ? 0 : th_user_check_page(family->user);
	th_pool_flush_unlock();
	if (err)
		return err;
	*page = kmalloc(sizeof(**page), GFP_KERNEL_ACCOUNT);
	if (!*page)
		return -ENOMEM;
	**page = (struct th_page){
		.space = space,
		.index = index,
		.slot = TH_NO_SLOT,
		.nr_spaces = 1,
		.kind = family->file ? TH_FILE_DATA : TH_ANONYMOUS,
		.charged = family->user->ordinary && !family->file,
	};
	return 0;
}

/* Makes a record that is not yet in the space, or counted. Drops the lock meanwhile. */
int th_page_alloc(struct th_space *space, u32 index, struct th_page **page)
{
	int err = alloc_and_unlock(space, index, page);

	th_pool_lock();
	return err;
}

/* Adds an empty page, unless somebody else just did. Drops the lock meanwhile. */
int th_page_create(struct th_space *space, u32 index)
{
	struct th_page *page;
	int err = alloc_and_unlock(space, index, &page);

	if (!err) {
		/* Once it is in the space, a discard may free it. */
		th_page_count(page, 1);
		err = th_page_insert(space, page);
		if (err) {
			th_page_count(page, -1);
			kfree(page);
		}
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
		return;
	}
	th_page_count(page, -1);
	if (frame) {
		WARN_ON_ONCE(!frame->busy);
		if (frame->state == TH_ACTIVE)
			th_engine_release(th_pool.engine, page->frame, false);
		th_frame_set_state(frame, TH_DROPPED);
		frame->last_uid = space->family->user->uid;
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
	th_page_erase(space, page->index);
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

/* Frees the empty pages that a fault or an ioctl added before it saw that the space was dead. */
void th_pages_free_strays(struct th_space *space)
{
	struct th_page *page;
	unsigned long index;

	xa_for_each(&space->pages, index, page) {
		th_page_count(page, -1);
		kfree(page);
	}
	/* A failed insertion leaves nodes behind too, which upsets the count. */
	th_user_count_bytes(space->family->user, -space->node_bytes);
	xa_destroy(&space->pages);
}
