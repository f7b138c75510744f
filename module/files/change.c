// SPDX-License-Identifier: GPL-2.0
/*
 * The lower file has the right size and times whenever no call is under way, so the daemon reports
 * it as it is. Our own inode's lock serialises all that changes the size.
 *
 * A change that removes data pauses the file, changes the lower file, and only then drops pages.
 * So no write-back can undo it, and one that fails loses no dirty page.
 */
#include <linux/bvec.h>
#include <linux/falloc.h>
#include <linux/fs.h>
#include <linux/highmem.h>
#include <linux/mm.h>

#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "files/change.h"
#include "reclaim/flush.h"

/* Sets the lower file's times to now, and its size. Unless it @may_shrink, that only grows. */
static int set_lower(struct file *file, loff_t size, bool may_shrink)
{
	struct iattr attr = { .ia_valid = ATTR_MTIME | ATTR_CTIME | ATTR_FILE, .ia_size = size, .ia_file = file };
	struct inode *inode = file_inode(file);
	int err;

	file_start_write(file);
	inode_lock(inode);
	if (may_shrink || size > i_size_read(file->f_mapping->host))
		attr.ia_valid |= ATTR_SIZE;
	err = notify_change(file_mnt_idmap(file), file->f_path.dentry, &attr, NULL);
	inode_unlock(inode);
	file_end_write(file);
	return err;
}

/* A program has written to the file, or is about to. */
int th_cached_modified(struct th_space *space)
{
	struct file *file = space->lower->writer;
	struct timespec64 then = inode_get_mtime(file_inode(file)), now = current_time(file_inode(file));
	loff_t size = th_file_size(space);

	if (timespec64_equal(&then, &now) && size <= i_size_read(file->f_mapping->host))
		return 0;
	return set_lower(file, size, false);
}

/* Puts @source, or with NULL zeros, in a part of one page, if that page has a frame. */
static void patch(struct th_space *space, loff_t pos, size_t bytes, struct page *source)
{
	struct th_page *page = bytes ? th_page_at(space, pos >> PAGE_SHIFT) : NULL;
	struct th_frame *frame = page ? th_page_frame(space->pool, page) : NULL;
	size_t offset = offset_in_page(pos);

	/* With blocks smaller than a page, some of its own may have been freed. */
	if (page)
		page->has_room = false;
	if (!frame || frame->state == TH_READING || th_frame_poisoned(frame))
		return;
	if (source)
		memcpy_to_folio(frame->folio, offset, page_address(source) + offset, bytes);
	else
		folio_zero_range(frame->folio, offset, bytes);
}

/* A mapping can store past the end of the last page. That must not show when the file grows. */
void th_cached_zero_tail(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	loff_t size = th_file_size(space);

	th_pool_lock(pool);
	patch(space, size, round_up(size, PAGE_SIZE) - size, NULL);
	th_pool_unlock(pool);
}

/*
 * The bytes from @start up to @end of a paused file have been replaced in its lower file: with
 * zeros, or with @vecs, of which there is one for each page. Whole pages leave the pool.
 */
void th_cached_replaced(struct th_space *space, loff_t start, loff_t end, const struct bio_vec *vecs)
{
	struct th_pool *pool = space->pool;
	loff_t first = min(round_up(start, PAGE_SIZE), end), last = max(round_down(end, PAGE_SIZE), first);
	size_t at_end = ((end - 1) >> PAGE_SHIFT) - (start >> PAGE_SHIFT);

	th_pool_lock(pool);
	patch(space, start, first - start, vecs ? vecs[0].bv_page : NULL);
	patch(space, last, end - last, vecs ? vecs[at_end].bv_page : NULL);
	if (first < last) {
		th_lower_abandon(space, first >> PAGE_SHIFT, (last >> PAGE_SHIFT) - 1);
		th_pages_remove(space, first >> PAGE_SHIFT, (last >> PAGE_SHIFT) - 1);
	}
	th_pool_flush_unlock(pool);
}

/* A change of those bytes has failed, perhaps part of the way. So only the dirty pages stay. */
void th_cached_unknown(struct th_space *space, loff_t start, loff_t end)
{
	struct th_pool *pool = space->pool;
	pgoff_t index = start >> PAGE_SHIFT;
	struct th_page *page;
	u32 n = 0;

	th_pool_lock(pool);
	for (; (page = xa_find(&space->pages, &index, (end - 1) >> PAGE_SHIFT, XA_PRESENT)); index++) {
		page->has_room = false;
		if (!xa_get_mark(&space->pages, index, TH_DIRTY))
			th_pages_remove(space, index, index);
		th_pool_relax_every(pool, &n);
	}
	th_pool_flush_unlock(pool);
}

/* Only ftruncate() comes here: it is the one change whose caller must have the file open. */
int th_cached_setattr(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attr)
{
	loff_t size = attr->ia_size, kept;
	struct th_space *space;
	int err;

	if (!(attr->ia_valid & ATTR_SIZE) || !(attr->ia_valid & ATTR_FILE) ||
	    !(attr->ia_file->f_mode & FMODE_WRITE))
		return -EPERM;
	if (size > TWOHAND_SPACE_BYTES)
		return -EFBIG;
	space = attr->ia_file->private_data;
	err = th_file_pause(space);
	if (err)
		return err;
	err = set_lower(space->lower->writer, size, true);
	if (!err) {
		kept = min(size, th_file_size(space));
		i_size_write(space->inode, size);
		th_cached_replaced(space, kept, TWOHAND_SPACE_BYTES, NULL);
		/* Private copies go too. */
		unmap_mapping_range(space->mapping, round_up(kept, PAGE_SIZE), 0, true);
	}
	th_file_resume(space);
	return err;
}

long th_cached_fallocate(struct file *file, int mode, loff_t offset, loff_t length)
{
	bool zeroes = mode & (FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE);
	struct th_space *space = file->private_data;
	struct file *lower = space->lower->writer;
	loff_t size;
	int err;

	if (mode & ~(FALLOC_FL_KEEP_SIZE | FALLOC_FL_PUNCH_HOLE | FALLOC_FL_ZERO_RANGE))
		return -EOPNOTSUPP;
	if (offset + length > TWOHAND_SPACE_BYTES && !(mode & FALLOC_FL_PUNCH_HOLE))
		return -EFBIG;
	inode_lock(space->inode);
	err = th_file_pause(space);
	if (err)
		goto out;
	err = vfs_fallocate(lower, mode, offset, length);
	if (err && err != -EOPNOTSUPP && zeroes)
		th_cached_unknown(space, offset, offset + length);
	else if (!err && zeroes && offset < TWOHAND_SPACE_BYTES)
		th_cached_replaced(space, offset, min_t(loff_t, offset + length, TWOHAND_SPACE_BYTES), NULL);
	/* One that fails may have got part of the way. */
	size = i_size_read(lower->f_mapping->host);
	if (size > th_file_size(space)) {
		th_cached_zero_tail(space);
		i_size_write(space->inode, size);
	}
	th_file_resume(space);
	err = err ?: th_cached_modified(space);
out:
	inode_unlock(space->inode);
	return err;
}
