// SPDX-License-Identifier: GPL-2.0
/*
 * From an index in a space to a locked frame that holds the page.
 *
 * attempt() looks at the page and takes the next step towards that. A step that drops
 * the lock returns -EAGAIN, and the next attempt starts from the top, because anything
 * may have changed meanwhile.
 * retry.h has what one fault leaves for the next.
 */
#include <linux/highmem.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/xarray.h>
#include <twohand/policy.h>

#include "common/counters.h"
#include "common/engine.h"
#include "common/histogram.h"
#include "common/pace.h"
#include "core/backing.h"
#include "core/context.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/trace.h"
#include "core/wait.h"
#include "fault/dirty.h"
#include "fault/fault.h"
#include "fault/reference.h"
#include "fault/retry.h"
#include "io/charge.h"
#include "io/io.h"
#include "io/store.h"
#include "reclaim/claim.h"
#include "reclaim/evict.h"
#include "reclaim/fetch.h"
#include "reclaim/poison.h"
#include "reclaim/scanner.h"
#include "reclaim/share.h"

/* Moves the fault's one reference to @folio, which may be NULL. */
static void reference_folio(struct th_fault *f, struct folio *folio)
{
	if (f->folio == folio)
		return;
	if (f->folio)
		folio_put(f->folio);
	if (folio)
		folio_get(folio);
	f->folio = folio;
}

static int wait_for_folio(struct th_fault *f, struct th_frame *frame)
{
	struct th_pool *pool = f->claim.space->pool;
	bool reading = frame->state == TH_READING;
	bool stalled = reading && th_stalled(th_page_backing(pool, frame->page));

	/* An exiting process cannot be killed out of a wait, so it gives up if I/O stalls. */
	if (stalled && th_past_killing())
		return -EINTR;
	f->saw_read |= reading;
	reference_folio(f, frame->folio);
	return th_frame_wait(pool, f->claim.waiter, frame, stalled) ?: -EAGAIN;
}

/* The fault must keep no frame from eviction while it waits for others to make progress. */
static int wait_for_pool(struct th_fault *f)
{
	reference_folio(f, NULL);
	return th_pool_wait(f->claim.space->pool, f->claim.waiter, HZ) ?: -EAGAIN;
}

/* Returns 0 if a frame can be taken now. */
static int claim_frame(struct th_fault *f, const struct th_page *page)
{
	struct th_pool *pool = f->claim.space->pool;
	int err = 0;

	if (page->charged && th_store.in_memory && !f->admitted) {
		f->admitted = true;
		if (f->from_owner)
			th_space_follow_cgroup(f->claim.space);
		err = th_charge_admit(f->claim.space, page);
	}
	err = err ?: th_claim_frame(&f->claim);
	if (err != -EBUSY)
		return err;
	if (!pool->settings.dopageout && th_past_killing())
		return -EINTR;
	reference_folio(f, NULL);
	f->claim.made_room = false;
	f->claim.took_file_data = false;
	f->claim.drained = false;
	f->claim.copying = false;
	return th_claim_sleep(pool, f->claim.waiter) ?: -EAGAIN;
}

static void announce(struct th_fault *f, struct th_page *page)
{
	struct th_pool *pool = f->claim.space->pool;

	if (!page->announced) {
		th_share_note_miss(f->claim.space, page);
		th_claim_open_context(&f->claim, page->kind, false);
		th_page_announce(pool, page);
		th_context_close(pool);
	}
	f->claim.hint = page->hint;
}

/* Fills the frame with the @contents that a write() brings, or with NULL zeros. */
static int fill(struct th_fault *f, struct th_frame *frame, const void *contents)
{
	struct th_pool *pool = f->claim.space->pool;

	f->kind = max(f->kind, TH_FAULT_ZERO);
	th_pool_flush_unlock(pool);
	if (contents)
		memcpy(folio_address(frame->folio), contents, PAGE_SIZE);
	else
		clear_highpage(folio_page(frame->folio, 0));
	flush_dcache_folio(frame->folio);
	th_pool_lock(pool);
	if (contents)
		th_lower_dirty(frame);
	th_frame_filled(pool, frame, 0);
	return -EAGAIN;
}

static int read_in(struct th_fault *f, struct th_frame *frame)
{
	struct th_pool *pool = f->claim.space->pool;
	LIST_HEAD(ahead);

	f->kind = max(f->kind, TH_FAULT_MAJOR);
	th_io_begin(pool, frame->page, false);
	if (pool->fetcher->ops->fetch)
		th_fetch_at_miss(&f->claim, frame, &ahead);
	f->saw_read = true;
	th_io_read(pool, frame, f->claim.by_call, &ahead);
	return -EAGAIN;
}

/* Gives the page a frame to be filled. A policy that asks for context must get it from this task. */
static struct th_frame *take_frame(struct th_fault *f, struct th_page *page)
{
	struct th_pool *pool = f->claim.space->pool;
	struct th_frame *frame = th_frame_take(pool, page);

	if (unlikely(pool->context_wanted) && th_engine_wants_context(pool->engine))
		th_claim_list(&f->claim, frame);
	return frame;
}

/* Call this once the claim is met. If that takes a cached frame, one more page loses its own. */
static void count_refault(struct th_pool *pool, const struct th_page *page)
{
	u32 distance = pool->departures + !pool->nr[TH_FREE] - page->departure;

	pool->stats.refaults++;
	pool->stats.histograms.distances[th_distance_bucket(distance)]++;
}

/* Only write() may have a page past the end of its file. */
static int check_end(const struct th_fault *f)
{
	const struct th_space *space = f->claim.space;

	if (!space->lower || (f->claim.by_call && f->claim.origin.write) || th_file_has_page(space, f->claim.index))
		return 0;
	if (f->claim.by_call)
		return -ENXIO;
	return th_fail(-ENXIO, "%s %s: page %lu of space %u is past the end of its file",
		       th_claim_fate(&f->claim), current->comm, f->claim.index, space->id);
}

/* The page has no frame. Gets one, and starts to fill it. */
static int bring_in(struct th_fault *f, struct th_page *page)
{
	struct th_space *space = f->claim.space;
	struct th_pool *pool = space->pool;
	struct th_frame *frame;
	int err;

	reference_folio(f, NULL);
	if (page->read_failed && f->saw_read)
		return th_fail(-EIO, "%s %s: page %lu of space %u could not be read: check the store or file, and try again",
			       th_claim_fate(&f->claim), current->comm, f->claim.index, space->id);
	err = check_end(f);
	if (err)
		return err;
	announce(f, page);
	err = claim_frame(f, page);
	if (err)
		return err;
	if (page->evicted)
		count_refault(pool, page);
	frame = take_frame(f, page);
	f->filled = th_frame_number(pool, frame);
	reference_folio(f, frame->folio);
	if (space->lower ? !f->claim.origin.whole : page->slot != TH_NO_SLOT)
		return read_in(f, frame);
	return fill(f, frame, f->contents && th_file_has_page(space, page->index) ? f->contents : NULL);
}

/* The page was evicted but still has its frame, whether written yet or not. */
static int take_back(struct th_fault *f, struct th_frame *frame)
{
	struct th_pool *pool = f->claim.space->pool;
	struct th_load load = th_load(pool);
	int err;

	announce(f, frame->page);
	err = th_claim_share(&f->claim);
	if (err)
		return err;
	th_scanner_request(pool, &load);
	f->kind = max(f->kind, TH_FAULT_RECLAIM);
	th_claim_open_context(&f->claim, frame->page->kind, false);
	th_frame_activate(pool, frame);
	th_context_close(pool);
	return 0;
}

/* Counts the first use of a page that was read ahead. */
static void count_use(const struct th_fault *f, const struct th_frame *frame)
{
	struct th_pool *pool = f->claim.space->pool;

	if (likely(!frame->read_ahead))
		return;
	pool->stats.readahead_used++;
	pool->stats.readahead_late += f->saw_read;
}

/* Gives the faulting space a record of its own, in place of the one that it has. */
static struct th_page *replace_with_spare(struct th_fault *f)
{
	struct th_page *page = f->spare;

	f->spare = NULL;
	th_page_replace(page);
	return page;
}

/*
 * Copy on write. The old folio stays locked until this space's PTEs for it are gone.
 * Until then no fault can map it anew, and no other space can write to it, even one
 * that is now its only user.
 */
static int copy(struct th_fault *f, struct th_frame *from, const struct th_alias *alias)
{
	struct th_space *space = f->claim.space;
	struct th_pool *pool = space->pool;
	bool may_be_mapped = !alias || alias->used;
	struct th_frame *to;
	int err;

	f->claim.copying = true;
	err = claim_frame(f, from->page);
	if (err)
		return err;
	if (!folio_trylock(from->folio))
		return wait_for_folio(f, from);
	reference_folio(f, NULL);
	th_frame_begin_work(pool, from);
	count_use(f, from);
	from->read_ahead = false;
	to = take_frame(f, replace_with_spare(f));
	th_share_note_miss(space, to->page);
	f->kind = TH_FAULT_COPY;

	th_pool_flush_unlock(pool);
	copy_highpage(folio_page(to->folio, 0), folio_page(from->folio, 0));
	flush_dcache_folio(to->folio);
	folio_set_dirty(to->folio);
	if (may_be_mapped)
		th_unmap(space, f->claim.index, 1);
	th_frame_drain_if_mlocked(from);
	th_pool_lock(pool);

	/* If this space lent the old frame out, later writes by others must not show there. */
	from->copy_on_write |= th_frame_lent(from);
	if (!from->page->space)
		from->folio->mapping = NULL;
	folio_unlock(from->folio);
	th_frame_end_work(pool, from);
	reference_folio(f, to->folio);
	th_frame_filled(pool, to, 0);
	return -EAGAIN;
}

/* Evicts what the policy no longer wants. */
static noinline int expire(struct th_claim *claim)
{
	int err = th_claim_settle(claim);

	return th_evict_expired(claim->space->pool) ? th_claim_evicted(claim) : err;
}

/* The page is active and needs no copy. Locks its folio, for the kernel to map. */
static int hand_over(struct th_fault *f, struct th_frame *frame, struct th_alias *alias)
{
	struct th_space *space = f->claim.space;
	struct th_pool *pool = space->pool;
	int err;

	reference_folio(f, frame->folio);
	if (!f->reference_noted) {
		f->reference_noted = true;
		f->fetch_due = frame->read_ahead;
		count_use(f, frame);
		th_note_reference(space, f->claim.index, frame, &f->claim.origin,
				  f->claim.by_call ? TH_USE_BY_CALL : TH_USE_MAPPED);
		err = pool->engine->ops->expired ? expire(&f->claim) : 0;
		if (err)
			return err;
	}
	if (f->fetch_due) {
		f->fetch_due = false;
		if (th_fetch_at_hit(&f->claim, frame->page->kind))
			return -EAGAIN;
	}
	if (!folio_trylock(frame->folio))
		return wait_for_folio(f, frame);
	if (pool->settings.refbit == TH_REFBIT_EXACT && !f->claim.by_call)
		th_rmap_note_mapped(&pool->cursor, space, f->claim.index);
	if (alias)
		th_alias_use(alias);
	th_page_name_folio(frame->page, frame->folio);
	f->frame = th_frame_number(pool, frame);
	space->latest_frame = f->frame;
	return 0;
}

static int begin(struct th_fault *f, struct th_page *page)
{
	int err = th_retry_pick_up(f, page);

	f->begun = true;
	if (!f->only_a_retry)
		th_advance_time(f->claim.space);
	return err;
}

static int attempt(struct th_fault *f)
{
	struct th_space *space = f->claim.space;
	struct th_pool *pool = space->pool;
	struct th_frame *frame;
	struct th_page *page;
	bool must_copy;
	void *entry;
	int err;

	if (space->dead || space->incomplete)
		return -ENXIO;
	if (th_must_wait(space))
		return wait_for_pool(f);
	entry = th_find_entry(space, f->claim.index, f->filled);
	page = th_entry_page(entry);
	err = f->begun ? 0 : begin(f, page);
	if (err)
		return err;
	if (!page)
		return check_end(f) ?: th_page_create(space, f->claim.index) ?: -EAGAIN;
	if (page->lost)
		return th_fail(-EHWPOISON, "%s %s: page %lu of space %u was lost to a memory error or to another user's need: the log says which",
			       th_claim_fate(&f->claim), current->comm, f->claim.index, space->id);
	if (f->exec)
		th_page_executed(pool, page);
	must_copy = th_page_needs_copy(pool, page) && th_will_write(f);
	if (must_copy && !f->spare) {
		err = th_page_alloc_and_unlock(space, f->claim.index, &f->spare);
		th_pool_lock(pool);
		return err ?: -EAGAIN;
	}

	frame = th_page_frame(pool, page);
	if (!frame) {
		/* A page of zeros needs no copying: a new record is all zeros too. */
		if (must_copy && page->slot == TH_NO_SLOT)
			page = replace_with_spare(f);
		return bring_in(f, page);
	}
	if (frame->state == TH_READING)
		return wait_for_folio(f, frame);
	if (th_frame_poisoned(frame))
		return th_poison_meet(pool, f->claim.waiter, frame) ?: -EAGAIN;
	if (frame->state != TH_ACTIVE) {
		err = take_back(f, frame);
		if (err)
			return err;
	}
	if (!space->lower && frame->outgoing == frame->folio && !th_frame_leave_write(frame))
		return wait_for_pool(f);
	if (space->lower && !folio_test_dirty(frame->folio) && th_will_write(f)) {
		err = th_fault_dirty(f, frame);
		if (err)
			return err == -EBUSY ? wait_for_pool(f) : err;
	}
	return must_copy ? copy(f, frame, th_entry_alias(entry)) :
			   hand_over(f, frame, th_entry_alias(entry));
}

static void account(struct th_fault *f, u64 start, int err)
{
	const struct th_waiter *waiter = f->claim.waiter;
	bool miss = f->kind >= TH_FAULT_ZERO, failed = err && err != -EINTR;
	bool stalled = miss || err || (waiter && waiter->waited), traced = trace_twohand_fault_enabled();
	u64 latency = stalled || traced ? ktime_get_ns() - start : 0;
	struct th_stats *stats = &f->claim.space->pool->stats;
	struct th_space *space = f->claim.space;

	if (stalled)
		stats->stall_ns += latency;
	if (miss)
		stats->histograms.latencies[th_latency_bucket(latency)]++;
	if (f->only_a_retry && f->kind == TH_FAULT_MINOR)
		return;
	/* Its mapping was removed, or its file truncated, while it waited. */
	if ((waiter && waiter->file && space->dead) || (f->claim.by_call && err == -ENXIO))
		failed = false;
	stats->sigbus += failed && err != -ENOMEM && !f->claim.for_mlock;
	if (err && f->kind == TH_FAULT_MINOR)
		return;
	if (f->claim.by_call && f->kind == TH_FAULT_MINOR) {
		stats->file_hits++;
		return;
	}
	/* The pool's list has one space for all of a mount's files. */
	(space->family->caches && !space->dead ? space->family->first : space)->misses += miss;
	stats->misses += miss;
	stats->min_fault += !miss;
	stats->pgrec += f->kind == TH_FAULT_RECLAIM;
	stats->zfod += f->kind == TH_FAULT_ZERO;
	stats->maj_fault += f->kind == TH_FAULT_MAJOR;
	stats->cow_fault += f->kind == TH_FAULT_COPY;
	if (traced)
		trace_twohand_fault(space->id, f->claim.index, f->frame, f->kind,
				    f->claim.origin.write, latency, failed ? err : 0);
}

/* On 0, @f->folio is locked and has a reference for the caller. */
int th_fault_resolve(struct th_fault *f)
{
	struct th_space *space = f->claim.space;
	struct th_pool *pool = space->pool;
	u64 start = ktime_get_ns();
	int err;

	f->frame = TH_NO_FRAME;
	f->filled = TH_NO_FRAME;
	th_pool_lock(pool);
	if (f->from_owner)
		th_space_set_owner(space);
	do {
		err = fatal_signal_pending(current) ? -EINTR : attempt(f);
	} while (err == -EAGAIN);
	th_retry_leave(f, err);
	if (err) {
		reference_folio(f, NULL);
		th_frames_reap(pool);
	}
	account(f, start, err);
	th_pool_flush_unlock(pool);

	if (f->spare)
		th_page_free(f->spare);
	return err;
}

/* Brings a page in as a fault would, but maps nothing. For pinning and for fork. */
int th_fault_in(struct th_space *space, pgoff_t index, bool write)
{
	struct th_fault f = { .claim = { .space = space, .index = index, .origin.write = write } };
	int err = th_fault_resolve(&f);

	if (err)
		return err;
	folio_unlock(f.folio);
	folio_put(f.folio);
	return 0;
}
