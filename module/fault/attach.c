// SPDX-License-Identifier: GPL-2.0
/* Attaching a file to a space, and writing the space's dirty pages back to it. */
#include <linux/fcntl.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/mount.h>
#include <linux/pagemap.h>
#include <linux/shmem_fs.h>
#include <linux/xarray.h>

#include "compat.h"
#include "core/frame.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/wait.h"
#include "fault/attach.h"
#include "io/file.h"
#include "reclaim/evict.h"
#include "reclaim/poison.h"

/* Opens the file again, so that the user cannot change our flags or position. */
static struct file *reopen(struct file *file)
{
	struct inode *inode = file_inode(file);
	bool writable = file->f_mode & FMODE_WRITE && !(file->f_flags & O_APPEND);

	/* SB_I_NOEXEC marks the likes of /proc and /sys, whose files are not data. */
	if (!S_ISREG(inode->i_mode) || inode->i_sb->s_iflags & SB_I_NOEXEC ||
	    !file->f_op->read_iter)
		return ERR_PTR(th_refuse(-EINVAL, "only a regular file can be attached"));
	if (!(file->f_mode & FMODE_READ))
		return ERR_PTR(th_refuse(-EACCES, "a file must be open for reading to be attached"));
	return dentry_open(&file->f_path, (writable ? O_RDWR : O_RDONLY) | O_LARGEFILE,
			   file->f_cred);
}

int th_attach(struct th_family *family, int fd)
{
	struct file *theirs = fget(fd), *file;
	int err;

	if (!theirs)
		return th_refuse(-EBADF, "cannot attach descriptor %d: it is not open", fd);
	file = reopen(theirs);
	fput(theirs);
	if (IS_ERR(file))
		return PTR_ERR(file);

	th_pool_lock();
	err = th_family_check_unused(family);
	if (!err)
		th_file_take(family, file);
	th_pool_unlock();
	if (err)
		fput(file);
	return err;
}

static bool sealed_against_writes(struct file *file)
{
	return shmem_mapping(file->f_mapping) &&
	       READ_ONCE(SHMEM_I(file->f_mapping->host)->seals) & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE);
}

/*
 * Counts the family as a writable mapping of its file, which makes F_SEAL_WRITE fail. That
 * lasts until the last close, because dirty pages outlast their mappings.
 */
static bool block_write_seal(struct th_family *family)
{
	bool blocks;

	th_pool_lock();
	if (!family->blocks_write_seal)
		family->blocks_write_seal = !mapping_map_writable(family->file->f_mapping);
	blocks = family->blocks_write_seal;
	th_pool_unlock();
	return blocks;
}

/* A mapping may do no more than a mapping of the file itself could. */
int th_attached_check_map(struct th_family *family, struct vm_area_struct *vma)
{
	struct file *file = family->file;

	if (file->f_path.mnt->mnt_flags & MNT_NOEXEC) {
		if (vma->vm_flags & VM_EXEC)
			return th_refuse(-EPERM, "the attached file is on a noexec mount: map it without PROT_EXEC");
		th_vma_clear_flags(vma, VM_MAYEXEC);
	}
	if (!(file->f_mode & FMODE_CAN_WRITE)) {
		if (vma->vm_flags & VM_WRITE)
			return th_refuse(-EACCES, "the attached file is read-only or append-only: open it with O_RDWR, without O_APPEND");
		th_vma_clear_flags(vma, VM_MAYWRITE);
	}
	if (vma->vm_flags & VM_MAYWRITE && (sealed_against_writes(file) || !block_write_seal(family))) {
		if (vma->vm_flags & VM_WRITE)
			return th_refuse(-EPERM, "the attached file is sealed against writes: map it without PROT_WRITE");
		th_vma_clear_flags(vma, VM_MAYWRITE);
	}
	return 0;
}

static bool may_be_dirty(const struct th_frame *frame)
{
	return !th_frame_ours(frame) || folio_test_dirty(frame->folio);
}

/* Returns with the page's frame, if it has one, neither busy nor poisoned. */
static int wait_for_page(struct th_page *page, struct th_batch *batch)
{
	struct th_frame *frame;
	int err = 0;

	while (!err && (frame = th_page_frame(page)) && (frame->busy || th_frame_poisoned(frame))) {
		if (batch->nr)
			th_batch_finish(batch, true);
		else if (frame->busy)
			err = th_pool_wait(NULL, HZ);
		else
			err = th_poison_meet(NULL, frame);
	}
	return err;
}

/*
 * Waits for the I/O of each page in the range. With @write, then starts a write of
 * each that may be dirty. The lock can be dropped safely, as an attached file's
 * records stay until the close.
 */
static int visit_pages(struct th_space *space, u32 first, u32 last, bool write)
{
	struct th_batch batch = {};
	struct th_frame *frame;
	struct th_page *page;
	unsigned long index;
	int err = 0;
	u32 n = 0;

	xa_for_each_range(&space->pages, index, page, first, last) {
		err = wait_for_page(page, &batch);
		if (err)
			break;
		frame = th_page_frame(page);
		if (write && frame && frame->state == TH_ACTIVE && may_be_dirty(frame))
			th_batch_add(&batch, frame);
		if (batch.nr == TH_BATCH || !(++n % 1024))
			th_batch_finish(&batch, true);
	}
	th_batch_finish(&batch, true);
	return err;
}

/* Fails only if killed. A failed write is noted in the family's address_space. */
int th_attached_write(struct th_family *family, u32 first, u32 last)
{
	int err;

	th_pool_lock();
	err = visit_pages(family->first, first, last, family->file->f_mode & FMODE_WRITE);
	if (!err)
		err = visit_pages(family->first, first, last, false);
	th_pool_flush_unlock();
	return err;
}

/* Waits until none of the family's pages is being read or written. */
void th_attached_wait(struct th_family *family)
{
	th_pool_lock();
	visit_pages(family->first, 0, TH_SPACE_PAGES - 1, false);
	th_pool_flush_unlock();
}
