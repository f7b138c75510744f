// SPDX-License-Identifier: GPL-2.0
/* Which frames a search may take, and the engine's other questions about a frame. */
#include <linux/mm.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "io/writer.h"
#include "reclaim/search.h"

/* The scanner's. It also applies when a policy asks outside any search, as in its tick(). */
static const struct th_search default_search;

bool th_frame_unevictable(struct th_pool *pool, const struct th_frame *frame)
{
	return frame->page->pins || th_frame_lent(frame) ||
	       th_page_mlocked(&pool->cursor, frame->page);
}

/* Whether @page is the page that the space in @place has at that index. */
static bool is_at(const struct th_page *page, const struct th_place *place, struct th_space *asker)
{
	struct th_alias *alias;

	if (page->space == place->space)
		return page->index == place->index;
	/* The original of a copy on write may never have been mapped. */
	if (page->aliases && place->space == asker)
		return th_page_at(asker, place->index) == page;
	th_for_each_used_alias(alias, page)
		if (alias->space == place->space)
			return alias->index == place->index;
	return false;
}

static bool kept(const struct th_search *search, const struct th_page *page)
{
	u32 i;

	for (i = 0; i < search->kept.nr; i++)
		if (is_at(page, &search->kept.places[i], search->asker))
			return true;
	return false;
}

static bool within_search(const struct th_search *search, const struct th_page *page)
{
	const struct th_space *space = page->space;

	if (search->file_data_only && page->kind != TH_FILE_DATA)
		return false;
	if (kept(search, page))
		return false;
	if (search->local)
		return space == search->asker;
	return space->resident > space->guarantee || search->ignore_shares ||
	       (space == search->asker && space->resident == space->guarantee);
}

bool th_host_evictable(struct th_engine *e, u32 number)
{
	struct th_pool *pool = e->host;
	const struct th_search *search = e->search ?: &default_search;
	const struct th_frame *frame = th_frame(pool, number);

	if (frame->busy || frame->page->pins || th_frame_lent(frame))
		return false;
	if (folio_test_dirty(frame->folio) && (!th_can_write(pool, frame->page) || th_frame_poisoned(frame)))
		return false;
	return within_search(search, frame->page) &&
	       (search->ignore_mlock || !th_page_mlocked(&pool->cursor, frame->page));
}

/* The folio's flag is enough: the kernel sets it in the fault that makes a PTE writable. */
bool th_host_dirty(struct th_engine *e, u32 number)
{
	struct th_pool *pool = e->host;

	return folio_test_dirty(th_frame(pool, number)->folio);
}

u32 th_host_kind(struct th_engine *e, u32 number)
{
	struct th_pool *pool = e->host;

	return th_frame(pool, number)->page->kind;
}

u32 th_host_virtual_time(struct th_engine *e, u32 number)
{
	struct th_pool *pool = e->host;

	return th_space_time(th_frame(pool, number)->page->space);
}

bool th_host_swapped_out(struct th_engine *e, u32 number)
{
	struct th_pool *pool = e->host;

	return th_frame(pool, number)->page->space->state == TH_SWAPPED;
}

u32 th_search_victim(struct th_pool *pool, const struct th_search *search, u8 hint)
{
	u32 frame;

	pool->engine->search = search;
	frame = th_engine_victim(pool->engine, hint);
	pool->engine->search = NULL;
	return frame;
}

u32 th_search_expired(struct th_pool *pool, const struct th_search *search)
{
	u32 frame;

	pool->engine->search = search;
	frame = th_engine_expired(pool->engine);
	pool->engine->search = NULL;
	return frame;
}

u32 th_search_any(struct th_pool *pool, const struct th_search *search)
{
	u32 frame;

	pool->engine->search = search;
	frame = th_engine_any(pool->engine);
	pool->engine->search = NULL;
	return frame;
}
