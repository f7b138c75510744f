// SPDX-License-Identifier: GPL-2.0
/* Page records, and the spaces that have each. */
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "common/engine.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/user.h"

static struct kmem_cache *records;

int th_pages_init(void)
{
	records = KMEM_CACHE(th_page, 0);
	return records ? 0 : -ENOMEM;
}

void th_pages_exit(void)
{
	kmem_cache_destroy(records);
}

/* With a @sign of 1 when a record enters its first space, and of -1 when it leaves its last. */
void th_page_count(const struct th_page *page, long sign)
{
	struct th_user *user = page->space->family->user;

	th_user_count_bytes(user, sign * (long)sizeof(*page));
	if (page->kind == TH_ANONYMOUS)
		th_user_count_pages(user, sign);
	else
		atomic_long_add(sign, &user->pool->holds.file_pages);
}

/*
 * Makes a record of an empty page, if the user may have one. It is not yet in the space, or
 * counted. Drops the lock in any case.
 */
int th_page_alloc_and_unlock(struct th_space *space, pgoff_t index, struct th_page **page)
{
	const struct th_family *family = space->family;
	int err = 0;

	if (family->user->ordinary)
		err = th_user_check_bytes(family->user) ?:
		      space->lower ? 0 : th_user_check_page(family->user);
	th_pool_flush_unlock(space->pool);
	if (err)
		return err;
	*page = kmem_cache_alloc(records, GFP_KERNEL_ACCOUNT);
	if (!*page)
		return -ENOMEM;
	**page = (struct th_page){
		.space = space,
		.index = index,
		.slot = TH_NO_SLOT,
		.kind = space->lower ? TH_FILE_DATA : TH_ANONYMOUS,
		.charged = family->user->ordinary && !space->lower,
	};
	return 0;
}

void th_page_free(struct th_page *page)
{
	kmem_cache_free(records, page);
}

/* Adds an alias at the end of its page's ring. */
void th_alias_add(struct th_alias *alias)
{
	struct th_page *page = alias->page;

	th_assert_locked(alias->space->pool);
	if (page->aliases) {
		list_add_tail(&alias->ring, &page->aliases->ring);
	} else {
		INIT_LIST_HEAD(&alias->ring);
		page->aliases = alias;
	}
}

static void remove_alias(struct th_alias *alias)
{
	if (alias->page->aliases == alias)
		alias->page->aliases = th_alias_next(alias);
	list_del(&alias->ring);
}

/* The alias's space is about to map the page. */
void th_alias_use(struct th_alias *alias)
{
	if (alias->used)
		return;
	alias->used = true;
	remove_alias(alias);
	th_alias_add(alias);
	alias->page->aliases = alias;
}

/* The space that was charged for the page has lost it, so another that has it takes over. */
static void charge_another_space(struct th_page *page)
{
	struct th_pool *pool = page->space->pool;
	struct th_frame *frame = th_page_frame(pool, page);
	bool resident = frame && th_counts_as_resident(frame->state);
	struct th_alias *heir = page->aliases;

	page->space->resident -= resident;
	heir->space->resident += resident;
	page->last_use += heir->space->virtual_time - page->space->virtual_time;
	page->space = heir->space;
	page->index = heir->index;
	if (frame && frame->folio->mapping)
		th_page_name_folio(page, frame->folio);
	remove_alias(heir);
	heir->space = NULL;
}

/*
 * The space of @alias no longer has @page, or with NULL the space that is charged for it. If no
 * other space has it, the page ceases to exist. In that case its frame, if any, must be busy,
 * and the record is freed when that work ends.
 */
void th_page_leave(struct th_page *page, struct th_alias *alias)
{
	struct th_pool *pool = page->space->pool;
	struct th_frame *frame = th_page_frame(pool, page);

	th_assert_locked(pool);
	if (alias) {
		remove_alias(alias);
		return;
	}
	if (page->aliases) {
		charge_another_space(page);
		return;
	}
	th_page_count(page, -1);
	if (frame) {
		WARN_ON_ONCE(!frame->busy);
		if (th_frame_listed(frame))
			th_engine_release(pool->engine, page->frame, false);
		th_frame_set_state(pool, frame, TH_DROPPED);
		frame->last_uid = page->space->family->user->uid;
		page->space = NULL;
	} else {
		th_slot_release(pool, page);
		th_page_free(page);
	}
}
