// SPDX-License-Identifier: GPL-2.0
/*
 * Transfers to and from files. An attached file is read and written through its
 * page cache, by workers, and only up to its present end.
 */
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/highmem.h>
#include <linux/llist.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "io/file.h"
#include "io/io.h"

/* Returns how many of the bytes were not moved because the file ended, or an error. */
ssize_t th_file_transfer(struct file *file, struct th_io *io, loff_t pos, size_t bytes)
{
	const struct cred *own = override_creds(file->f_cred);
	struct iov_iter iter;
	ssize_t moved = 1;

	iov_iter_bvec(&iter, io->write ? WRITE : READ, io->vecs, io->nr, bytes);
	while (moved > 0 && iov_iter_count(&iter))
		moved = io->write ? th_iter_write(file, &iter, &pos) :
				    vfs_iter_read(file, &iter, &pos, 0);
	revert_creds(own);
	if (moved < 0)
		return moved;
	return io->write && !moved ? -EIO : iov_iter_count(&iter);
}

static loff_t size_of(struct file *file)
{
	return i_size_read(file->f_mapping->host);
}

bool th_file_has_page(struct th_family *family, u32 index)
{
	return (loff_t)index << PAGE_SHIFT < size_of(family->file);
}

/* What lies past the end of the file reads as zeros, and is not written. */
static void transfer(struct th_io *io)
{
	loff_t pos = (loff_t)io->position << PAGE_SHIFT;
	size_t all = io->nr * PAGE_SIZE, bytes = clamp_t(loff_t, size_of(io->file) - pos, 0, all);
	ssize_t left = th_file_transfer(io->file, io, pos, bytes);
	size_t at;

	if (left < 0)
		io->error = left;
	else if (!io->write)
		for (at = bytes - left; at < all; at = round_down(at, PAGE_SIZE) + PAGE_SIZE)
			folio_zero_segment(io->frames[at / PAGE_SIZE]->folio, offset_in_page(at),
					   PAGE_SIZE);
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

/*
 * Reads and writes have separate queues, because a frozen file system blocks only
 * writes. A family's writes go through one worker, so such a file system blocks no
 * more than that.
 */
void th_file_submit(struct th_io *io)
{
	struct th_family *family = io->frames[0]->page->space->family;

	if (!io->write)
		th_io_defer(io, th_queues.file_reads, read_work);
	else if (llist_add(&io->in_family, &family->writes))
		queue_work(th_queues.file_writes, &family->writer);
}

/* From now on the family's pages live in @file. Takes over the reference to it. */
void th_file_adopt(struct th_family *family, struct file *file)
{
	th_assert_locked();
	INIT_WORK(&family->writer, write_work);
	family->file = file;
}
