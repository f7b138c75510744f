// SPDX-License-Identifier: GPL-2.0
/* A frame's passage through its states, and the lists that go with them. */
#include <linux/bitmap.h>
#include <linux/highmem.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/wait_bit.h>
#include <linux/workqueue.h>
#include <twohand/policy.h>

#include "common/counters.h"
#include "common/engine.h"
#include "compat.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"

/* Wait this long before draining the CPUs. Most held frames are released sooner. */
#define DRAIN_DELAY	(HZ / 10)

/* Inline here, where the new state is a constant and most of it falls away. */
static __always_inline void set_state(struct th_pool *pool, struct th_frame *frame, enum th_frame_state state)
{
	int change = th_counts_as_resident(state) - th_counts_as_resident(frame->state);

	th_assert_locked(pool);
	if (frame->state == TH_CACHED || frame->state == TH_HELD)
		list_del(&frame->link);
	if (change)
		frame->page->space->resident += change;
	if ((state == TH_ACTIVE || frame->state == TH_ACTIVE) && frame->page->kind == TH_FILE_DATA)
		pool->nr_file_data += (state == TH_ACTIVE) - (frame->state == TH_ACTIVE);
	pool->nr[frame->state]--;
	pool->nr[state]++;
	frame->state = state;
}

void th_frame_set_state(struct th_pool *pool, struct th_frame *frame, enum th_frame_state state)
{
	set_state(pool, frame, state);
}

/* Parts the frame from its page. If no space has the page any more, frees its record too. */
static void detach_page(struct th_pool *pool, struct th_frame *frame)
{
	struct th_page *page = frame->page;
	struct th_alias *alias;

	th_for_each_used_alias(alias, page)
		alias->used = false;
	pool->stats.readahead_wasted += frame->read_ahead;
	frame->page = NULL;
	frame->folio->mapping = NULL;
	page->has_frame = false;
	page->evicted = frame->state != TH_DROPPED;
	if (page->evicted)
		page->departure = ++pool->departures;
	if (!page->space) {
		th_slot_release(pool, page);
		th_page_free(page);
	} else if (page->kind != TH_ANONYMOUS && page->evicted) {
		th_page_forget_if_many(page);
	}
}

/* Gives the frame new memory. Returns the old, or NULL if there is none to be had just now. */
static struct folio *renew(struct th_frame *frame, gfp_t urgency)
{
	struct folio *folio = folio_alloc(GFP_NOWAIT | __GFP_NOWARN | urgency, 0);

	if (folio)
		swap(frame->folio, folio);
	return folio;
}

/* Renews a poisoned frame, which has no page, if it can. The kernel never reuses the old memory. */
bool th_frame_retire(struct th_pool *pool, struct th_frame *frame)
{
	struct folio *old = renew(frame, __GFP_HIGH);

	if (!old)
		return false;
	pr_warn("frame %u had a memory error at page %#lx, which is retired\n",
		th_frame_number(pool, frame), folio_pfn(old));
	folio_put(old);
	pool->stats.retired++;
	return true;
}

/*
 * Memory must not change while the store writes it: a disk may have taken its checksum, and
 * zram may be compressing it. No flag of a device tells reliably. So before the frame is
 * mapped again, this gives it a copy, and th_write_done() frees the original. Nothing else
 * refers to the original, as the write was queued when ours was its only reference.
 * Returns false if there is no memory for a copy just now.
 */
bool th_frame_leave_write(struct th_frame *frame)
{
	if (!renew(frame, 0))
		return false;
	copy_highpage(folio_page(frame->folio, 0), folio_page(frame->outgoing, 0));
	flush_dcache_folio(frame->folio);
	frame->outgoing->mapping = NULL;
	return true;
}

/* Whether a frame with no page can be used again. A poisoned one is retired first. */
static bool make_reusable(struct th_pool *pool, struct th_frame *frame)
{
	return th_frame_poisoned(frame) ? th_frame_retire(pool, frame) : th_frame_ours(frame);
}

static void mark_free(struct th_pool *pool, struct th_frame *frame)
{
	u32 number = th_frame_number(pool, frame);

	set_state(pool, frame, TH_FREE);
	__set_bit(number, pool->table.free);
	pool->lowest_free = min(pool->lowest_free, number);
}

static void free_frame(struct th_pool *pool, struct th_frame *frame)
{
	if (make_reusable(pool, frame)) {
		mark_free(pool, frame);
		return;
	}
	set_state(pool, frame, TH_HELD);
	list_add(&frame->link, &pool->held);
	queue_delayed_work(system_long_wq, &pool->drainer, DRAIN_DELAY);
}

/* Frees the held frames whose outside references are gone. The kernel does not report that. */
void th_frames_reap(struct th_pool *pool)
{
	struct th_frame *frame, *next;

	list_for_each_entry_safe(frame, next, &pool->held, link) {
		if (make_reusable(pool, frame)) {
			mark_free(pool, frame);
			th_pool_changed(pool);
		}
	}
}

/*
 * Frees the held frames of every user but @except. Each gets new memory, and the pipe or device
 * keeps the old. Returns whether it freed any.
 */
bool th_frames_replace_held(struct th_pool *pool, kuid_t except)
{
	struct th_frame *frame, *next;
	struct folio *old;
	bool any = false;

	list_for_each_entry_safe(frame, next, &pool->held, link) {
		old = uid_eq(frame->last_uid, except) ? NULL : renew(frame, 0);
		if (!old)
			continue;
		folio_put(old);
		mark_free(pool, frame);
		th_pool_changed(pool);
		any = true;
	}
	return any;
}

/*
 * When the kernel maps or unmaps a page under mlock, it puts the page on that CPU's mlock
 * list, with a reference. The frame then looks lent, and on a quiet machine stays so for
 * ever. To drain a CPU is to empty that list. This runs a worker on each CPU in turn, and
 * drops the pool's lock meanwhile.
 */
void th_drain_cpus(struct th_pool *pool)
{
	int cpu;

	th_pool_flush_unlock(pool);
	for_each_online_cpu(cpu)
		work_on_cpu(cpu, th_drain_this_cpu, NULL);
	th_pool_lock(pool);
}

/* Frees the held frames that only an mlock list still has, too. May drop the lock. */
void th_frames_drain_and_reap(struct th_pool *pool)
{
	th_frames_reap(pool);
	if (list_empty(&pool->held))
		return;
	th_drain_cpus(pool);
	th_frames_reap(pool);
}

static void drain_later(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_pool, drainer.work);

	th_pool_lock(pool);
	th_frames_drain_and_reap(pool);
	th_pool_unlock(pool);
}

void th_frames_init(struct th_pool *pool)
{
	INIT_DELAYED_WORK(&pool->drainer, drain_later);
}

/* Frees every cached frame, so that no fault can take its page back. */
void th_frames_empty_cache(struct th_pool *pool)
{
	struct th_frame *frame, *next;

	list_for_each_entry_safe(frame, next, &pool->cache, link) {
		detach_page(pool, frame);
		free_frame(pool, frame);
	}
}

/* Gives @page a locked frame to be filled. There must be free memory. */
struct th_frame *th_frame_take(struct th_pool *pool, struct th_page *page)
{
	struct th_frame_table *table = &pool->table;
	struct th_frame *frame;

	if (pool->nr[TH_FREE]) {
		pool->lowest_free = find_next_bit(table->free, table->size, pool->lowest_free);
		__clear_bit(pool->lowest_free, table->free);
		frame = th_frame(pool, pool->lowest_free);
	} else {
		frame = list_first_entry(&pool->cache, struct th_frame, link);
		detach_page(pool, frame);
	}
	/* If this fails, the page meets the error as if it had come a moment later. */
	if (th_frame_poisoned(frame))
		th_frame_retire(pool, frame);
	frame->page = page;
	frame->read_ahead = false;
	frame->listed_early = false;
	frame->copy_on_write = false;
	page->frame = th_frame_number(pool, frame);
	page->has_frame = true;
	page->evicted = false;
	page->read_failed = false;
	set_state(pool, frame, TH_READING);
	th_frame_begin_work(pool, frame);

	/* This cannot fail: the frame had no other reference when it became free. */
	WARN_ON_ONCE(!folio_trylock(frame->folio));
	if (folio_test_dirty(frame->folio))
		folio_clear_dirty(frame->folio);
	return frame;
}

static void tell_policy(struct th_pool *pool, struct th_page *page)
{
	th_page_announce(pool, page);
	page->announced = false;
	th_engine_fill(pool->engine, page->frame, th_page_key(page), page->hint);
}

/*
 * Hands a TH_READING frame to the policy now, in the task that wants the page, and not when the
 * read ends. Until then it is busy, and so cannot be a victim.
 */
void th_frame_list(struct th_pool *pool, struct th_frame *frame)
{
	if (!frame->listed_early)
		tell_policy(pool, frame->page);
	frame->listed_early = true;
}

/* Hands the frame to the policy, as loaded but not touched. */
void th_frame_activate(struct th_pool *pool, struct th_frame *frame)
{
	set_state(pool, frame, TH_ACTIVE);
	if (!frame->listed_early)
		tell_policy(pool, frame->page);
	frame->listed_early = false;
	frame->untouched = true;
	frame->retry_due = false;
}

/* The TH_READING frame has its contents, or @error says why not. Unlocks it. */
void th_frame_filled(struct th_pool *pool, struct th_frame *frame, int error)
{
	if (frame->state == TH_READING && error) {
		if (frame->listed_early)
			th_engine_release(pool->engine, th_frame_number(pool, frame), false);
		/* A read ahead can fail because of a neighbour, so a fault tries the page alone. */
		frame->page->read_failed = error != -EHWPOISON && !frame->read_ahead;
		frame->last_uid = frame->page->space->family->user->uid;
		set_state(pool, frame, TH_DROPPED);
	} else if (frame->state == TH_READING) {
		th_frame_activate(pool, frame);
	}
	folio_unlock(frame->folio);
	if (frame->awaited)
		wake_up_var(frame);
	frame->awaited = false;
	th_frame_end_work(pool, frame);
}

/* Makes the frame busy, so that it keeps its page while the lock is dropped. */
void th_frame_begin_work(struct th_pool *pool, struct th_frame *frame)
{
	if (!frame->busy++)
		pool->nr_busy++;
}

/* The victim is unmapped and clean, and no fault took it back, so its frame is free. */
static void complete_eviction(struct th_pool *pool, struct th_frame *frame)
{
	struct th_stats *stats = &pool->stats;

	stats->dfree++;
	th_count_by_kind(frame->page, &stats->anonfree, &stats->fsfree, &stats->execfree);
	pool->starved_at = 0;
	if (pool->settings.reclaim == TH_RECLAIM_DAEMON) {
		set_state(pool, frame, TH_CACHED);
		list_add_tail(&frame->link, &pool->cache);
	} else {
		detach_page(pool, frame);
		free_frame(pool, frame);
	}
}

/* Undoes th_frame_begin_work(). The last caller frees a frame that is leaving or dropped. */
void th_frame_end_work(struct th_pool *pool, struct th_frame *frame)
{
	th_assert_locked(pool);
	if (--frame->busy)
		return;
	pool->nr_busy--;
	if (frame->state == TH_LEAVING) {
		complete_eviction(pool, frame);
	} else if (frame->state == TH_DROPPED) {
		detach_page(pool, frame);
		free_frame(pool, frame);
		if (frame->state == TH_FREE)
			pool->starved_at = 0;
	}
	th_pool_changed(pool);
}
