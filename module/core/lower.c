// SPDX-License-Identifier: GPL-2.0
/* Which pages of a lower file are dirty, and which files have such pages. */
#include <linux/jiffies.h>
#include <linux/slab.h>

#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"

/* If it succeeds, it takes over the reference to @reader. The memory is freed with the space. */
struct th_lower *th_lower_alloc(struct file *reader)
{
	struct th_lower *lower = kzalloc(sizeof(*lower), GFP_KERNEL_ACCOUNT);

	if (!lower)
		return NULL;
	lower->reader = reader;
	mutex_init(&lower->lock);
	INIT_LIST_HEAD(&lower->in_dirty);
	xa_init_flags(&lower->twins, XA_FLAGS_ACCOUNT);
	return lower;
}

/* The space must have no pages. */
void th_lower_install(struct th_space *space, struct th_lower *lower)
{
	th_assert_locked(space->pool);
	lower->space = space;
	space->family->lowers++;
	space->lower = lower;
}

/* The frame's page has room on the disk, and may be written to from now on. */
void th_lower_dirty(struct th_frame *frame)
{
	struct th_space *space = frame->page->space;
	struct th_lower *lower = space->lower;

	th_assert_locked(space->pool);
	folio_set_dirty(frame->folio);
	frame->page->has_room = true;
	frame->page->write_fails = false;
	if (xa_get_mark(&space->pages, frame->page->index, TH_DIRTY))
		return;
	xa_set_mark(&space->pages, frame->page->index, TH_DIRTY);
	atomic_long_inc(&space->family->unwritten);
	if (list_empty(&lower->in_dirty)) {
		lower->dirtied_at = jiffies;
		list_add_tail(&lower->in_dirty, &space->pool->dirty_files);
	}
}

/* The page has been written, or its changes are given up. */
void th_lower_clean(const struct th_page *page)
{
	struct th_space *space = page->space;

	th_assert_locked(space->pool);
	if (!xa_get_mark(&space->pages, page->index, TH_DIRTY))
		return;
	xa_clear_mark(&space->pages, page->index, TH_DIRTY);
	atomic_long_dec(&space->family->unwritten);
	kfree(xa_erase(&space->lower->twins, page->index));
	if (!xa_marked(&space->pages, TH_DIRTY))
		list_del_init(&space->lower->in_dirty);
}

/* Gives up the changes to a range that is about to be removed. The file must be paused. */
void th_lower_abandon(struct th_space *space, pgoff_t first, pgoff_t last)
{
	struct th_page *page;
	u32 n = 0;

	while ((page = xa_find(&space->pages, &first, last, TH_DIRTY))) {
		th_lower_clean(page);
		th_pool_relax_every(space->pool, &n);
	}
}
