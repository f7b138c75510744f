// SPDX-License-Identifier: GPL-2.0
/*
 * The last close of a space that has a lower file. A worker makes the last writes, so
 * that they happen even if the closer is killed.
 *
 * A device may still be writing to a dirty frame that is lent, as when a direct read into
 * the mapping is in flight. The space then lingers until such frames come back, and writes
 * them again.
 */
#include <linux/completion.h>
#include <linux/file.h>
#include <linux/freezer.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "core/backing.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/close.h"
#include "io/exclusive.h"
#include "io/io.h"
#include "reclaim/flush.h"

/* The kernel does not report that a lent frame is back, so we look this often. */
#define POLL	(HZ / 50)

static bool find_lent(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	struct th_page *page;
	unsigned long index;
	u32 n = 0;

	xa_for_each_marked(&space->pages, index, page, TH_DIRTY) {
		if (!th_frame_ours(th_page_frame(pool, page)) && !th_frame_poisoned(th_page_frame(pool, page)))
			return true;
		th_pool_relax_every(pool, &n);
	}
	return false;
}

static bool may_yet_change(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	bool lent;

	th_pool_lock(pool);
	lent = find_lent(space);
	if (lent && !space->lower->lingers) {
		th_drain_cpus(pool);
		lent = find_lent(space);
	}
	th_pool_flush_unlock(pool);
	return lent;
}

/* A worker's fput() is put off, and would keep the file system busy after the close. */
static void put_now(struct file *file)
{
	if (file && current->flags & PF_KTHREAD)
		__fput_sync(file);
	else if (file)
		fput(file);
}

/* The first space stands for the family's files in the pool's list, so it ends with the last. */
void th_lowers_put(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	bool last;

	th_pool_lock(pool);
	last = !--family->lowers;
	th_pool_unlock(pool);
	if (!last)
		return;
	put_now(family->ballast);
	th_space_destroy(family->first);
}

static void close_files(struct th_lower *lower)
{
	struct inode *inode = file_inode(lower->reader);

	if (lower->stops_times) {
		inode_lock(inode);
		inode->i_flags &= ~S_NOCMTIME;
		inode_unlock(inode);
	}
	if (lower->blocks_write_seal)
		mapping_unmap_writable(lower->writer->f_mapping);
	if (lower->denies_writers)
		allow_write_access(lower->reader);
	if (lower->writer)
		th_allow_other_writers(lower->writer);
	put_now(lower->writer);
	put_now(lower->reader);
}

/* Any page that is still dirty could not be written, with @error. */
static void end_space(struct th_space *space, int error)
{
	struct th_pool *pool = space->pool;
	struct th_lower *lower = space->lower;

	th_file_pause(space);
	if (error && xa_marked(&space->pages, TH_DIRTY)) {
		pr_err("changes to %pD were lost at the last close (error %d)\n", lower->reader, error);
		mapping_set_error(lower->reader->f_mapping, error);
	}
	th_pool_lock(pool);
	th_lower_abandon(space, 0, space->end);
	th_pool_unlock(pool);
	if (space->family->caches)
		th_space_destroy(space);
	th_lowers_put(space->family);
	th_file_resume(space);
	close_files(lower);
}

static void close_work(struct work_struct *work)
{
	struct th_lower *lower = container_of(work, struct th_lower, closer.work);
	struct th_space *space = lower->space;
	bool deleted = space->family->caches && !file_inode(lower->reader)->i_nlink;
	bool lent = !deleted && may_yet_change(space), lingered = lower->lingers;
	int err = 0;

	if (!deleted && !(lent && lingered))
		err = th_flush_range(space, 0, LLONG_MAX) ?: -EIO;
	/* If rmmod is waiting for us, we cannot wait for frames that may never come back. */
	if (lent && (lingered || try_module_get(THIS_MODULE))) {
		lower->lingers = true;
		complete_all(&lower->closed);
		queue_delayed_work(th_queues.closers, &lower->closer, POLL);
		return;
	}
	end_space(space, err);
	complete_all(&lower->closed);
	th_space_put(space);
	if (lingered)
		module_put(THIS_MODULE);
}

/* Neither an exiting process nor one that suspend waits for can wait out a stall. */
static bool gives_up(struct th_space *space)
{
	return (current->flags & PF_EXITING || freezing(current)) &&
	       (th_stalled(&space->family->backing) || delayed_work_pending(&space->lower->closer));
}

void th_lower_close(struct th_space *space)
{
	struct th_lower *lower = space->lower;

	/* One reference is the worker's, and one is for our wait. */
	refcount_add(2, &space->refs);
	init_completion(&lower->closed);
	INIT_DELAYED_WORK(&lower->closer, close_work);
	queue_delayed_work(th_queues.closers, &lower->closer, 0);
	while (!wait_for_completion_killable_timeout(&lower->closed, HZ) && !gives_up(space))
		;
	th_space_put(space);
}
