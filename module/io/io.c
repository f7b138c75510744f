// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and finishing transfers. No task waits for a transfer itself. A fault waits
 * for its frame instead, so it can take a signal while the transfer goes on.
 */
#include <linux/delay.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/mempool.h>
#include <linux/workqueue.h>

#include "common/counters.h"
#include "core/backing.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/trace.h"
#include "core/wait.h"
#include "io/io.h"
#include "io/lower_io.h"
#include "io/room.h"
#include "io/store.h"
#include "io/writer.h"

/* Transfers kept in reserve, so that pages can be written when the machine has no memory left. */
#define RESERVED_IOS 16

struct th_queues th_queues;

static mempool_t *io_pool;
/* A transfer that has ended, or NULL. Reusing it saves the allocator's work, which includes zeroing. */
static struct th_io *spare_io;
/* For store_latency_us: serves one transfer at a time, like a disk with one arm. */
static struct workqueue_struct *slow_disk;

int th_io_init(void)
{
	struct th_queues *q = &th_queues;

	io_pool = mempool_create_kmalloc_pool(RESERVED_IOS, sizeof(struct th_io));
	slow_disk = alloc_ordered_workqueue("twohand-slow", WQ_MEM_RECLAIM);
	q->swapper = alloc_ordered_workqueue("twohand-swapper", 0);
	q->closers = alloc_workqueue("twohand-closers", WQ_UNBOUND, 0);
	q->writer = alloc_ordered_workqueue("twohand-writer", WQ_MEM_RECLAIM);
	/* File systems wait for queues of their own, which WQ_MEM_RECLAIM work may not do. */
	q->file_writes = alloc_workqueue("twohand-file-out", WQ_UNBOUND, 0);
	q->file_reads = alloc_workqueue("twohand-file-in", WQ_UNBOUND, 0);
	q->store_file = alloc_workqueue("twohand-store-file", WQ_UNBOUND, 0);
	q->store = alloc_workqueue("twohand-store", WQ_UNBOUND | WQ_MEM_RECLAIM, 0);
	if (io_pool && slow_disk && q->swapper && q->closers && q->writer && q->file_writes &&
	    q->file_reads && q->store_file && q->store)
		return 0;
	th_io_exit();
	return -ENOMEM;
}

static void destroy(struct workqueue_struct *queue)
{
	if (queue)
		destroy_workqueue(queue);
}

/* Lifts the artificial delays, and waits for the pool's spaces and transfers to end. */
void th_io_drain(struct th_pool *pool)
{
	th_pool_lock(pool);
	pool->settings.store_latency_us = 0;
	pool->settings.maxpgio = 0;
	while (pool->nr_busy || pool->nr_spaces) {
		th_pool_unlock(pool);
		msleep(20);
		th_pool_lock(pool);
	}
	th_pool_unlock(pool);
}

/* Waits for all work to end, and frees the queues. */
void th_io_exit(void)
{
	destroy(th_queues.swapper);
	destroy(th_queues.closers);
	destroy(th_queues.writer);
	destroy(slow_disk);
	destroy(th_queues.file_writes);
	destroy(th_queues.file_reads);
	destroy(th_queues.store_file);
	destroy(th_queues.store);
	mempool_free(spare_io, io_pool);
	mempool_destroy(io_pool);
}

static void count(struct th_io *io)
{
	struct th_stats *s = &io->pool->stats;
	u32 i;

	if (io->error) {
		s->io_errors++;
		th_fail(0, "%s %u pages of %s failed with error %d%s",
			io->write ? "writing" : "reading", io->nr,
			io->space ? "a file" : "the store", io->error,
			io->write ? "; they stay in memory" : "");
	} else if (io->write) {
		s->pgout++;
		s->pgpgout += io->nr;
		for (i = 0; i < io->nr; i++)
			th_count_by_kind(io->frames[i]->page, &s->anonpgout, &s->fspgout,
					 &s->execpgout);
	} else {
		s->pgin++;
		s->pgpgin += io->nr;
		for (i = 0; i < io->nr; i++)
			th_count_by_kind(io->frames[i]->page, &s->anonpgin, &s->fspgin,
					 &s->execpgin);
	}
}

/* A transfer of the page is decided on. Until it ends, the page's file cannot be paused. */
void th_io_begin(struct th_pool *pool, const struct th_page *page, bool write)
{
	struct th_backing *backing = th_page_backing(pool, page);

	th_flow_begin(write ? &backing->writes : &backing->reads);
	if (page->kind != TH_ANONYMOUS)
		page->space->lower->transfers++;
}

void th_io_end(struct th_pool *pool, const struct th_page *page, bool write)
{
	struct th_backing *backing = th_page_backing(pool, page);

	th_flow_end(write ? &backing->writes : &backing->reads);
	if (page->kind != TH_ANONYMOUS && !--page->space->lower->transfers && page->space->frozen)
		th_pool_changed(pool);
}

static void finish_room(struct th_io *io)
{
	struct th_pool *pool = io->pool;
	struct th_frame *frame = io->frames[0];

	frame->page->room_refused = !!io->error;
	pool->stats.io_errors += !!io->error;
	if (!io->error) {
		th_lower_dirty(frame);
		th_room_done(io->space, 1);
	}
	th_io_end(pool, frame->page, true);
	th_frame_end_work(pool, frame);
}

static void finish_pages(struct th_io *io)
{
	struct th_pool *pool = io->pool;
	u32 i;

	if (trace_twohand_pageio_enabled())
		trace_twohand_pageio(io->write, io->space, io->position, io->nr,
				     io->started ? ktime_get_ns() - io->started : 0, io->error);
	count(io);
	pool->ahead_done += io->ahead ? io->nr : 0;
	for (i = 0; i < io->nr; i++) {
		th_io_end(pool, io->frames[i]->page, io->write);
		if (io->write)
			th_write_done(pool, io->frames[i], io->error);
		else
			th_frame_filled(pool, io->frames[i], io->error);
	}
}

/* Ends a transfer, whose outcome is in @io->error. Takes the lock, so it may sleep. */
void th_io_finish(struct th_io *io)
{
	struct th_pool *pool = io->pool;
	u32 i;

	for (i = 0; i < io->nr && !io->write; i++)
		flush_dcache_folio(io->frames[i]->folio);
	th_pool_lock(pool);
	if (io->for_room)
		finish_room(io);
	else
		finish_pages(io);
	th_pool_flush_unlock(pool);
	if (cmpxchg(&spare_io, NULL, io))
		mempool_free(io, io_pool);
}

void th_io_defer(struct th_io *io, struct workqueue_struct *queue, work_func_t func)
{
	INIT_WORK(&io->work, func);
	queue_work(queue, &io->work);
}

static void submit_work(struct work_struct *work)
{
	th_store.ops->submit(container_of(work, struct th_io, work));
}

static void slow_work(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_io, work)->pool;
	u32 latency = READ_ONCE(pool->settings.store_latency_us);

	if (latency)
		usleep_range(latency, latency + latency / 32);
	submit_work(work);
}

/*
 * Adds the frame to the transfer if it is the next in the store or the file. This
 * needs no lock: while a frame is busy its page and slot stay, and a file's page
 * stays in its space until the transfer ends.
 */
static bool add_frame(struct th_io *io, struct th_frame *frame)
{
	const struct th_page *page = frame->page;
	struct th_space *space = page->kind == TH_ANONYMOUS ? NULL : page->space;
	u32 position = space ? page->index : page->slot;

	if (!io->nr) {
		io->space = space;
		io->position = position;
	} else if (io->nr == TH_IO_PAGES || io->space != space || io->position + io->nr != position) {
		return false;
	}
	io->frames[io->nr] = frame;
	io->vecs[io->nr++] = (struct bio_vec){
		.bv_page = folio_page(io->write ? frame->outgoing : frame->folio, 0),
		.bv_len = PAGE_SIZE,
	};
	return true;
}

static struct th_io *alloc_io(struct th_pool *pool, bool write)
{
	struct th_io *io = xchg(&spare_io, NULL) ?: mempool_alloc(io_pool, GFP_NOIO);

	th_assert_unlocked(pool);
	io->pool = pool;
	io->write = write;
	io->for_room = false;
	io->ahead = false;
	io->error = 0;
	io->nr = 0;
	io->started = trace_twohand_pageio_enabled() ? ktime_get_ns() : 0;
	return io;
}

static void submit(struct th_io *io)
{
	if (io->space)
		th_lower_submit(io);
	else if (READ_ONCE(io->pool->settings.store_latency_us))
		th_io_defer(io, slow_disk, slow_work);
	else if (io->ahead && th_store.ops->synchronous)
		th_io_defer(io, th_queues.store, submit_work);
	else
		th_store.ops->submit(io);
}

/* Starts one transfer, of as many of the first @frames as are neighbours. */
static void submit_next(struct th_pool *pool, struct list_head *frames, bool write)
{
	struct th_io *io = alloc_io(pool, write);

	io->ahead = !write;
	while (!list_empty(frames) && add_frame(io, list_first_entry(frames, struct th_frame, link)))
		list_del(frames->next);
	submit(io);
}

void th_io_write_next(struct th_pool *pool, struct list_head *frames)
{
	submit_next(pool, frames, true);
}

static struct th_io *read_of(struct th_pool *pool, struct th_frame *frame)
{
	struct th_io *io = alloc_io(pool, false);

	add_frame(io, frame);
	return io;
}

/*
 * Starts reads into @own, which may be NULL, and into the frames @ahead. All have had
 * th_frame_take() and th_io_begin(). Drops the lock meanwhile.
 *
 * @own is a transfer of its own, and the caller copies none of the others, so no fault waits for
 * more than its page. A read() or write() that reads nothing ahead does the transfer itself.
 */
void th_io_read(struct th_pool *pool, struct th_frame *own, bool by_call, struct list_head *ahead)
{
	bool here = by_call && list_empty(ahead);
	struct list_head *link;

	list_for_each(link, ahead)
		pool->ahead_begun++;
	th_pool_flush_unlock(pool);
	if (here)
		th_lower_read_here(read_of(pool, own));
	else if (own)
		submit(read_of(pool, own));
	while (!list_empty(ahead))
		submit_next(pool, ahead, false);
	th_pool_lock(pool);
}

bool th_io_reading_ahead(struct th_pool *pool)
{
	return pool->ahead_done < pool->ahead_begun && !pool->stalled;
}

/* Waits for as many pages to be read ahead as are under way now. Returns 0 or -EINTR. */
int th_io_wait_for_read_ahead(struct th_pool *pool, struct th_waiter *waiter, long timeout)
{
	unsigned long end = jiffies + timeout;
	u64 goal = pool->ahead_begun;
	int err = 0;

	while (!err && pool->ahead_done < goal && !pool->stalled && time_before(jiffies, end))
		err = th_pool_wait(pool, waiter, timeout);
	return err;
}

/* Has a worker give a file's clean page room, and make it dirty. Drops the lock meanwhile. */
void th_io_make_room(struct th_pool *pool, struct th_frame *frame)
{
	/* The descriptor that attached a file can free its blocks. */
	bool had_room = frame->page->has_room && frame->page->space->family->caches;
	struct th_io *io;

	th_frame_begin_work(pool, frame);
	th_io_begin(pool, frame->page, true);
	th_pool_flush_unlock(pool);
	io = alloc_io(pool, true);
	io->for_room = true;
	io->had_room = had_room;
	io->space = frame->page->space;
	io->position = frame->page->index;
	io->frames[io->nr++] = frame;
	th_lower_submit(io);
	th_pool_lock(pool);
}
