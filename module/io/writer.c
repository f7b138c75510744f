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

static void write_queued(struct work_struct *work);

static DECLARE_WORK(writer, write_queued);
static LIST_HEAD(queue);
static u64 nr_queued, nr_done;

static bool is_paused(const struct th_page *page)
{
	return page->kind != TH_ANONYMOUS && page->space->frozen;
}

/* Whether a write of the page is likely to succeed soon. */
bool th_can_write(const struct th_page *page)
{
	const struct th_backing *backing = th_page_backing(page);

	if (backing->writes.stalled || is_paused(page))
		return false;
	if (backing->failed_at && time_before(jiffies, backing->failed_at + BACKOFF))
		return false;
	return page->kind != TH_ANONYMOUS || page->slot != TH_NO_SLOT || !th_store_full();
}

/*
 * Queues the frame for th_writer_kick(). Fails if the store is full, or the file paused.
 * A page gets a new slot for every write, so that pages which are evicted together are
 * neighbours in the store.
 */
bool th_write_queue(struct th_frame *frame)
{
	struct th_page *page = frame->page;

	th_assert_locked();
	if (is_paused(page))
		return false;
	if (page->kind == TH_ANONYMOUS) {
		th_slot_release(page);
		page->slot = th_slot_take();
		if (page->slot == TH_NO_SLOT)
			return false;
	}
	th_io_begin(page, true);
	nr_queued++;
	th_frame_begin_work(frame);
	frame->outgoing = frame->folio;
	list_add_tail(&frame->link, &queue);
	return true;
}

/* After a failed write the page stays in memory, dirty, and goes back to the policy. */
void th_write_done(struct th_frame *frame, int error)
{
	struct th_page *page = frame->page;

	nr_done++;
	if (frame->outgoing != frame->folio)
		folio_put(frame->outgoing);
	frame->outgoing = NULL;
	if (error) {
		th_page_backing(page)->failed_at = jiffies ?: 1;
		folio_set_dirty(frame->folio);
		th_slot_release(page);
		if (frame->state == TH_LEAVING)
			th_frame_activate(frame);
	}
	if (page->kind != TH_ANONYMOUS && error) {
		page->space->lower->failures++;
		page->space->lower->error = error;
	} else if (page->kind != TH_ANONYMOUS && !folio_test_dirty(frame->folio)) {
		th_lower_clean(page);
	}
	th_frame_end_work(frame);
}

static void wait_for_maxpgio(void)
{
	static u64 next;
	u32 maxpgio = READ_ONCE(th_pool.settings.maxpgio);
	u64 now;

	if (!maxpgio)
		return;
	now = ktime_get_ns();
	if (now < next)
		fsleep((next - now) / NSEC_PER_USEC);
	next = max(now, next) + NSEC_PER_SEC / maxpgio;
}

static void write_queued(struct work_struct *work)
{
	LIST_HEAD(frames);

	th_pool_lock();
	list_splice_init(&queue, &frames);
	th_pool_unlock();
	while (!list_empty(&frames)) {
		wait_for_maxpgio();
		th_io_write_next(&frames);
		cond_resched();
	}
}

void th_writer_kick(void)
{
	th_assert_locked();
	if (!list_empty(&queue))
		queue_work(th_queues.writer, &writer);
}

/* Waits, with the lock dropped, for as many writes as are queued now. 0 or -EINTR. */
int th_writer_wait(struct th_waiter *waiter, long timeout)
{
	unsigned long end = jiffies + timeout;
	u64 goal = nr_queued;
	int err = 0;

	while (!err && nr_done + th_pool.stalled_writes < goal && time_before(jiffies, end))
		err = th_pool_wait(waiter, timeout);
	return err;
}
