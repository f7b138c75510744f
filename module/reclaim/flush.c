// SPDX-License-Identifier: GPL-2.0
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>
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
#include "core/wait.h"
#include "io/io.h"
#include "reclaim/evict.h"
#include "reclaim/flush.h"
#include "reclaim/poison.h"

/* A file's dirty pages are written once it has had some for this long. */
#define DIRTY_TIME	(5 * HZ)

#define WAIT	BIT(0)	/* for a page that is busy, which is otherwise passed over */
#define START	BIT(1)	/* a write of each page */
#define GIVE_UP	BIT(2)	/* rather than wait for writes that have stalled */

/* Drops the lock now and then. Fails only if killed, or if it gives up. */
static int visit_dirty(struct th_space *space, pgoff_t index, pgoff_t last, unsigned int what)
{
	struct th_pool *pool = space->pool;
	struct th_batch batch = { .pool = pool };
	struct th_frame *frame;
	struct th_page *page;
	int err = 0;
	u32 n = 0;

	while (!err && (page = xa_find(&space->pages, &index, last, TH_DIRTY))) {
		frame = th_page_frame(pool, page);
		if (!frame->busy && !th_frame_poisoned(frame)) {
			if (what & START)
				th_batch_add(&batch, frame);
			index++;
		} else if (!(what & WAIT)) {
			index++;
		} else if (batch.nr) {
			th_batch_finish(&batch, true);
		} else if (what & GIVE_UP && space->family->backing.writes.stalled) {
			err = -EIO;
		} else {
			err = frame->busy ? th_pool_wait(pool, NULL, HZ) : th_poison_meet(pool, NULL, frame);
		}
		if (batch.nr == TH_BATCH || !(++n % 1024))
			th_batch_finish(&batch, true);
	}
	th_batch_finish(&batch, true);
	return err;
}

/* The caller has taken the lower file's lock, which keeps a pause from refusing the writes. */
static int write_and_unlock(struct th_space *space, pgoff_t first, pgoff_t last, unsigned int what)
{
	struct th_pool *pool = space->pool;
	struct th_lower *lower = space->lower;
	u32 failures;
	int err;

	th_pool_lock(pool);
	failures = lower->failures;
	err = visit_dirty(space, first, last, what | WAIT | START) ?:
	      visit_dirty(space, first, last, what | WAIT);
	if (!err && lower->failures != failures)
		err = lower->error;
	th_pool_flush_unlock(pool);
	mutex_unlock(&lower->lock);
	return err;
}

/* Writes the dirty pages from byte @start to byte @end, and waits. One that fails stays dirty. */
int th_flush_range(struct th_space *space, loff_t start, loff_t end)
{
	if (!xa_marked(&space->pages, TH_DIRTY))
		return 0;
	return mutex_lock_killable(&space->lower->lock) ?:
	       write_and_unlock(space, start >> PAGE_SHIFT, end >> PAGE_SHIFT, 0);
}

/* fsync() or msync() of @file, which leads to the space. That hears once of a page that was lost. */
int th_lower_sync(struct th_space *space, struct file *file, loff_t start, loff_t end, int datasync)
{
	struct th_lower *lower = space->lower;

	return th_flush_range(space, start, end) ?: file_check_and_advance_wb_err(file) ?:
	       vfs_fsync_range(READ_ONCE(lower->writer) ?: lower->reader, start, end, datasync);
}

/* For sync(), which must not hold up the other files for one that has stalled. Drops the lock. */
static void write_unless_stalled(struct th_space *space)
{
	struct file *file = get_file(space->lower->reader);
	bool locked;

	th_pool_flush_unlock(space->pool);
	locked = mutex_trylock(&space->lower->lock) ||
		 (!th_stalled(&space->family->backing) && !mutex_lock_killable(&space->lower->lock));
	/* An attached file's pages have then only reached its page cache, which sync() is done with. */
	if (locked && !write_and_unlock(space, 0, space->end, GIVE_UP)) {
		filemap_fdatawrite(file->f_mapping);
		filemap_fdatawait_keep_errors(file->f_mapping);
	}
	fput(file);
}

/* Starts to write the files that have been dirty for @age. With @wait it also waits for each. */
static void flush_files(struct th_pool *pool, unsigned long age, bool wait)
{
	struct th_space *space;
	struct th_lower *lower;
	LIST_HEAD(due);

	if (mutex_lock_killable(&pool->flush_lock))
		return;
	th_pool_lock(pool);
	list_for_each_entry(lower, &pool->dirty_files, in_dirty)
		if (time_before(jiffies, lower->dirtied_at + age))
			break;
	list_cut_before(&due, &pool->dirty_files, &lower->in_dirty);
	while ((lower = list_first_entry_or_null(&due, struct th_lower, in_dirty))) {
		lower->dirtied_at = jiffies;
		list_move_tail(&lower->in_dirty, &pool->dirty_files);
		space = th_space_get(lower->space);
		if (wait) {
			write_unless_stalled(space);
		} else {
			visit_dirty(space, 0, space->end, START);
			th_pool_flush_unlock(pool);
		}
		th_space_put(space);
		th_pool_lock(pool);
	}
	th_pool_unlock(pool);
	mutex_unlock(&pool->flush_lock);
}

static void flush_old_files(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_pool, flusher);

	flush_files(pool, DIRTY_TIME, false);
}

void th_flush_init(struct th_pool *pool)
{
	mutex_init(&pool->flush_lock);
	INIT_WORK(&pool->flusher, flush_old_files);
}

/* Four times a second. */
void th_flush_if_due(struct th_pool *pool)
{
	struct th_lower *oldest = list_first_entry_or_null(&pool->dirty_files, struct th_lower, in_dirty);

	if (oldest && time_after_eq(jiffies, oldest->dirtied_at + DIRTY_TIME))
		queue_work(th_queues.closers, &pool->flusher);
}

/*
 * sync() calls every file system without @wait, and then again with it. We finish in the first
 * round, so that the second makes the lower file systems commit what we wrote.
 */
int th_flush_all(struct super_block *sb, int wait)
{
	struct th_pool *pool = th_first_pool;

	if (!wait)
		flush_files(pool, 0, true);
	return 0;
}

/*
 * Until th_file_resume(), the file has no transfer, its faults wait, and its dirty pages are not
 * written. The caller may then change the lower file, and remove pages. Fails only if killed.
 */
int th_file_pause(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	int err = mutex_lock_killable(&space->lower->lock);

	if (err)
		return err;
	th_pool_lock(pool);
	th_space_freeze(space);
	/* A long pause counts as a stall, so that faults which need its frames wait it out. */
	th_flow_begin(&space->family->backing.reads);
	while (!err && space->lower->transfers)
		err = th_pool_wait(pool, NULL, HZ);
	th_pool_unlock(pool);
	if (err)
		th_file_resume(space);
	return err;
}

void th_file_resume(struct th_space *space)
{
	struct th_pool *pool = space->pool;

	th_pool_lock(pool);
	th_flow_end(&space->family->backing.reads);
	th_space_thaw(space);
	th_pool_unlock(pool);
	mutex_unlock(&space->lower->lock);
}
