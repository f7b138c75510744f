// SPDX-License-Identifier: GPL-2.0
/* How pages come to be in a space, move within it and leave it. */
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/slab.h>
#include <linux/twohand.h>
#include <linux/xarray.h>

#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/rmap.h"
#include "core/space.h"
#include "core/user.h"

#define XARRAY_LEVELS	DIV_ROUND_UP(ilog2(TH_ADOPTED_PAGES), XA_CHUNK_SHIFT)

/* Aliases are made only by the fork that makes their space, and are freed with that space. */
struct th_aliases {
	struct th_aliases *next;
	struct th_alias each[];
};

/* The caller has the xarray's lock. */
static void count_bytes(struct th_space *space, long bytes)
{
	space->layout_bytes += bytes;
	th_user_count_bytes(space->family->user, bytes);
}

/*
 * Counts the xarray's nodes that exist only for the entry at @xas, with a @sign of 1 or -1. In a
 * sparse space they far outweigh the record. The only entry of an xarray counts as a node on
 * every level, so that the sum does not depend on when the xarray grew in height.
 */
static void count_entry(struct th_space *space, const struct xa_state *xas, int sign)
{
	struct xa_node *node = xas->xa_node;
	long nodes = 0;

	space->nr_pages += sign;
	for (; node && node->count == 1; node = xa_parent_locked(xas->xa, node))
		nodes++;
	if (nodes || !node)
		count_bytes(space, sign * (node ? nodes : XARRAY_LEVELS) * (long)sizeof(*node));
}

/* Within one node this needs no walk from the root. */
static void *seek(struct xa_state *xas, pgoff_t index)
{
	if (xas_is_node(xas) && !xas->xa_node->shift && !((index ^ xas->xa_index) >> XA_CHUNK_SHIFT))
		xas_advance(xas, index);
	else
		xas_set(xas, index);
	return xas_load(xas);
}

/*
 * Fills in up to TH_ENTRIES from @first on, moves @first past them, and returns how many. The
 * space must be frozen or dead, so that they stay.
 */
u32 th_entries_next(struct th_space *space, pgoff_t *first, pgoff_t last, void **entries)
{
	u32 count = *first > last ? 0 :
		    xa_extract(&space->pages, entries, *first, last, TH_ENTRIES, XA_PRESENT);

	*first = count == TH_ENTRIES ? th_entry_index(entries[count - 1]) + 1 : last + 1;
	return count;
}

/* A @new page gets -EBUSY from a space that is frozen or dead. */
static __always_inline int insert(struct th_space *space, void **entries, u32 *count, long distance,
				  bool new)
{
	XA_STATE(xas, &space->pages, 0);
	u32 i = 0;

	th_assert_unlocked(space->pool);
	do {
		xas_lock(&xas);
		for (; i < *count; i++) {
			if (seek(&xas, th_entry_index(entries[i]) + distance) ||
			    (new && (space->frozen || space->dead)))
				xas_set_err(&xas, -EBUSY);
			else
				xas_store(&xas, entries[i]);
			if (xas_error(&xas))
				break;
			count_entry(space, &xas, 1);
		}
		xas_unlock(&xas);
	} while (xas_nomem(&xas, GFP_KERNEL_ACCOUNT));
	*count = i;
	return xas_error(&xas);
}

/*
 * Puts each entry at @distance from its own index, and leaves in @count how many it put.
 * Returns -EBUSY if one of those places is taken.
 */
int th_entries_insert(struct th_space *space, void **entries, u32 *count, long distance)
{
	return insert(space, entries, count, distance, false);
}

/* Undoes th_entries_insert(). */
static void erase(struct th_space *space, void **entries, u32 count, long distance)
{
	XA_STATE(xas, &space->pages, 0);
	u32 i;

	th_assert_locked(space->pool);
	xas_lock(&xas);
	for (i = 0; i < count; i++) {
		if (seek(&xas, th_entry_index(entries[i]) + distance) != entries[i])
			continue;
		count_entry(space, &xas, -1);
		xas_store(&xas, NULL);
	}
	xas_unlock(&xas);
}

struct th_alias *th_aliases_alloc(struct th_space *space, u32 count)
{
	struct th_aliases *aliases = kmalloc(struct_size(aliases, each, count), GFP_KERNEL_ACCOUNT);

	if (!aliases)
		return NULL;
	xa_lock(&space->pages);
	count_bytes(space, struct_size(aliases, each, count));
	aliases->next = space->aliases;
	space->aliases = aliases;
	xa_unlock(&space->pages);
	return aliases->each;
}

/* Tries to add an empty page. Drops the lock meanwhile, so the caller must look again. */
int th_page_create(struct th_space *space, pgoff_t index)
{
	struct th_page *page;
	int err = th_page_alloc_and_unlock(space, index, &page);

	if (!err) {
		/* Once it is in the space, a discard may free it. */
		th_page_count(page, 1);
		err = insert(space, (void *[]){ page }, &(u32){ 1 }, 0, true);
		if (err) {
			th_page_count(page, -1);
			th_page_free(page);
		}
	}
	th_pool_lock(space->pool);
	return err == -EBUSY ? 0 : err;
}

/*
 * A cached file's page has lost its frame. Its record then serves only to count a refault, and
 * a disk can have far more pages than memory has room for records.
 */
void th_page_forget_if_many(struct th_page *page)
{
	struct th_space *space = page->space;
	struct th_pool *pool = space->pool;

	if (!space->family->caches || space->frozen || space->dead || !th_records_full(pool))
		return;
	erase(space, (void *[]){ page }, 1, 0);
	th_page_leave(page, NULL);
}

/* Puts a new record in its space, in place of a page that other spaces may keep. */
void th_page_replace(struct th_page *page)
{
	struct xarray *pages = &page->space->pages;
	void *old = xa_store(pages, page->index, page, GFP_NOWAIT);

	if (xa_get_mark(pages, page->index, TH_PINNED)) {
		th_entry_page(old)->pins--;
		page->pins++;
	}
	th_page_count(page, 1);
	th_page_leave(th_entry_page(old), th_entry_alias(old));
}

/* Removes the pin that @space has at @index, if it has one. */
void th_page_unpin(struct th_space *space, pgoff_t index)
{
	struct th_pool *pool = space->pool;

	th_assert_locked(pool);
	if (!xa_get_mark(&space->pages, index, TH_PINNED))
		return;
	xa_clear_mark(&space->pages, index, TH_PINNED);
	th_page_at(space, index)->pins--;
	space->pinned--;
	pool->stats.pinned--;
}

/* Makes the space's faults wait until th_space_thaw(). Meanwhile nobody else changes its layout. */
void th_space_freeze(struct th_space *space)
{
	lockdep_assert_held(space->lower ? &space->lower->lock : &space->layout_lock);
	th_assert_locked(space->pool);
	xa_lock(&space->pages);
	WRITE_ONCE(space->frozen, true);
	xa_unlock(&space->pages);
	/* Before we look at folios' locks. Pairs with the barrier in fault/vma.c. */
	smp_mb();
}

void th_space_thaw(struct th_space *space)
{
	WRITE_ONCE(space->frozen, false);
	th_pool_changed(space->pool);
}

/*
 * Unmaps a range of a frozen space. A fault that has already found its page holds the folio's
 * lock until the PTE is set, so this waits for locked folios first. Drops the lock meanwhile.
 */
static void unmap_range(struct th_space *space, pgoff_t first, pgoff_t last)
{
	struct th_pool *pool = space->pool;
	pgoff_t index, lowest = ULONG_MAX, highest = 0;
	struct th_frame *frame;
	struct folio *folio;
	void *entry;
	u32 n = 0;

	xa_for_each_range(&space->pages, index, entry, first, last) {
		frame = th_page_frame(pool, th_entry_page(entry));
		/* Frames being filled count too: the original of a copy may still be mapped. */
		if (frame && !th_frame_ours(frame)) {
			lowest = min(lowest, index);
			highest = index;
			folio = frame->folio;
			if (frame->state != TH_READING && folio_test_locked(folio)) {
				folio_get(folio);
				th_pool_flush_unlock(pool);
				folio_wait_locked(folio);
				folio_put(folio);
				th_pool_lock(pool);
			}
		}
		th_pool_relax_every(pool, &n);
	}
	if (lowest > highest)
		return;
	th_pool_flush_unlock(pool);
	th_unmap(space, lowest, highest - lowest + 1);
	/* Pages under mlock would otherwise pass for lent: see th_drain_cpus(). */
	th_drain_this_cpu(NULL);
	th_pool_lock(pool);
}

/* Clears folio->mapping. Others read it under the folio's lock, so take that if there are any. */
static void forget_mapping(struct th_pool *pool, struct th_frame *frame)
{
	if (th_frame_ours(frame) || !frame->folio->mapping) {
		frame->folio->mapping = NULL;
		return;
	}
	th_pool_flush_unlock(pool);
	folio_lock(frame->folio);
	frame->folio->mapping = NULL;
	folio_unlock(frame->folio);
	th_pool_lock(pool);
}

static void let_go(struct th_pool *pool, void *entry)
{
	struct th_page *page = th_entry_page(entry);
	struct th_frame *frame = th_page_frame(pool, page);

	if (!frame || page->aliases) {
		if (frame)
			frame->copy_on_write |= frame->state != TH_READING && th_frame_lent(frame);
		th_page_leave(page, th_entry_alias(entry));
		return;
	}
	th_frame_begin_work(pool, frame);
	th_page_leave(page, NULL);
	forget_mapping(pool, frame);
	th_frame_end_work(pool, frame);
}

/* Drops the lock now and then. */
static void remove_range(struct th_space *space, pgoff_t first, pgoff_t last)
{
	struct th_pool *pool = space->pool;
	void *entries[TH_ENTRIES];
	u32 i, count, n = 0;

	th_record(TWOHAND_EVENT_DISCARD, space, first, last - first + 1);
	while ((count = th_entries_next(space, &first, last, entries))) {
		for (i = 0; i < count && space->pinned; i++)
			th_page_unpin(space, th_entry_index(entries[i]));
		/* This would be half the work of an exit. */
		if (!space->dead)
			erase(space, entries, count, 0);
		for (i = 0; i < count; i++) {
			let_go(pool, entries[i]);
			th_pool_relax_every(pool, &n);
		}
	}
}

/* Takes the range out of a frozen space. Drops the lock now and then. */
void th_pages_remove(struct th_space *space, pgoff_t first, pgoff_t last)
{
	unmap_range(space, first, last);
	remove_range(space, first, last);
}

/* Takes the range out of the space. It does not wait for I/O. */
void th_pages_discard(struct th_space *space, pgoff_t first, pgoff_t last)
{
	struct th_pool *pool = space->pool;

	if (space->dead || !th_has_pages(space, first, last))
		return;
	th_pool_lock(pool);
	th_space_freeze(space);
	th_pages_remove(space, first, last);
	th_space_thaw(space);
	th_pool_flush_unlock(pool);
}

/*
 * Makes a space that nothing maps dead, and takes out its pages. Their entries stay until
 * th_layout_free(), so nobody may follow an entry of a dead space.
 */
void th_layout_end(struct th_space *space)
{
	struct th_pool *pool = space->pool;

	mutex_lock(&space->layout_lock);
	th_pool_lock(pool);
	xa_lock(&space->pages);
	space->dead = true;
	xa_unlock(&space->pages);
	if (space->nr_pages) {
		/* Pages that were under mlock would otherwise pass for lent: see th_drain_cpus(). */
		th_drain_this_cpu(NULL);
		remove_range(space, 0, space->end - 1);
	}
	th_pool_flush_unlock(pool);
	mutex_unlock(&space->layout_lock);
}

/* Gives each page of the range a second entry, at @distance. On an error it leaves none. */
static int enter_again(struct th_space *space, pgoff_t first, pgoff_t last, long distance)
{
	struct th_pool *pool = space->pool;
	void *entries[TH_ENTRIES];
	pgoff_t next = first;
	int err = 0;
	u32 count;

	while (!err && (count = th_entries_next(space, &next, last, entries))) {
		err = th_user_check_bytes(space->family->user) ?:
		      th_entries_insert(space, entries, &count, distance);
		cond_resched();
	}
	while (err && (count = th_entries_next(space, &first, last, entries))) {
		th_pool_lock(pool);
		erase(space, entries, count, distance);
		th_pool_unlock(pool);
		cond_resched();
	}
	return err;
}

/* Adds @distance to the entry's index. Returns whether the page's frame is being filled. */
static bool renumber(struct th_pool *pool, void *entry, long distance)
{
	struct th_page *page = th_entry_page(entry);
	struct th_frame *frame = th_page_frame(pool, page);

	if (xa_is_value(entry))
		((struct th_alias *)xa_untag_pointer(entry))->index += distance;
	if (!th_entry_alias(entry)) {
		page->index += distance;
		if (frame && frame->folio->mapping)
			th_page_name_folio(page, frame->folio);
	}
	return frame && frame->state == TH_READING;
}

/*
 * mremap() has moved the PTEs of @count pages to @vma, whose offset is still that of their old
 * address. Gives the pages and the VMA the indices of the new address. The caller holds the mmap
 * lock for writing, and the layout lock. On an error, nothing has moved.
 */
int th_pages_move(struct th_space *space, struct vm_area_struct *vma, pgoff_t count)
{
	struct th_pool *pool = space->pool;
	pgoff_t from = vma->vm_pgoff, to = vma->vm_start >> PAGE_SHIFT;
	pgoff_t next = from, last = to + vma_pages(vma) - 1;
	void *entries[TH_ENTRIES];
	u32 i, found, n = 0;
	bool filling = false;
	int err;

	/* A fault that still waits for the old contents of the new address must add no page there. */
	th_pool_lock(pool);
	th_space_freeze(space);
	if (th_has_pages(space, to, last))
		th_pages_remove(space, to, last);
	th_pool_flush_unlock(pool);
	err = enter_again(space, from, from + count - 1, to - from);

	th_pool_lock(pool);
	if (!err) {
		th_record(TWOHAND_EVENT_MOVE, space, from, count);
		th_record(TWOHAND_EVENT_MOVE_TO, space, to, count);
		while ((found = th_entries_next(space, &next, from + count - 1, entries))) {
			erase(space, entries, found, 0);
			for (i = 0; i < found; i++) {
				filling |= renumber(pool, entries[i], to - from);
				th_pool_relax_every(pool, &n);
			}
		}
		/* A copy on write that is under way would look for its original at the old index. */
		if (filling)
			th_unmap(space, from, count);
		th_rmap_move(space, vma, count);
	}
	th_space_thaw(space);
	th_pool_unlock(pool);
	return err;
}

/* Frees the layout of a dead space. */
void th_layout_free(struct th_space *space)
{
	struct th_aliases *aliases;

	while ((aliases = space->aliases)) {
		space->aliases = aliases->next;
		kfree(aliases);
	}
	th_user_count_bytes(space->family->user, -space->layout_bytes);
	xa_destroy(&space->pages);
}
