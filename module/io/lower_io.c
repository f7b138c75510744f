// SPDX-License-Identifier: GPL-2.0
/*
 * A cached file is moved by direct I/O, so that the pool is its only cache. An attached file goes
 * through its page cache, which the program may be using too.
 */
#include <linux/highmem.h>
#include <linux/llist.h>
#include <linux/sched/mm.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include "core/lower.h"
#include "core/page.h"
#include "core/space.h"
#include "io/file.h"
#include "io/io.h"
#include "io/lower_io.h"
#include "io/room.h"
#include "io/twin.h"

/* What lies past the end of the file reads as zeros. */
static int read_pages(struct th_io *io)
{
	unsigned int how = io->space->family->caches ? TH_MOVE_DIRECT | TH_MOVE_UNCACHED : 0;
	size_t at, all = io->nr * PAGE_SIZE;
	struct iov_iter iter;
	int err;

	iov_iter_bvec(&iter, READ, io->vecs, io->nr, all);
	err = th_file_move(io->space->lower->reader, &iter, (loff_t)io->position << PAGE_SHIFT, how);
	for (at = all - iov_iter_count(&iter); at < all; at = round_down(at, PAGE_SIZE) + PAGE_SIZE)
		folio_zero_segment(io->frames[at / PAGE_SIZE]->folio, offset_in_page(at), PAGE_SIZE);
	return err;
}

/*
 * Two kinds of page have to pass through the page cache. One is the file's last, if it is not
 * whole. The other is lent, and so is still dirty: it could change after btrfs took its checksum.
 */
static int write_cached(struct th_io *io)
{
	loff_t pos = (loff_t)io->position << PAGE_SHIFT;
	size_t bytes = clamp_t(loff_t, th_file_size(io->space) - pos, 0, io->nr * PAGE_SIZE);
	struct file *file = io->space->lower->writer;
	struct iov_iter iter;
	u32 direct = 0;
	int err;

	while (direct < bytes / PAGE_SIZE && !folio_test_dirty(io->frames[direct]->folio))
		direct++;
	iov_iter_bvec(&iter, WRITE, io->vecs, direct, direct * PAGE_SIZE);
	err = th_file_move(file, &iter, pos, TH_MOVE_DIRECT | TH_MOVE_UNCACHED);
	iov_iter_bvec(&iter, WRITE, io->vecs + direct, io->nr - direct, bytes - direct * PAGE_SIZE);
	return err ?: th_file_move(file, &iter, pos + direct * PAGE_SIZE, TH_MOVE_UNCACHED);
}

static int try_to_write(struct th_io *io)
{
	int err = 0;
	u32 i;

	/* Only a driver that dirties a page which it pinned for reading can bring this about. */
	if (!io->space->lower->writer)
		return 0;
	if (io->space->family->caches)
		return write_cached(io);
	for (i = 0; i < io->nr && !err; i++)
		err = th_twin_write(io->frames[i]);
	return err;
}

static int write_pages(struct th_io *io)
{
	struct th_family *family = io->space->family;
	int err = try_to_write(io);

	if (err != -ENOSPC)
		return err;
	/* The lock keeps our own reservations from taking the room that is shed. */
	mutex_lock(&family->ballast_lock);
	while (err == -ENOSPC && th_ballast_shed(family))
		err = try_to_write(io);
	mutex_unlock(&family->ballast_lock);
	return err;
}

/* For a fault that wants to write to a clean page. */
static int make_room(struct th_io *io)
{
	struct th_space *space = io->space;
	int err = th_room_reserve(space, io->position, 1, io->had_room);

	if (err)
		return err;
	err = space->family->caches ? space->lower->modified(space) : th_twin_make(io->frames[0]);
	if (err)
		th_room_done(space, 1);
	return err;
}

static void transfer(struct th_io *io)
{
	/* An ordinary user's cgroup pays for the page cache. On tmpfs, that is the file itself. */
	struct mem_cgroup *before = set_active_memcg(io->space->memcg);

	io->error = io->for_room ? make_room(io) : io->write ? write_pages(io) : read_pages(io);
	set_active_memcg(before);
	th_io_finish(io);
}

static void read_work(struct work_struct *work)
{
	transfer(container_of(work, struct th_io, work));
}

/* Finishing the last write can free the family, so the loop does not touch it. */
static void write_work(struct work_struct *work)
{
	struct th_family *family = container_of(work, struct th_family, writer);
	struct llist_node *writes = llist_reverse_order(llist_del_all(&family->writes));
	struct th_io *io, *next;

	llist_for_each_entry_safe(io, next, writes, in_family) {
		transfer(io);
		cond_resched();
	}
}

/* From now on the family's pages live in lower files. */
void th_lower_io_init(struct th_family *family)
{
	th_assert_locked(family->pool);
	INIT_WORK(&family->writer, write_work);
	mutex_init(&family->ballast_lock);
	family->has_files = true;
}

/*
 * Reads and writes have separate queues, because a frozen file system blocks only
 * writes. A family's writes go through one worker, so such a file system blocks no
 * more than that.
 */
void th_lower_submit(struct th_io *io)
{
	struct th_family *family = io->space->family;

	if (!io->write)
		th_io_defer(io, th_queues.file_reads, read_work);
	else if (llist_add(&io->in_family, &family->writes))
		queue_work(th_queues.file_writes, &family->writer);
}

/*
 * read() and write() hold no lock of the lower file system, so they spare the two switches
 * to a worker and back. A read that fails goes to a worker after all: the caller's signal may have
 * been the cause, and others may be waiting for the page.
 */
void th_lower_read_here(struct th_io *io)
{
	if (read_pages(io))
		th_lower_submit(io);
	else
		th_io_finish(io);
}
