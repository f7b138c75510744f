// SPDX-License-Identifier: GPL-2.0
/* The writer: queues dirty frames, and sends them off in clusters. */
#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/workqueue.h>

#include "core/backing.h"
#include "core/frame.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/wait.h"
#include "io/io.h"
#include "io/store.h"
#include "io/writer.h"

/* After a failed write, other victims are preferred for this long. */
#define BACKOFF	(HZ / 4)

static bool is_paused(const struct th_page *page)
{
	return page->kind != TH_ANONYMOUS && page->space->frozen;
}

/* Whether a write of the page is likely to succeed soon. */
bool th_can_write(struct th_pool *pool, const struct th_page *page)
{
	const struct th_backing *backing = th_page_backing(pool, page);

	if (backing->writes.stalled || is_paused(page))
		return false;
	if (backing->failed_at && time_before(jiffies, backing->failed_at + BACKOFF))
		return false;
	return page->kind != TH_ANONYMOUS || page->slot != TH_NO_SLOT || !th_store_full(pool);
}

/*
 * Queues the frame for th_writer_kick(). Fails if the store is full, or the file paused.
 * A page gets a new slot for every write, so that pages which are evicted together are
 * neighbours in the store.
 */
bool th_write_queue(struct th_pool *pool, struct th_frame *frame)
{
	struct th_page *page = frame->page;

	th_assert_locked(pool);
	if (is_paused(page))
		return false;
	if (page->kind == TH_ANONYMOUS) {
		th_slot_release(pool, page);
		page->slot = th_slot_take(pool);
		if (page->slot == TH_NO_SLOT)
			return false;
	}
	th_io_begin(pool, page, true);
	pool->writer.nr_queued++;
	th_frame_begin_work(pool, frame);
	frame->outgoing = frame->folio;
	list_add_tail(&frame->link, &pool->writer.queue);
	return true;
}

/* After a failed write the page stays in memory, dirty, and goes back to the policy. */
void th_write_done(struct th_pool *pool, struct th_frame *frame, int error)
{
	struct th_page *page = frame->page;

	pool->writer.nr_done++;
	if (frame->outgoing != frame->folio)
		folio_put(frame->outgoing);
	frame->outgoing = NULL;
	if (error) {
		th_page_backing(pool, page)->failed_at = jiffies ?: 1;
		folio_set_dirty(frame->folio);
		th_slot_release(pool, page);
		if (frame->state == TH_LEAVING)
			th_frame_activate(pool, frame);
	}
	if (page->kind != TH_ANONYMOUS && error) {
		page->space->lower->failures++;
		page->space->lower->error = error;
	} else if (page->kind != TH_ANONYMOUS && !folio_test_dirty(frame->folio)) {
		th_lower_clean(page);
	}
	th_frame_end_work(pool, frame);
}

static void wait_for_maxpgio(struct th_pool *pool)
{
	u32 maxpgio = READ_ONCE(pool->settings.maxpgio);
	u64 now;

	if (!maxpgio)
		return;
	now = ktime_get_ns();
	if (now < pool->writer.next_at)
		fsleep((pool->writer.next_at - now) / NSEC_PER_USEC);
	pool->writer.next_at = max(now, pool->writer.next_at) + NSEC_PER_SEC / maxpgio;
}

static void write_queued(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_pool, writer.work);
	LIST_HEAD(frames);

	th_pool_lock(pool);
	list_splice_init(&pool->writer.queue, &frames);
	th_pool_unlock(pool);
	while (!list_empty(&frames)) {
		wait_for_maxpgio(pool);
		th_io_write_next(pool, &frames);
		cond_resched();
	}
}

void th_writer_init(struct th_pool *pool)
{
	INIT_WORK(&pool->writer.work, write_queued);
	INIT_LIST_HEAD(&pool->writer.queue);
}

void th_writer_kick(struct th_pool *pool)
{
	th_assert_locked(pool);
	if (!list_empty(&pool->writer.queue))
		queue_work(th_queues.writer, &pool->writer.work);
}

/* Waits, with the lock dropped, for as many writes as are queued now. 0 or -EINTR. */
int th_writer_wait(struct th_pool *pool, struct th_waiter *waiter, long timeout)
{
	unsigned long end = jiffies + timeout;
	u64 goal = pool->writer.nr_queued;
	int err = 0;

	while (!err && pool->writer.nr_done + pool->stalled_writes < goal && time_before(jiffies, end))
		err = th_pool_wait(pool, waiter, timeout);
	return err;
}
