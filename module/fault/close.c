// SPDX-License-Identifier: GPL-2.0
/*
 * The last close of a space that has a file attached. A worker makes the last writes, so
 * that they happen even if the closer is killed.
 *
 * A device may still be writing to a dirty frame that is lent, as when a direct read into
 * the mapping is in flight. The space then outlives the close until such frames come back,
 * and writes them again. A pipe's reference looks the same, and writing an unchanged page
 * later could undo somebody's newer write to the file. So a hash tells which have changed.
 */
#include <linux/completion.h>
#include <linux/file.h>
#include <linux/freezer.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/siphash.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "core/backing.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/attach.h"
#include "fault/close.h"
#include "io/io.h"

/* The kernel does not report that a lent frame is back, so we look this often. */
#define POLL	(HZ / 50)

/* As an entry for th_family.lent. The frame must not be poisoned. */
static void *hash_of(const struct th_frame *frame)
{
	static const siphash_key_t key;

	return xa_mk_value(siphash(folio_address(frame->folio), PAGE_SIZE, &key) >> 1);
}

static bool may_yet_change(const struct th_frame *frame)
{
	return frame && folio_test_dirty(frame->folio) && !th_frame_ours(frame) &&
	       !th_frame_poisoned(frame);
}

static int note_lent_frames(struct th_family *family)
{
	bool drained = false;
	struct th_page *page;
	unsigned long index;
	int err = 0;
	void *hash;
	u32 n = 0;

	xa_for_each(&family->first->pages, index, page) {
		if (may_yet_change(th_page_frame(page)) && !drained) {
			th_drain_cpus();
			drained = true;
		}
		if (may_yet_change(th_page_frame(page))) {
			hash = hash_of(th_page_frame(page));
			th_pool_flush_unlock();
			err = xa_insert(&family->lent, index, hash, GFP_KERNEL) ?: err;
			th_pool_lock();
		}
		th_pool_relax_every(&n);
	}
	return err;
}

static void report_loss(struct th_family *family, int err)
{
	if (!err)
		return;
	pr_err("changes to %pD were lost at the last close (error %d)\n", family->file, err);
	mapping_set_error(family->file->f_mapping, err);
}

static void write_for_the_last_time(struct th_family *family, u32 first, u32 last)
{
	th_attached_write(family, first, last);
	report_loss(family, filemap_check_errors(family->inode->i_mapping));
}

static void let_go(struct th_family *family)
{
	th_space_destroy(family->first);
	xa_destroy(&family->lent);
	if (family->blocks_write_seal)
		mapping_unmap_writable(family->file->f_mapping);
	fput(family->file);
	complete(&family->closed);
	th_family_put(family);
}

static void write_returned_frames(struct work_struct *work)
{
	struct th_family *family = container_of(work, struct th_family, after_close.work);
	struct th_frame *frame;
	unsigned long index;
	bool back, changed;
	void *hash;

	xa_for_each(&family->lent, index, hash) {
		th_pool_lock();
		frame = th_page_frame(xa_load(&family->first->pages, index));
		back = !may_yet_change(frame);
		changed = back && frame && (th_frame_poisoned(frame) || hash_of(frame) != hash);
		th_pool_unlock();
		if (changed)
			write_for_the_last_time(family, index, index);
		if (back)
			xa_erase(&family->lent, index);
		cond_resched();
	}
	if (!xa_empty(&family->lent)) {
		queue_delayed_work(th_queues.closers, &family->after_close, POLL);
		return;
	}
	let_go(family);
	module_put(THIS_MODULE);
}

static void close_work(struct work_struct *work)
{
	struct th_family *family = container_of(work, struct th_family, closer);
	int err;

	/*
	 * Reclaim writes no page of a closing space, so no write is in flight after this
	 * wait. Pages whose writes failed until then are still dirty in memory, so those
	 * errors are cleared. Only a failure of the final writes loses data.
	 */
	th_attached_wait(family);
	filemap_check_errors(family->inode->i_mapping);
	th_pool_lock();
	err = note_lent_frames(family);
	th_pool_flush_unlock();
	report_loss(family, err);
	write_for_the_last_time(family, 0, TH_SPACE_PAGES - 1);

	if (xa_empty(&family->lent)) {
		let_go(family);
	} else if (!try_module_get(THIS_MODULE)) {
		/* rmmod is waiting for us, and the frames may never come back. */
		report_loss(family, -EIO);
		let_go(family);
	} else {
		complete(&family->closed);
		queue_delayed_work(th_queues.closers, &family->after_close, POLL);
	}
}

/* Neither an exiting process nor one that suspend waits for can wait out a stall. */
static bool gives_up(struct th_family *family)
{
	return (current->flags & PF_EXITING || freezing(current)) &&
	       (th_stalled(&family->backing) || work_pending(&family->closer));
}

void th_attached_close(struct th_family *family)
{
	/* Make the last fput() here. A worker's is delayed, and would keep the mount busy. */
	struct file *file = get_file(family->file);

	th_pool_lock();
	family->first->closing = true;
	th_pool_unlock();
	refcount_inc(&family->refs);
	init_completion(&family->closed);
	xa_init(&family->lent);
	INIT_WORK(&family->closer, close_work);
	INIT_DELAYED_WORK(&family->after_close, write_returned_frames);
	queue_work(th_queues.closers, &family->closer);

	while (!wait_for_completion_killable_timeout(&family->closed, HZ) && !gives_up(family))
		;
	fput(file);
}
