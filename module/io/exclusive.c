// SPDX-License-Identifier: GPL-2.0
/* A store holds the memory of programs, so nobody else may write to it, or take its space. */
#include <linux/fs.h>
#include <linux/magic.h>
#include <linux/pagemap.h>
#include <linux/shmem_fs.h>

#include "compat.h"
#include "core/log.h"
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
 * Turns our count as the file's only writer into a denial of writers, as a running program
 * has. Others then get ETXTBSY if they truncate it or open it for writing. The mark of swap
 * would refuse our own writes too.
 */
static bool deny_other_writers(struct inode *inode)
{
	return atomic_cmpxchg(&inode->i_writecount, 1, -1) == 1;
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
		err = !S_ISREG(inode->i_mode) ? -EINVAL : deny_other_writers(inode) ? 0 : -EBUSY;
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
		atomic_add(2, &file_inode(file)->i_writecount);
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
