// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/fsnotify.h>
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <linux/shmem_fs.h>
#include <linux/uio.h>

#include "io/file.h"

/*
 * Keeps the file system from being frozen during a write, and returns the level of that
 * protection. A freeze first waits for every write() to end, and one of those may be in a
 * fault that waits for the store. So during that stage the store goes on at the level of the
 * kernel's own page faults. That takes the inode's lock out of order, which is hidden from
 * lockdep. It is safe for the store, whose file nobody else uses, but not for a lower file.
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

/* Like vfs_iocb_iter_write(), which always takes the first level of freeze protection. */
static ssize_t write_some(struct kiocb *iocb, struct iov_iter *iter, bool for_store)
{
	struct file *file = iocb->ki_filp;
	struct super_block *sb = file_inode(file)->i_sb;
	ssize_t written;
	int level;

	if (!file->f_op->write_iter)
		return -EINVAL;
	level = hold_off_freeze(sb, for_store);
	written = file->f_op->write_iter(iocb, iter);
	allow_freeze(sb, level);
	if (written == -EPERM && shmem_mapping(file->f_mapping))
		written = write_past_seal(file->f_mapping, iter, iocb->ki_pos);
	if (written > 0 && !for_store)
		fsnotify_modify(file);
	return written ?: -EIO;
}

/* File systems fall back on their page cache, as btrfs does for what it has compressed. */
static int drop_cached(struct address_space *mapping, loff_t start, loff_t end, bool written)
{
	int err = written ? filemap_write_and_wait_range(mapping, start, end - 1) : 0;

	/* A large folio goes only if all of it is in the range. */
	invalidate_mapping_pages(mapping, round_down(start, PMD_SIZE) >> PAGE_SHIFT,
				 (round_up(end, PMD_SIZE) - 1) >> PAGE_SHIFT);
	return err;
}

/* Leaves in @iter what it did not move. That is no error for a read that meets the end. */
int th_file_move(struct file *file, struct iov_iter *iter, loff_t start, unsigned int how)
{
	const struct cred *own = override_creds(file->f_cred);
	bool write = iov_iter_rw(iter) == WRITE;
	size_t count = iov_iter_count(iter);
	loff_t pos = start;
	struct kiocb iocb;
	ssize_t moved = 1;

	while (moved > 0 && pos < start + count) {
		init_sync_kiocb(&iocb, file);
		iocb.ki_pos = pos;
		if (how & TH_MOVE_DIRECT && file->f_mode & FMODE_CAN_ODIRECT)
			iocb.ki_flags |= IOCB_DIRECT;
		moved = write ? write_some(&iocb, iter, how & TH_MOVE_STORE) : file->f_op->read_iter(&iocb, iter);
		pos += max_t(ssize_t, moved, 0);
		/* That was the end. If the file has grown since, a direct read from here would fail. */
		if (!write && iocb.ki_flags & IOCB_DIRECT && offset_in_page(pos))
			break;
	}
	/* Direct I/O that fails can leave it further on. */
	iov_iter_revert(iter, start + count - pos - iov_iter_count(iter));
	if (how & TH_MOVE_UNCACHED && pos > start && file->f_mapping->nrpages && !shmem_mapping(file->f_mapping))
		moved = drop_cached(file->f_mapping, start, pos, write) ?: moved;
	revert_creds(own);
	return min_t(ssize_t, moved, 0);
}
