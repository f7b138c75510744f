/* SPDX-License-Identifier: GPL-2.0 */
/* Page records. The pool's lock guards their fields. */
#ifndef _TWOHAND_CORE_PAGE_H
#define _TWOHAND_CORE_PAGE_H

#include <linux/xarray.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "core/frame.h"
#include "core/pool.h"
#include "core/space.h"

/**
 * struct th_page - the record of one page of a space, whether resident or not
 * @space: the space that is charged for it, or NULL once no space has it
 * @index: its offset in that space, in pages
 * @aliases: the first in a ring of the other spaces that have it since a fork, or NULL
 * @frame: the number of its frame, if @has_frame
 * @departure: pool->departures just after it lost its frame, if @evicted
 * @slot: its place in the store, or TH_NO_SLOT. An anonymous page with no frame
 *	and no slot is all zeros.
 * @last_use: the virtual time at which it was last seen in use
 * @pins: how many spaces pinned it
 * @hint: what the policy's miss() returned for it
 * @kind: enum th_page_kind; fixed, except that file data can turn executable
 * @charged: an ordinary user's anonymous page, for which a cgroup pays if the store is in memory
 * @has_frame: it has a frame, in any state
 * @evicted: it has lost its frame to eviction, so its next miss is a refault
 * @announced: the policy has heard of its miss, so @hint is valid
 * @used: @last_use is valid
 * @read_failed: the latest attempt to read it for a fault failed
 * @wanted_back: it was in the working set when its space was swapped out
 * @lost: th_evict_by_force() destroyed its contents, so every access fails
 * @has_room: a file's page that has had its blocks allocated
 * @room_refused: the latest attempt to give it room failed
 * @write_fails: a read has seen that, and leaves the error to the write that follows it
 */
struct th_page {
	struct th_space *space;
	pgoff_t index;
	struct th_alias *aliases;
	union {
		u32 frame;
		u32 departure;
	};
	u32 slot;
	u32 last_use;
	u16 pins;
	u8 hint;
	u8 kind;
	bool charged;
	u8 has_frame:1, evicted:1, announced:1, used:1, read_failed:1, wanted_back:1, lost:1;
	u8 has_room:1, room_refused:1, write_fails:1;
};

/**
 * struct th_alias - the place of a page in a space that is not charged for it
 * @ring: the page's other aliases. Those that are @used come first.
 * @page: the page
 * @space: the space, or NULL once that is charged for the page, and the alias in no ring
 * @index: the page's offset in that space
 * @used: the space has mapped the page since it last lost a frame, and so may have a PTE
 *	for it. The reverse map visits only such aliases.
 */
struct th_alias {
	struct list_head ring;
	struct th_page *page;
	struct th_space *space;
	pgoff_t index;
	bool used;
};

static inline struct th_alias *th_alias_next(struct th_alias *alias)
{
	struct th_alias *next = list_next_entry(alias, ring);

	return next == alias->page->aliases ? NULL : next;
}

#define th_for_each_used_alias(alias, page) \
	for (alias = (page)->aliases; alias && alias->used; alias = th_alias_next(alias))

static inline u64 th_page_key(const struct th_page *page)
{
	return th_key(page->space->id, page->index);
}

static inline struct th_frame *th_page_frame(struct th_pool *pool, const struct th_page *page)
{
	return page->has_frame ? th_frame(pool, page->frame) : NULL;
}

/* Whether a write to the page must go to a copy. */
static inline bool th_page_needs_copy(struct th_pool *pool, const struct th_page *page)
{
	return page->aliases || (th_page_frame(pool, page) && th_page_frame(pool, page)->copy_on_write);
}

/* Tells the policy, once, that the page is on its way in. */
static inline void th_page_announce(struct th_pool *pool, struct th_page *page)
{
	if (!page->announced)
		page->hint = th_engine_miss(pool->engine, th_page_key(page));
	page->announced = true;
}

/* The page has been mapped for execution. */
static inline void th_page_executed(struct th_pool *pool, struct th_page *page)
{
	if (page->kind != TH_FILE_DATA)
		return;
	page->kind = TH_EXECUTABLE;
	pool->nr_file_data -= page->has_frame && th_page_frame(pool, page)->state == TH_ACTIVE;
}

/* Adds one to whichever of the three counters goes with the page's kind. */
static inline void th_count_by_kind(const struct th_page *page, u64 *anon, u64 *file, u64 *exec)
{
	++*(page->kind == TH_ANONYMOUS ? anon : page->kind == TH_FILE_DATA ? file : exec);
}

static inline void th_page_used(struct th_page *page)
{
	page->last_use = th_space_time(page->space);
	page->used = true;
}

static inline bool th_page_in_working_set(struct th_pool *pool, const struct th_page *page)
{
	return page->used &&
	       th_space_time(page->space) - page->last_use < pool->settings.ws_window;
}

/* Futexes find a page by these two fields of its folio. The reverse map takes them as a hint. */
static inline void th_page_name_folio(const struct th_page *page, struct folio *folio)
{
	WRITE_ONCE(folio->mapping, &page->space->inode->i_data);
	folio->index = page->index;
}

int th_pages_init(void);
void th_pages_exit(void);
int th_page_alloc_and_unlock(struct th_space *space, pgoff_t index, struct th_page **page);
void th_page_free(struct th_page *page);
void th_page_count(const struct th_page *page, long sign);
void th_alias_add(struct th_alias *alias);
void th_alias_use(struct th_alias *alias);
void th_page_leave(struct th_page *page, struct th_alias *alias);

#endif
