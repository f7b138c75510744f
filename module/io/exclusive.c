// SPDX-License-Identifier: GPL-2.0
/*
 * A store holds the memory of programs, so nobody else may write to it, or take its space. And our
 * write-back to a lower file would undo what others had written there.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/pagemap.h>
#include <linux/shmem_fs.h>

#include "compat.h"
#include "core/log.h"
#include "core/space.h"
#include "io/exclusive.h"

/*
 * The kernel refuses write() to an inode that is marked as swap, even through a descriptor that
 * is already open. Our bios do not go that way. O_EXCL has kept out mounts and real swap.
 */
static int mark_as_swap(struct inode *inode)
{
	int err;

	inode_lock(inode);
	inode->i_flags |= S_SWAPFILE;
	inode_unlock(inode);
	/* Earlier writes may still be in the page cache. */
	err = inode_drain_writes(inode);
	return IS_ENABLED(CONFIG_SWAP) ? err : -EOPNOTSUPP;
}

/*
 * While an inode's count of writers is negative, as it is for a running program, others get ETXTBSY
 * if they truncate it or open it for writing. We take so much off that our own mark can be told from
 * a program's. The mark of swap would refuse our own writes too.
 */
#define ONLY_WRITER	(1 << 28)

/* Fails if more than @others descriptors besides @file are open for writing. */
static bool deny_other_writers(struct file *file, int others)
{
	atomic_t *count = &file_inode(file)->i_writecount;
	int old = atomic_read(count);

	while (old > 0 && old <= 1 + others)
		if (atomic_try_cmpxchg(count, &old, old - ONLY_WRITER))
			return true;
	return false;
}

void th_allow_other_writers(struct file *file)
{
	atomic_add(ONLY_WRITER, &file_inode(file)->i_writecount);
}

/*
 * Whether the pool may be the file's page cache, so that to write the file could need a frame. FUSE
 * counts as stacked only with passthrough, and an overlay on such a mount is two deep.
 */
static bool may_be_cached(const struct inode *inode)
{
	return th_is_our_inode(inode) || inode->i_sb->s_stack_depth > (inode->i_sb->s_magic != FUSE_SUPER_MAGIC);
}

/* Opens the file again, so that the user cannot change our flags or position. */
struct file *th_open_data_file(struct file *file, int flags)
{
	struct inode *inode = file_inode(file);
	struct file *ours;

	if (may_be_cached(inode))
		return ERR_PTR(th_refuse(-EINVAL, "%pD may be in the pool already, by FUSE passthrough: use it as it is",
					 file));
	/* SB_I_NOEXEC marks the likes of /proc and /sys, whose files are not data. */
	if (S_ISREG(inode->i_mode) && !(inode->i_sb->s_iflags & SB_I_NOEXEC)) {
		ours = dentry_open(&file->f_path, flags | O_LARGEFILE, file->f_cred);
		if (IS_ERR(ours) || ours->f_op->read_iter)
			return ours;
		fput(ours);
	}
	return ERR_PTR(th_refuse(-EINVAL, "only a regular file can be attached or cached"));
}

/* The same for writing. It gives ETXTBSY if there are more than @others writers already. */
struct file *th_open_only_writer(struct file *file, int flags, int others)
{
	struct file *ours = th_open_data_file(file, O_RDWR | flags);

	if (IS_ERR(ours) || deny_other_writers(ours, others))
		return ours;
	fput(ours);
	return ERR_PTR(-ETXTBSY);
}

/* For a reader. allow_write_access() undoes it. It fails if there is a writer, even one of ours. */
bool th_deny_writers(struct file *file)
{
	if (deny_write_access(file))
		return false;
	if (atomic_read(&file_inode(file)->i_writecount) > -ONLY_WRITER / 2)
		return true;
	allow_write_access(file);
	return false;
}

static int explain(const char *path, int err)
{
	if (err == -ENOENT)
		return th_refuse(err, "store %s does not exist: give ram, compressed, or a path prepared by 'twohand mkstore'",
				 path);
	if (err == -EBUSY || err == -ETXTBSY)
		return th_refuse(err, "store %s is in use: release it, or give another", path);
	if (err == -EINVAL || err == -EISDIR)
		return th_refuse(err, "store %s must be a block device, or a file that allows direct I/O",
				 path);
	if (err == -EOPNOTSUPP)
		return th_refuse(err, "store %s cannot be kept from other writers without CONFIG_SWAP: give a file",
				 path);
	return th_refuse(err, "store %s cannot be opened for writing (error %d): give another",
			 path, err);
}

/* Opens it for direct I/O. A refusal is explained in the log. */
struct file *th_exclusive_open(const char *path)
{
	/* O_EXCL claims a block device. O_NONBLOCK keeps a FIFO or a terminal from blocking. */
	struct file *file = filp_open(path, O_RDWR | O_EXCL | O_DIRECT | O_LARGEFILE | O_NOATIME |
				      O_NONBLOCK, 0);
	struct inode *inode;
	int err;

	if (IS_ERR(file))
		return ERR_PTR(explain(path, PTR_ERR(file)));
	file->f_flags &= ~O_NONBLOCK;
	inode = file_inode(file);
	if (S_ISBLK(inode->i_mode)) {
		err = mark_as_swap(file->f_mapping->host);
		if (err)
			th_exclusive_close(file);
	} else {
		err = !S_ISREG(inode->i_mode) ? -EINVAL : deny_other_writers(file, 0) ? 0 : -EBUSY;
		if (err)
			filp_close(file, NULL);
	}
	return err ? ERR_PTR(explain(path, err)) : file;
}

void th_exclusive_close(struct file *file)
{
	struct inode *inode = file->f_mapping->host;

	if (S_ISBLK(file_inode(file)->i_mode)) {
		inode_lock(inode);
		inode->i_flags &= ~S_SWAPFILE;
		inode_unlock(inode);
	} else {
		th_allow_other_writers(file);
	}
	filp_close(file, NULL);
}

/*
 * Whether the file's blocks are rewritten where they lie, on a disk that is behind this inode
 * alone. A file system shows that by saying where a block is. overlayfs and those of the network
 * cannot, nor can XFS for a file that has shared its blocks. btrfs never does, but has a flag.
 */
static bool written_in_place(struct file *file)
{
	struct inode *inode = file_inode(file);
	sector_t header = 0;

	/* A FUSE server can name blocks, but can also write to them. */
	if (inode->i_sb->s_magic == FUSE_SUPER_MAGIC)
		return false;
	if (inode->i_sb->s_magic == BTRFS_SUPER_MAGIC)
		return th_file_flags(file) & FS_NOCOW_FL;
	return shmem_mapping(inode->i_mapping) || (!bmap(inode, &header) && header);
}

/* Refuses a file whose blocks are not its own. A snapshot on btrfs leaves no sign that we can see. */
int th_check_reserved(struct file *file, const char *path)
{
	struct kstat stat;

	if (!written_in_place(file))
		return th_refuse(-EINVAL, "store %s must have blocks of its own, on a local file system such as ext4, XFS or btrfs: run 'twohand mkstore' there",
				 path);
	if (vfs_getattr(&file->f_path, &stat, STATX_SIZE | STATX_BLOCKS, AT_STATX_SYNC_AS_STAT) ||
	    stat.blocks < stat.size >> SECTOR_SHIFT)
		return th_refuse(-EINVAL, "store %s has holes: run 'twohand mkstore' on it again", path);
	return 0;
}
