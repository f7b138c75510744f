// SPDX-License-Identifier: GPL-2.0
/* The writer: queues dirty frames, sends them off in clusters, and notices trouble. */
#include <linux/delay.h>

#include "space.h"

/* After a failed write, other victims are preferred for this long. */
#define BACKOFF	(HZ / 4)
#define STALL	(2 * HZ)

static void write_queued(struct work_struct *work);

static DECLARE_WORK(writer, write_queued);
static LIST_HEAD(queue);
static u64 nr_queued, nr_done;

bool th_can_write(const struct th_page *page)
{
	const struct th_backing *backing = th_page_backing(page);

	if (backing->stalled)
		return false;
	if (backing->failed_at && time_before(jiffies, backing->failed_at + BACKOFF))
		return false;
	return page->kind != TH_ANONYMOUS || page->slot != TH_NO_SLOT || !th_store_full();
}

/*
 * Fails only if the store is full. A page gets a new slot for every write, so
 * that pages which leave together lie together.
 */
bool th_write_queue(struct th_frame *frame)
{
	struct th_page *page = frame->page;
	struct th_backing *backing = th_page_backing(page);

	th_assert_locked();
	if (page->kind == TH_ANONYMOUS) {
		th_slot_release(page);
		page->slot = th_slot_take();
		if (page->slot == TH_NO_SLOT)
			return false;
	}
	if (!backing->writing++)
		backing->progress_at = jiffies;
	nr_queued++;
	th_frame_hold(frame);
	list_add_tail(&frame->link, &queue);
	return true;
}

void th_write_done(struct th_frame *frame, int error)
{
	struct th_page *page = frame->page;
	struct th_backing *backing = th_page_backing(page);

	backing->writing--;
	backing->progress_at = jiffies;
	nr_done++;
	if (error) {
		backing->failed_at = jiffies ?: 1;
		folio_set_dirty(frame->folio);
		th_slot_release(page);
		if (page->kind != TH_ANONYMOUS)
			mapping_set_error(th_mapping(page->space), error);
		if (frame->state == TH_LEAVING)
			th_frame_activate(frame);
	}
	th_frame_put(frame);
}

static void pace(void)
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
		pace();
		th_io_submit_next(&frames, true);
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
int th_writer_wait(long timeout)
{
	unsigned long end = jiffies + timeout;
	u64 goal = nr_queued;
	int err = 0;

	while (!err && nr_done + th_pool.stuck < goal && time_before(jiffies, end))
		err = th_pool_wait(timeout);
	return err;
}

static u32 watch(struct th_backing *backing, const char *what)
{
	bool stalled = backing->writing && time_after(jiffies, backing->progress_at + STALL);

	if (stalled && !backing->stalled)
		pr_warn_ratelimited("the writer has stalled: %s has finished none of %u pages in %d seconds\n",
				    what, backing->writing, STALL / HZ);
	else if (backing->stalled && !stalled)
		pr_info_ratelimited("the writer is moving again\n");
	backing->stalled = stalled;
	return stalled ? backing->writing : 0;
}

/* rmmod could only wait for hung I/O, beyond the reach of signals. */
static void refuse_rmmod_while_hung(void)
{
	static unsigned long changes, changed_at;
	static bool holding;
	bool hung;

	if (!th_pool.nr_busy || th_pool.changes != changes) {
		changes = th_pool.changes;
		changed_at = jiffies;
	}
	hung = th_pool.stuck || time_after(jiffies, changed_at + STALL);
	if (hung && !holding) {
		holding = try_module_get(THIS_MODULE);
	} else if (!hung && holding) {
		module_put(THIS_MODULE);
		holding = false;
	}
}

/* Stalled frames are not counted on, so reclaim turns to pages that can go. */
void th_writer_watch(void)
{
	u32 stuck = watch(&th_store.backing, "the store");
	struct th_space *space;

	th_for_each_space(space)
		if (space->family->file)
			stuck += watch(&space->family->backing, "an attached file");
	if (stuck != th_pool.stuck)
		th_pool_changed();
	th_pool.stuck = stuck;
	refuse_rmmod_while_hung();
}
