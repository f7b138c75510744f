// SPDX-License-Identifier: GPL-2.0
/* Attaching a file to the space of an open device. */
#include <linux/fcntl.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/mount.h>
#include <linux/shmem_fs.h>
#include <linux/slab.h>

#include "compat.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/attach.h"
#include "io/exclusive.h"
#include "io/lower_io.h"

static struct file *reopen(struct file *theirs)
{
	struct file *file;

	if (S_ISREG(file_inode(theirs)->i_mode) && !(theirs->f_mode & FMODE_READ))
		return ERR_PTR(th_refuse(-EACCES, "a file must be open for reading to be attached"));
	if (!(theirs->f_mode & FMODE_WRITE) || theirs->f_flags & O_APPEND)
		return th_open_data_file(theirs, O_RDONLY);
	/* A memfd's first descriptor does not count as a writer. */
	file = th_open_only_writer(theirs, 0, !!(theirs->f_mode & FMODE_WRITER));
	if (file == ERR_PTR(-ETXTBSY))
		th_refuse(0, "%pD has another writer, whose changes could be undone: close that, or attach it read-only",
			  theirs);
	return file;
}

int th_attach(struct th_family *family, int fd)
{
	struct th_pool *pool = family->pool;
	struct file *theirs = fget(fd), *file;
	struct th_lower *lower;
	int err;

	if (!theirs)
		return th_refuse(-EBADF, "cannot attach descriptor %d: it is not open", fd);
	th_pool_lock(pool);
	err = th_family_check_unused(family);
	th_pool_unlock(pool);
	file = err ? ERR_PTR(err) : reopen(theirs);
	fput(theirs);
	if (IS_ERR(file))
		return PTR_ERR(file);
	lower = th_lower_alloc(file);

	th_pool_lock(pool);
	err = lower ? th_family_check_unused(family) : -ENOMEM;
	if (!err) {
		lower->writer = file->f_mode & FMODE_WRITE ? get_file(file) : NULL;
		th_lower_io_init(family);
		th_lower_install(family->first, lower);
	}
	th_pool_unlock(pool);
	if (!err)
		return 0;
	if (file->f_mode & FMODE_WRITE)
		th_allow_other_writers(file);
	fput(file);
	kfree(lower);
	return err;
}

static bool sealed_against_writes(struct file *file)
{
	return shmem_mapping(file->f_mapping) &&
	       READ_ONCE(SHMEM_I(file->f_mapping->host)->seals) & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE);
}

/*
 * Counts the space as a writable mapping of its file, which makes F_SEAL_WRITE fail. That
 * lasts until the last close, because dirty pages outlast their mappings.
 */
static bool block_write_seal(struct th_lower *lower)
{
	struct th_pool *pool = lower->space->pool;
	bool blocks;

	th_pool_lock(pool);
	if (!lower->blocks_write_seal)
		lower->blocks_write_seal = !mapping_map_writable(lower->reader->f_mapping);
	blocks = lower->blocks_write_seal;
	th_pool_unlock(pool);
	return blocks;
}

/* A mapping may do no more than a mapping of the file itself could. */
int th_attached_check_map(struct th_lower *lower, struct vm_area_struct *vma)
{
	struct file *file = lower->reader;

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
	if (vma->vm_flags & VM_MAYWRITE && (sealed_against_writes(file) || !block_write_seal(lower))) {
		if (vma->vm_flags & VM_WRITE)
			return th_refuse(-EPERM, "the attached file is sealed against writes: map it without PROT_WRITE");
		th_vma_clear_flags(vma, VM_MAYWRITE);
	}
	return 0;
}
