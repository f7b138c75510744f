// SPDX-License-Identifier: GPL-2.0
/*
 * Transfers to and from files. An attached file is read and written through its
 * page cache, by workers, and only up to its present end.
 */
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/fsnotify.h>
#include <linux/highmem.h>
#include <linux/llist.h>
#include <linux/sched/mm.h>
#include <linux/shmem_fs.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "io/file.h"
#include "io/io.h"

/*
 * Keeps the file system from being frozen during a write, and returns the level of that
 * protection. A freeze first waits for every write() to end, and one of those may be in a
 * fault that waits for the store. So during that stage the store goes on at the level of the
 * kernel's own page faults. That takes the inode's lock out of order, which is hidden from
 * lockdep. It is safe for the store, whose file nobody else uses, but not for an attached file.
 */
static int hold_off_freeze(struct super_block *sb, bool for_store)
{
	if (!for_store) {
		sb_start_write(sb);
		return SB_FREEZE_WRITE;
	}
	if (sb_start_write_trylock(sb))
		return SB_FREEZE_WRITE;
	sb_start_pagefault(sb);
	__sb_writers_release(sb, SB_FREEZE_PAGEFAULT);
	return SB_FREEZE_PAGEFAULT;
}

static void allow_freeze(struct super_block *sb, int level)
{
	if (level == SB_FREEZE_PAGEFAULT)
		__sb_writers_acquired(sb, level);
	__sb_end_write(sb, level);
}

/* F_SEAL_FUTURE_WRITE stops write(), but mappings that are older than the seal write on. */
static ssize_t write_past_seal(struct address_space *mapping, struct iov_iter *iter, loff_t pos)
{
	struct page *page = shmem_read_mapping_page(mapping, pos >> PAGE_SHIFT);
	size_t copied;

	if (IS_ERR(page))
		return PTR_ERR(page);
	copied = copy_page_from_iter(page, offset_in_page(pos), PAGE_SIZE - offset_in_page(pos), iter);
	flush_dcache_page(page);
	set_page_dirty_lock(page);
	put_page(page);
	return copied;
}

/* Like vfs_iter_write(), which always takes the first level of freeze protection. */
static ssize_t write_some(struct file *file, struct iov_iter *iter, loff_t *pos, bool for_store)
{
	struct super_block *sb = file_inode(file)->i_sb;
	struct kiocb iocb;
	ssize_t written;
	int level;

	if (!file->f_op->write_iter)
		return -EINVAL;
	init_sync_kiocb(&iocb, file);
	iocb.ki_pos = *pos;
	level = hold_off_freeze(sb, for_store);
	written = file->f_op->write_iter(&iocb, iter);
	allow_freeze(sb, level);
	if (written == -EPERM && shmem_mapping(file->f_mapping))
		written = write_past_seal(file->f_mapping, iter, *pos);
	if (written <= 0)
		return written;
	if (!for_store)
		fsnotify_modify(file);
	*pos += written;
	return written;
}

/* Returns how many of the bytes were not moved because the file ended, or an error. */
ssize_t th_file_transfer(struct file *file, struct th_io *io, loff_t pos, size_t bytes)
{
	const struct cred *own = override_creds(file->f_cred);
	struct iov_iter iter;
	ssize_t moved = 1;

	iov_iter_bvec(&iter, io->write ? WRITE : READ, io->vecs, io->nr, bytes);
	while (moved > 0 && iov_iter_count(&iter))
		moved = io->write ? write_some(file, &iter, &pos, !io->file) :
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

bool th_file_has_page(struct th_family *family, pgoff_t index)
{
	return (loff_t)index << PAGE_SHIFT < size_of(family->file);
}

/* What lies past the end of the file reads as zeros, and is not written. */
static void transfer(struct th_io *io)
{
	loff_t pos = (loff_t)io->position << PAGE_SHIFT;
	size_t all = io->nr * PAGE_SIZE, bytes = clamp_t(loff_t, size_of(io->file) - pos, 0, all);
	/* An ordinary user's cgroup pays for the page cache. On tmpfs, that is the file itself. */
	struct mem_cgroup *before = set_active_memcg(io->frames[0]->page->space->memcg);
	ssize_t left = th_file_transfer(io->file, io, pos, bytes);
	size_t at;

	set_active_memcg(before);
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
void th_file_take(struct th_family *family, struct file *file)
{
	th_assert_locked();
	INIT_WORK(&family->writer, write_work);
	family->file = file;
}
