// SPDX-License-Identifier: GPL-2.0
/* Page records: how they come to be in a space, and how they leave it. */
#include "fault.h"

static struct kmem_cache *page_cache;

int th_pages_init(void)
{
	page_cache = KMEM_CACHE(th_page, SLAB_ACCOUNT);
	return page_cache ? 0 : -ENOMEM;
}

void th_pages_exit(void)
{
	kmem_cache_destroy(page_cache);
}

/* With their share of an xarray node, if the space is dense. */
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
	page = kmem_cache_alloc(page_cache, GFP_KERNEL);
	if (page)
		*page = (struct th_page){
			.space = space,
			.index = index,
			.frame = TH_NO_FRAME,
			.slot = TH_NO_SLOT,
			.sharers = 1,
			.kind = space->family->file ? TH_FILE_DATA : TH_ANONYMOUS,
		};
	return page;
}

void th_page_free(struct th_page *page)
{
	kmem_cache_free(page_cache, page);
}

/* Adds an empty page, unless somebody else just did. Drops the lock meanwhile. */
int th_page_create(struct th_space *space, u32 index)
{
	struct th_page *page;
	int err = -ENOMEM;

	th_pool_unlock();
	page = th_page_alloc(space, index);
	if (page) {
		err = xa_insert(&space->pages, index, page, GFP_KERNEL_ACCOUNT);
		if (err)
			th_page_free(page);
		else
			atomic_long_inc(&space->nr_pages);
	}
	th_pool_lock();
	return err == -EBUSY ? 0 : err;
}

static void find_heir(struct th_page *page)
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

/* @space, which no longer holds @page, leaves it to the other sharers. */
void th_page_leave(struct th_page *page, struct th_space *space)
{
	th_assert_locked();
	page->sharers--;
	if (page->space == space)
		find_heir(page);
}

struct discard {
	u32 nr;
	struct folio *folios[TH_BATCH];		/* that the space may still map */
	struct th_frame *dropped[TH_BATCH];	/* their frames, if the page is gone */
};

static void remove_page(struct th_space *space, struct th_page *page, struct discard *d)
{
	struct th_frame *frame = th_page_frame(page);
	bool mappable = frame && frame->state != TH_READING && frame->state != TH_DROPPED;
	bool last = page->sharers == 1;

	th_page_unpin(page, space);
	xa_erase(&space->pages, page->index);
	atomic_long_dec(&space->nr_pages);
	if (mappable) {
		folio_get(frame->folio);
		d->folios[d->nr] = frame->folio;
		d->dropped[d->nr++] = last ? frame : NULL;
	}
	if (!last) {
		th_page_leave(page, space);
		return;
	}
	if (!frame) {
		th_slot_release(page);
		th_page_free(page);
		return;
	}
	if (mappable)
		th_frame_hold(frame);
	if (frame->state == TH_ACTIVE)
		th_driver_release(th_pool.driver, page->frame, false);
	th_frame_set_state(frame, TH_DROPPED);
	page->sharers = 0;
	page->space = NULL;
}

/*
 * A fault that found one of these pages holds its folio lock until the PTE is
 * set, so after taking each lock we can unmap for good. Whoever else holds the
 * folio reads its mapping under that lock too.
 */
static void finish_discard(struct th_space *space, struct discard *d, u32 first, u32 last)
{
	u32 i;

	th_pool_unlock();
	for (i = 0; i < d->nr; i++) {
		folio_lock(d->folios[i]);
		if (d->dropped[i])
			d->folios[i]->mapping = NULL;
		folio_unlock(d->folios[i]);
		folio_put(d->folios[i]);
	}
	if (d->nr && !space->dead)
		th_unmap(th_mapping(space), first, last - first + 1);
	cond_resched();
	th_pool_lock();
	for (i = 0; i < d->nr; i++)
		if (d->dropped[i])
			th_frame_put(d->dropped[i]);
	th_pool_changed();
}

/* Takes the range out of the space. It does not wait for I/O. */
void th_pages_discard(struct th_space *space, u32 first, u32 last)
{
	unsigned long index = first;
	struct th_page *page;
	struct discard d;
	u32 n, start;

	lockdep_assert_held(&space->layout_lock);
	th_pool_lock();
	page = xa_find(&space->pages, &index, last, XA_PRESENT);
	if (page)
		th_record(TWOHAND_EVENT_DISCARD, space, first, last - first + 1);
	while (page) {
		d.nr = 0;
		start = index;
		for (n = 0; page && n < TH_BATCH; n++) {
			first = index;
			remove_page(space, page, &d);
			page = xa_find_after(&space->pages, &index, last, XA_PRESENT);
		}
		finish_discard(space, &d, start, first);
		index = first;
		page = xa_find_after(&space->pages, &index, last, XA_PRESENT);
	}
	th_pool_unlock();
}
