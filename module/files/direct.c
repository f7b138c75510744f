// SPDX-License-Identifier: GPL-2.0
/*
 * The program's buffer never reaches the lower file system, which would fault on it with its
 * inode's lock held. That fault could need a frame, and so a write-back that needs the same lock.
 * The data takes a turn through pages of our own instead.
 */
#include <linux/bvec.h>
#include <linux/mm.h>
#include <linux/uio.h>

#include "core/lower.h"
#include "core/pool.h"
#include "core/space.h"
#include "files/change.h"
#include "files/direct.h"
#include "io/file.h"
#include "io/io.h"
#include "reclaim/flush.h"

/* Each byte has the offset in its page that it has in the file's. */
struct bounce {
	struct bio_vec vecs[TH_IO_PAGES];
	u32 nr;
	size_t bytes;
};

/* It may hold less than was asked for. */
static int bounce_alloc(struct bounce *b, loff_t pos, size_t bytes)
{
	size_t offset = offset_in_page(pos), length;
	struct page *page;

	for (b->nr = 0, b->bytes = 0; b->nr < TH_IO_PAGES && b->bytes < bytes; offset = 0) {
		page = alloc_page(GFP_KERNEL);
		if (!page)
			break;
		length = min(PAGE_SIZE - offset, bytes - b->bytes);
		bvec_set_page(&b->vecs[b->nr++], page, length, offset);
		b->bytes += length;
	}
	return b->nr ? 0 : -ENOMEM;
}

static void bounce_free(struct bounce *b)
{
	while (b->nr)
		put_page(b->vecs[--b->nr].bv_page);
}

/* Moves the first @bytes between the bounce and the program. Returns whether it moved them all. */
static bool bounce_copy(const struct bounce *b, size_t bytes, struct iov_iter *iter)
{
	const struct bio_vec *v;
	size_t length, copied;

	for (v = b->vecs; bytes; bytes -= length, v++) {
		length = min_t(size_t, v->bv_len, bytes);
		if (iov_iter_rw(iter) == WRITE)
			copied = copy_page_from_iter(v->bv_page, v->bv_offset, length, iter);
		else
			copied = copy_page_to_iter(v->bv_page, v->bv_offset, length, iter);
		if (copied < length)
			return false;
	}
	return true;
}

/* Returns how many bytes it moved between the bounce and the disk or, if none, any error. */
static ssize_t bounce_move(struct th_pool *pool, const struct bounce *b, struct file *file, loff_t pos,
			   unsigned int direction)
{
	struct iov_iter iter;
	size_t moved;
	int err;

	iov_iter_bvec(&iter, direction, b->vecs, b->nr, b->bytes);
	err = th_file_move(file, &iter, pos, TH_MOVE_DIRECT | TH_MOVE_UNCACHED);
	moved = b->bytes - iov_iter_count(&iter);
	th_pool_lock(pool);
	*(direction == WRITE ? &pool->stats.directpgout : &pool->stats.directpgin) += PFN_UP(moved);
	th_pool_unlock(pool);
	return moved ?: err;
}

ssize_t th_direct_read(struct th_space *space, loff_t pos, struct iov_iter *to)
{
	struct bounce b;
	ssize_t done = bounce_alloc(&b, pos, iov_iter_count(to));

	done = done ?: th_flush_range(space, pos, pos + b.bytes - 1) ?:
	       bounce_move(space->pool, &b, space->lower->reader, pos, READ);
	if (done > 0 && !bounce_copy(&b, done, to))
		done = -EFAULT;
	bounce_free(&b);
	return done;
}

/* The caller has our inode's lock. */
ssize_t th_direct_write(struct th_space *space, loff_t pos, struct iov_iter *from)
{
	struct bounce b;
	ssize_t done = bounce_alloc(&b, pos, iov_iter_count(from));

	done = done ?: bounce_copy(&b, b.bytes, from) ? th_file_pause(space) : -EFAULT;
	if (done)
		goto out;
	done = bounce_move(space->pool, &b, space->lower->writer, pos, WRITE);
	if (done > 0) {
		th_cached_replaced(space, pos, pos + done, b.vecs);
		i_size_write(space->inode, max(th_file_size(space), pos + done));
		iov_iter_revert(from, b.bytes - done);
	} else {
		th_cached_unknown(space, pos, pos + b.bytes);
	}
	th_file_resume(space);
out:
	bounce_free(&b);
	return done;
}
