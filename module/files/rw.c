// SPDX-License-Identifier: GPL-2.0
/*
 * A call takes its pages one at a time, each as a fault would, so the policy hears of every one.
 *
 * The program's buffer may be in the pool too. No frame is held while that faults: the policy
 * could not choose it, and many threads that each held one could leave no frame for any buffer.
 */
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/uio.h>

#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/fault.h"
#include "fault/reference.h"
#include "files/change.h"
#include "files/direct.h"
#include "files/rw.h"
#include "io/room.h"

/* A long write reserves room for this many pages at a time. */
#define ROOM_PAGES	256

/* As a fault's errors, but in the words of a system call. */
static struct folio *get_locked(struct th_space *space, pgoff_t index, bool write, const void *whole)
{
	struct th_fault f = {
		.claim.space = space,
		.claim.index = index,
		.claim.by_call = true,
		.claim.origin.write = write,
		.claim.origin.whole = whole || (write && !th_file_has_page(space, index)),
		.contents = whole,
	};
	int err = th_fault_resolve(&f);

	return !err ? f.folio : ERR_PTR(err == -EHWPOISON ? -EIO : err == -ENOSPC ? -ENOMEM : err);
}

/* Puts the folio, and then copies its bytes to a buffer that may fault. */
static noinline ssize_t copy_out_slowly(struct folio *folio, size_t offset, size_t bytes, struct iov_iter *to)
{
	void *copy = kmemdup(folio_address(folio) + offset, bytes, GFP_KERNEL);

	folio_put(folio);
	if (!copy)
		return -ENOMEM;
	bytes = copy_to_iter(copy, bytes, to);
	kfree(copy);
	return bytes ?: -EFAULT;
}

static ssize_t read_page(struct th_space *space, loff_t pos, size_t bytes, struct iov_iter *to)
{
	struct folio *folio = th_read_resident(space, pos >> PAGE_SHIFT);
	size_t offset = offset_in_page(pos), copied;
	ssize_t rest;

	if (!folio) {
		folio = get_locked(space, pos >> PAGE_SHIFT, false, NULL);
		/* -ENXIO means that the file has just been truncated. */
		if (IS_ERR(folio))
			return PTR_ERR(folio) == -ENXIO ? 0 : PTR_ERR(folio);
		folio_unlock(folio);
	}
	bytes = min(bytes, PAGE_SIZE - offset);
	flush_dcache_folio(folio);
	pagefault_disable();
	copied = _copy_to_iter(folio_address(folio) + offset, bytes, to);
	pagefault_enable();
	if (copied == bytes) {
		folio_put(folio);
		return bytes;
	}
	rest = copy_out_slowly(folio, offset + copied, bytes - copied, to);
	return rest > 0 ? copied + rest : copied ?: rest;
}

/* Between the parts of a long call. */
static bool goes_on(const struct iov_iter *iter)
{
	if (!iov_iter_count(iter))
		return false;
	cond_resched();
	return !fatal_signal_pending(current);
}

ssize_t th_cached_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct th_space *space = iocb->ki_filp->private_data;
	bool direct = th_is_direct(iocb, to);
	loff_t start = iocb->ki_pos, left;
	ssize_t done;

	do {
		left = min_t(loff_t, i_size_read(space->inode) - iocb->ki_pos, iov_iter_count(to));
		/* Pairs with the barrier in write_page(). */
		smp_rmb();
		if (left <= 0)
			return iocb->ki_pos - start;
		done = direct ? th_direct_read(space, iocb->ki_pos, to) : read_page(space, iocb->ki_pos, left, to);
		iocb->ki_pos += max_t(ssize_t, done, 0);
	} while (done > 0 && goes_on(to));
	return iocb->ki_pos - start ?: done;
}

/* @buffer is a page of our own. */
static ssize_t write_page(struct th_space *space, loff_t pos, struct iov_iter *from, void *buffer)
{
	size_t offset = offset_in_page(pos), bytes = copy_from_iter(buffer, PAGE_SIZE - offset, from);
	struct folio *folio;

	if (!bytes)
		return -EFAULT;
	folio = get_locked(space, pos >> PAGE_SHIFT, true, bytes == PAGE_SIZE ? buffer : NULL);
	if (IS_ERR(folio)) {
		iov_iter_revert(from, bytes);
		return PTR_ERR(folio);
	}
	memcpy_to_folio(folio, offset, buffer, bytes);
	/* A reader that sees the size must see the bytes. Our reference keeps the page dirty. */
	smp_wmb();
	if (pos + bytes > th_file_size(space))
		i_size_write(space->inode, pos + bytes);
	folio_unlock(folio);
	folio_put(folio);
	return bytes;
}

static bool had_room(struct th_space *space, pgoff_t index, u32 count)
{
	struct th_pool *pool = space->pool;
	struct th_page *page;

	th_pool_lock(pool);
	while (count && (page = th_page_at(space, index++)) && page->has_room)
		count--;
	th_pool_unlock(pool);
	return !count;
}

/* Writes a first part of @from. On a disk that is nearly full, that is one page. */
static ssize_t write_pages(struct th_space *space, loff_t start, struct iov_iter *from, void *buffer)
{
	u32 count = min_t(size_t, PFN_UP(offset_in_page(start) + iov_iter_count(from)), ROOM_PAGES);
	pgoff_t first = start >> PAGE_SHIFT;
	loff_t pos = start;
	ssize_t done;

	while ((done = th_room_reserve(space, first, count, had_room(space, first, count))) && count > 1)
		count = 1;
	if (done)
		return done;
	do {
		done = write_page(space, pos, from, buffer);
		pos += max_t(ssize_t, done, 0);
	} while (done > 0 && pos >> PAGE_SHIFT < first + count && goes_on(from));
	th_room_done(space, count);
	return pos - start ?: done;
}

static ssize_t write_locked(struct kiocb *iocb, struct iov_iter *from, void *buffer)
{
	struct th_space *space = iocb->ki_filp->private_data;
	ssize_t done = generic_write_checks(iocb, from);
	loff_t start = iocb->ki_pos;
	bool direct;

	if (done <= 0)
		return done;
	if (start >= TWOHAND_SPACE_BYTES)
		return -EFBIG;
	iov_iter_truncate(from, TWOHAND_SPACE_BYTES - start);
	direct = th_is_direct(iocb, from);
	if (start > th_file_size(space))
		th_cached_zero_tail(space);
	do {
		done = direct ? th_direct_write(space, iocb->ki_pos, from) :
				write_pages(space, iocb->ki_pos, from, buffer);
		iocb->ki_pos += max_t(ssize_t, done, 0);
	} while (done > 0 && goes_on(from));
	return iocb->ki_pos == start ? done : th_cached_modified(space) ?: iocb->ki_pos - start;
}

ssize_t th_cached_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct inode *inode = file_inode(iocb->ki_filp);
	void *buffer = kmalloc(PAGE_SIZE, GFP_KERNEL);
	ssize_t done;

	if (!buffer)
		return -ENOMEM;
	inode_lock(inode);
	done = write_locked(iocb, from, buffer);
	inode_unlock(inode);
	kfree(buffer);
	return done > 0 ? generic_write_sync(iocb, done) : done;
}
