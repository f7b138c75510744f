// SPDX-License-Identifier: GPL-2.0
/*
 * Evicting victims.
 *
 * A victim leaves the policy at once, and is unmapped later, in a batch. Faults take
 * their reference to a folio under the lock. So if after that we hold the lock and ours
 * is the only reference, there is no PTE, no fault in progress and no DMA, and nothing
 * can dirty the frame any more.
 */
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "common/pace.h"
#include "compat.h"
#include "core/frame.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/trace.h"
#include "io/writer.h"
#include "reclaim/evict.h"
#include "reclaim/search.h"

/*
 * Adds a frame that is to be written if dirty, but stays resident. It must be active,
 * not busy.
 */
void th_batch_add(struct th_batch *batch, struct th_frame *frame)
{
	struct th_pool *pool = batch->pool;

	th_frame_begin_work(pool, frame);
	batch->frames[batch->nr++] = th_frame_number(pool, frame);
}

/* Takes a victim from the policy, and adds it to be written if dirty and then freed. */
void th_batch_evict(struct th_batch *batch, struct th_frame *frame)
{
	struct th_pool *pool = batch->pool;
	const struct th_page *page = frame->page;

	trace_twohand_evict(page->space->id, page->index, page->frame, page->kind);
	pool->stats.evictions++;
	th_engine_release(pool->engine, th_frame_number(pool, frame), true);
	th_frame_set_state(pool, frame, TH_LEAVING);
	th_batch_add(batch, frame);
}

/*
 * Has the kernel unmap the batch's frames from @first on that are neighbours in one space, in one
 * call, which saves walks and TLB flushes. Returns how many. May drop the lock.
 */
static u32 unmap_neighbours(const struct th_batch *batch, u32 first)
{
	struct th_pool *pool = batch->pool;
	struct th_frame *frame = th_frame(pool, batch->frames[first]);
	struct th_space *space = frame->page->space;
	pgoff_t index = frame->page->index;
	const struct th_page *next;
	u32 count, i;

	if (!space || !th_mapcount(frame->folio))
		return 1;
	if (frame->page->aliases) {
		th_rmap_unmap(&pool->cursor, frame);
		th_frame_drain_if_mlocked(frame);
		return 1;
	}
	for (count = 1; first + count < batch->nr; count++) {
		next = th_frame(pool, batch->frames[first + count])->page;
		if (next->space != space || next->index != index + count || next->aliases)
			break;
	}
	th_space_get(space);
	th_pool_flush_unlock(pool);
	th_unmap(space, index, count);
	for (i = first; i < first + count; i++)
		th_frame_drain_if_mlocked(th_frame(pool, batch->frames[i]));
	th_space_put(space);
	th_pool_lock(pool);
	return count;
}

/* Drops the lock meanwhile. What the batched shootdown leaves goes to the kernel. */
static void unmap_batch(struct th_batch *batch)
{
	struct th_pool *pool = batch->pool;
	u32 i;

	if (pool->settings.shootdown == TH_SHOOTDOWN_BATCHED)
		for (i = 0; i < batch->nr; i++)
			th_rmap_unmap_batched(&pool->cursor, th_frame(pool, batch->frames[i]));
	for (i = 0; i < batch->nr;)
		i += unmap_neighbours(batch, i);
	th_pool_flush_unlock(pool);
	cond_resched();
	th_pool_lock(pool);
}

/*
 * Queues a write if the frame is dirty. Returns whether the frame is clean, or will be
 * once that write is done. A lent frame can be dirtied again at any time, so it never
 * counts as clean.
 */
static bool clean(struct th_pool *pool, struct th_frame *frame, bool even_if_lent)
{
	bool ours = th_frame_ours(frame);

	if (!folio_test_dirty(frame->folio))
		return ours;
	if ((!ours && !even_if_lent) || th_frame_poisoned(frame) || !th_write_queue(pool, frame))
		return false;
	if (ours)
		folio_clear_dirty(frame->folio);
	return ours;
}

/*
 * Unmaps the batch, hands its dirty frames to the writer and empties it. A victim that
 * cannot be freed after all goes back to the policy. @even_if_lent is for msync() and
 * close(), which must write frames that have outside references too. Drops the lock
 * meanwhile.
 */
void th_batch_finish(struct th_batch *batch, bool even_if_lent)
{
	struct th_pool *pool = batch->pool;
	struct th_frame *frame;
	u32 i;

	unmap_batch(batch);
	for (i = 0; i < batch->nr; i++) {
		frame = th_frame(pool, batch->frames[i]);
		if (frame->state != TH_DROPPED) {
			bool done = clean(pool, frame, even_if_lent);

			if (frame->state == TH_LEAVING && (!done || frame->page->pins))
				th_frame_activate(pool, frame);
		}
		th_frame_end_work(pool, frame);
	}
	batch->nr = 0;
	th_writer_kick(pool);
}

/*
 * Evicts up to @goal victims for a fault, and returns how many. Drops the lock if
 * there are any.
 */
u32 th_evict_victims(struct th_pool *pool, const struct th_search *search, u32 goal, u8 hint)
{
	struct th_engine *e = pool->engine;
	struct th_load load = th_load(pool);
	u64 before = e->scanned;
	struct th_batch batch;
	u32 victim, found;

	batch.pool = pool;
	for (batch.nr = 0; batch.nr < min_t(u32, goal, TH_BATCH);) {
		victim = th_search_victim(pool, search, hint);
		if (victim == TH_NO_FRAME)
			break;
		th_batch_evict(&batch, th_frame(pool, victim));
	}

	found = batch.nr;
	pool->stats.scan_calls++;
	if (trace_twohand_scan_enabled())
		trace_twohand_scan(TH_SCAN_FAULT, load.freemem,
				   th_scanrate(&pool->settings, &load), e->scanned - before,
				   found, found ? TH_STOP_ENOUGH : TH_STOP_LAPS);
	if (found)
		th_batch_finish(&batch, false);
	return found;
}

/* Out of line, because some kernels zero its batch on entry. */
static noinline bool evict_expired(struct th_pool *pool)
{
	static const struct th_search anywhere = { .ignore_shares = true };
	struct th_batch batch;
	u32 victim;

	batch.pool = pool;
	for (batch.nr = 0; batch.nr < TH_BATCH;) {
		victim = th_search_expired(pool, &anywhere);
		if (victim == TH_NO_FRAME)
			break;
		th_batch_evict(&batch, th_frame(pool, victim));
	}
	if (!batch.nr)
		return false;
	th_batch_finish(&batch, false);
	return true;
}

/* Evicts a batch of what the policy no longer wants. Drops the lock if there is any. */
bool th_evict_expired(struct th_pool *pool)
{
	return pool->engine->ops->expired && pool->settings.dopageout && evict_expired(pool);
}

/* The frame had the only copy of the page's latest contents. */
static void lose(struct th_pool *pool, struct th_page *page, const char *cause)
{
	page->lost = true;
	th_slot_release(pool, page);
	if (page->space->lower) {
		th_lower_clean(page);
		mapping_set_error(page->space->mapping, -EIO);
		mapping_set_error(page->space->lower->reader->f_mapping, -EIO);
	}
	/* Not th_fail(), whose limit on the log a stream of failed writes uses up. */
	pr_warn_ratelimited("page %lu of space %u was lost %s\n", page->index, page->space->id, cause);
}

/*
 * Parts a frame from its page, even if that is pinned or lent, and writes nothing. A dirty page
 * is lost, and the log gives @cause. Returns false, with the page still in the frame, if that is
 * busy, locked or being moved.
 */
bool th_evict_by_force(struct th_pool *pool, struct th_frame *frame, const char *cause)
{
	struct th_page *page = frame->page;

	if (frame->busy || !folio_trylock(frame->folio))
		return false;
	th_rmap_unmap(&pool->cursor, frame);
	th_frame_drain_if_mlocked(frame);
	if (th_mapcount(frame->folio)) {
		folio_unlock(frame->folio);
		return false;
	}
	if (frame->state == TH_ACTIVE)
		th_engine_release(pool->engine, th_frame_number(pool, frame), false);
	/* It ends as a failed read does, so faults find the page with no frame. */
	th_frame_set_state(pool, frame, TH_READING);
	th_frame_begin_work(pool, frame);
	if (folio_test_dirty(frame->folio))
		lose(pool, page, cause);
	frame->folio->mapping = NULL;
	th_frame_filled(pool, frame, -EHWPOISON);
	return true;
}
