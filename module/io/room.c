// SPDX-License-Identifier: GPL-2.0
/*
 * A page gets room on the disk before it becomes dirty, so that a full disk fails the write that
 * the program makes, and not our write-back. Most file systems rewrite a block where it lies, so
 * it need be allocated only once, for as long as nobody else can free it.
 *
 * btrfs needs new room for every write, and has no call that reserves it. There a family keeps a
 * ballast: a file with no name, at least as large as all its dirty pages. A write-back that finds
 * the disk full sheds a part of the ballast.
 */
#include <linux/cred.h>
#include <linux/falloc.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/shmem_fs.h>
#include <linux/sizes.h>

#include "core/lower.h"
#include "core/space.h"
#include "io/room.h"

/* btrfs frees only whole extents, so the ballast grows and shrinks by one of this size. */
#define BALLAST_STEP	SZ_256K
/*
 * The ballast's size stays 0, or it would count against the writer's RLIMIT_FSIZE. btrfs walks all
 * extents between the size and an allocation, so the ballast grows downwards from this offset.
 */
#define BALLAST_TOP	BIT_ULL(50)

static int open_ballast(struct th_family *family, struct file *beside)
{
	struct path folder = { .mnt = beside->f_path.mnt, .dentry = dget_parent(beside->f_path.dentry) };
	struct file *file = file_open_root(&folder, ".", O_TMPFILE | O_RDWR | O_LARGEFILE, 0600);

	dput(folder.dentry);
	if (!IS_ERR(file))
		family->ballast = file;
	return PTR_ERR_OR_ZERO(file);
}

/* btrfs needs more than the pages' own size if it writes a page out between two of its parts. */
static loff_t ballast_wanted(const struct th_family *family)
{
	loff_t bytes = (loff_t)atomic_long_read(&family->unwritten) << PAGE_SHIFT;

	return bytes + bytes / 16 + BALLAST_STEP / 2;
}

static int grow_ballast(struct th_family *family, struct file *beside)
{
	int err = mutex_lock_killable(&family->ballast_lock);

	if (err)
		return err;
	if (!family->ballast)
		err = open_ballast(family, beside);
	while (!err && family->ballast_bytes < ballast_wanted(family)) {
		err = vfs_fallocate(family->ballast, FALLOC_FL_KEEP_SIZE,
				    BALLAST_TOP - family->ballast_bytes - BALLAST_STEP, BALLAST_STEP);
		family->ballast_bytes += err ? 0 : BALLAST_STEP;
	}
	mutex_unlock(&family->ballast_lock);
	return err;
}

/* Returns whether that freed any room. */
bool th_ballast_shed(struct th_family *family)
{
	lockdep_assert_held(&family->ballast_lock);
	if (!family->ballast_bytes ||
	    vfs_fallocate(family->ballast, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
			  BALLAST_TOP - family->ballast_bytes, BALLAST_STEP))
		return false;
	family->ballast_bytes -= BALLAST_STEP;
	return true;
}

static int allocate(struct file *file, pgoff_t first, u32 count)
{
	const struct cred *own = override_creds(file->f_cred);
	loff_t bytes = (loff_t)count << PAGE_SHIFT;
	int err, mode = FALLOC_FL_KEEP_SIZE;

	/* A block that a copy shares would need new room. */
	if (file_inode(file)->i_sb->s_magic == XFS_SUPER_MAGIC)
		mode |= FALLOC_FL_UNSHARE_RANGE;
	/* tmpfs allocates whole pages, and a seal may forbid a range that passes the end. */
	if (shmem_mapping(file->f_mapping))
		bytes -= PAGE_SIZE - 1;
	err = vfs_fallocate(file, mode, (loff_t)first << PAGE_SHIFT, bytes);
	revert_creds(own);
	/* Such a file system, as those of the network are, reserves nothing for Linux either. */
	return err == -EOPNOTSUPP ? 0 : err;
}

/*
 * Reserves room for a range of pages, which all @had_room before or not. If this succeeds, call
 * th_room_done() once they are dirty. It takes the lower inode's lock, so a fault may not call it.
 */
int th_room_reserve(struct th_space *space, pgoff_t first, u32 count, bool had_room)
{
	struct file *file = space->lower->writer;
	int err = 0;

	atomic_long_add(count, &space->family->unwritten);
	if (file_inode(file)->i_sb->s_magic == BTRFS_SUPER_MAGIC)
		err = grow_ballast(space->family, file);
	else if (!had_room)
		err = allocate(file, first, count);
	if (err)
		th_room_done(space, count);
	return err;
}

void th_room_done(struct th_space *space, u32 count)
{
	atomic_long_sub(count, &space->family->unwritten);
}
