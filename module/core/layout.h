/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A space's layout is the xarray that says which page it has at each index. An entry is the
 * page's record or, if the page came by fork(), an alias that leads to the record.
 */
#ifndef _TWOHAND_CORE_LAYOUT_H
#define _TWOHAND_CORE_LAYOUT_H

#include <linux/xarray.h>

#include "core/page.h"
#include "core/space.h"

/* Marks on the entries. */
#define TH_PINNED	XA_MARK_0	/* this space pinned the page by ioctl */
#define TH_WRITE_DUE	XA_MARK_1	/* the next fault prepares for a write, even for a read */
#define TH_DIRTY	XA_MARK_2	/* a file's page that is not yet written. It has a frame */

/* Work on many pages takes this many entries at a time. */
#define TH_ENTRIES	64

static inline void *th_alias_entry(struct th_alias *alias)
{
	return xa_tag_pointer(alias, 1);
}

static inline struct th_page *th_entry_page(void *entry)
{
	return xa_is_value(entry) ? ((struct th_alias *)xa_untag_pointer(entry))->page : entry;
}

/* NULL if the entry's space is the one that is charged for the page. Needs the lock. */
static inline struct th_alias *th_entry_alias(void *entry)
{
	struct th_alias *alias = xa_untag_pointer(entry);

	return xa_is_value(entry) && alias->space ? alias : NULL;
}

static inline pgoff_t th_entry_index(void *entry)
{
	return xa_is_value(entry) ? ((struct th_alias *)xa_untag_pointer(entry))->index :
				    ((struct th_page *)entry)->index;
}

/*
 * As xa_load(), in a quarter of the instructions: a virtual page number is six levels deep, and
 * every fault looks one up. Entries are removed only under the lock, so no walk has to restart.
 */
static inline void *th_entry_at(struct th_space *space, pgoff_t index)
{
	struct xa_node *node;
	void *entry;

	th_assert_locked(space->pool);
	rcu_read_lock();
	entry = xa_head(&space->pages);
	if (xa_is_node(entry) ? index >> xa_to_node(entry)->shift > XA_CHUNK_MASK : index)
		entry = NULL;
	while (xa_is_node(entry)) {
		node = xa_to_node(entry);
		entry = xa_entry(&space->pages, node, index >> node->shift & XA_CHUNK_MASK);
	}
	rcu_read_unlock();
	return entry;
}

static inline struct th_page *th_page_at(struct th_space *space, pgoff_t index)
{
	return th_entry_page(th_entry_at(space, index));
}

/* Needs no lock, so a fault that is under way can make the answer stale. */
static inline bool th_has_pages(struct th_space *space, pgoff_t first, pgoff_t last)
{
	return xa_find(&space->pages, &first, last, XA_PRESENT);
}

/* The first page from @index on, whose index it leaves there, or NULL. */
static inline struct th_page *th_page_from(struct th_space *space, pgoff_t *index)
{
	return space->dead ? NULL : th_entry_page(xa_find(&space->pages, index, ULONG_MAX, XA_PRESENT));
}

/* The body may drop the lock. */
#define th_for_each_page(space, index, page) \
	for (index = 0; (page = th_page_from(space, &index)); index++)

u32 th_entries_next(struct th_space *space, pgoff_t *first, pgoff_t last, void **entries);
int th_entries_insert(struct th_space *space, void **entries, u32 *count, long distance);
struct th_alias *th_aliases_alloc(struct th_space *space, u32 count);
int th_page_create(struct th_space *space, pgoff_t index);
void th_page_replace(struct th_page *page);
void th_page_unpin(struct th_space *space, pgoff_t index);
void th_space_freeze(struct th_space *space);
void th_space_thaw(struct th_space *space);
void th_page_forget_if_many(struct th_page *page);
void th_pages_remove(struct th_space *space, pgoff_t first, pgoff_t last);
void th_pages_discard(struct th_space *space, pgoff_t first, pgoff_t last);
int th_pages_move(struct th_space *space, struct vm_area_struct *vma, pgoff_t count);
void th_layout_end(struct th_space *space);
void th_layout_free(struct th_space *space);

#endif
