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
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/trace.h"
#include "io/file.h"
#include "io/io.h"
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

/* Lifts the artificial delays, waits for all work to end, and frees the queues. */
void th_io_exit(void)
{
	th_pool_lock();
	th_pool.settings.store_latency_us = 0;
	th_pool.settings.maxpgio = 0;
	while (th_pool.nr_busy || th_pool.stats.spaces) {
		th_pool_unlock();
		msleep(20);
		th_pool_lock();
	}
	th_pool_unlock();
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
	struct th_stats *s = &th_pool.stats;
	u32 i;

	if (io->error) {
		s->io_errors++;
		th_fail(0, "%s %u pages of %s failed with error %d%s",
			io->write ? "writing" : "reading", io->nr,
			io->file ? "an attached file" : "the store", io->error,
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

/* Ends a transfer, whose outcome is in @io->error. Takes the lock, so it may sleep. */
void th_io_finish(struct th_io *io)
{
	u32 i;

	for (i = 0; i < io->nr && !io->write; i++)
		flush_dcache_folio(io->frames[i]->folio);
	th_pool_lock();
	if (trace_twohand_pageio_enabled())
		trace_twohand_pageio(io->write, io->file, io->position, io->nr,
				     io->started ? ktime_get_ns() - io->started : 0, io->error);
	count(io);
	for (i = 0; i < io->nr; i++) {
		if (io->write) {
			th_write_done(io->frames[i], io->error);
		} else {
			th_flow_end(&th_page_backing(io->frames[i]->page)->reads);
			th_frame_filled(io->frames[i], io->error);
		}
	}
	th_pool_flush_unlock();
	if (cmpxchg(&spare_io, NULL, io))
		mempool_free(io, io_pool);
}

void th_io_defer(struct th_io *io, struct workqueue_struct *queue, work_func_t func)
{
	INIT_WORK(&io->work, func);
	queue_work(queue, &io->work);
}

static void slow_work(struct work_struct *work)
{
	u32 latency = READ_ONCE(th_pool.settings.store_latency_us);

	if (latency)
		usleep_range(latency, latency + latency / 32);
	th_store.ops->submit(container_of(work, struct th_io, work));
}

/*
 * Adds the frame to the transfer if it is the next in the store or the file. This
 * needs no lock: while a frame is busy, its page, the slot and an attached file all
 * stay.
 */
static bool add_frame(struct th_io *io, struct th_frame *frame)
{
	const struct th_page *page = frame->page;
	struct file *file = page->kind == TH_ANONYMOUS ? NULL : page->space->family->file;
	u32 position = file ? page->index : page->slot;

	if (!io->nr) {
		io->file = file;
		io->position = position;
	} else if (io->nr == TH_IO_PAGES || io->file != file || io->position + io->nr != position) {
		return false;
	}
	list_del(&frame->link);
	io->frames[io->nr] = frame;
	io->vecs[io->nr++] = (struct bio_vec){
		.bv_page = folio_page(io->write ? frame->outgoing : frame->folio, 0),
		.bv_len = PAGE_SIZE,
	};
	return true;
}

/* Starts one transfer, of as many of the first @frames as are neighbours. */
void th_io_submit_next(struct list_head *frames, bool write)
{
	struct th_io *io;

	th_assert_unlocked();
	io = xchg(&spare_io, NULL) ?: mempool_alloc(io_pool, GFP_NOIO);
	io->write = write;
	io->error = 0;
	io->nr = 0;
	io->started = trace_twohand_pageio_enabled() ? ktime_get_ns() : 0;
	while (!list_empty(frames) && add_frame(io, list_first_entry(frames, struct th_frame, link)))
		;
	if (io->file)
		th_file_submit(io);
	else if (READ_ONCE(th_pool.settings.store_latency_us))
		th_io_defer(io, slow_disk, slow_work);
	else
		th_store.ops->submit(io);
}

/* Starts reads into @frames, which come from th_frame_take(). Drops the lock meanwhile. */
void th_io_read(struct list_head *frames)
{
	struct th_frame *frame;

	list_for_each_entry(frame, frames, link)
		th_flow_begin(&th_page_backing(frame->page)->reads);
	th_pool_flush_unlock();
	while (!list_empty(frames))
		th_io_submit_next(frames, false);
	th_pool_lock();
}
