// SPDX-License-Identifier: GPL-2.0
/*
 * A cached file is a regular file of our own that stands for a lower file, and whose page cache is
 * the pool. A FUSE daemon has one for each file that its mount has opened, and the kernel passes
 * reads, writes and mappings straight through to it. Names, owners and modes stay with the daemon.
 *
 * Each is a space, with its own keys and reverse map. Those spaces are in no list, so no chore
 * grows with their number. They have no share either: any search may take their pages.
 *
 * Nobody else may write to the lower file meanwhile, which would leave the pool with old data.
 */
#include <linux/capability.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/hashtable.h>
#include <linux/module.h>
#include <linux/splice.h>

#include "core/log.h"
#include "core/lower.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/close.h"
#include "fault/vma.h"
#include "files/change.h"
#include "files/inode.h"
#include "files/rw.h"
#include "io/exclusive.h"
#include "io/lower_io.h"
#include "reclaim/flush.h"

/* The lower files that are open through a mount, so that advice about FUSE's files can find them. */
static DEFINE_HASHTABLE(by_upper, 8);
/* Guards that table, each file's count of opens, and the inodes' way to their spaces. */
static DEFINE_SPINLOCK(opens_lock);

static void note_upper(struct th_lower *lower, struct file *file)
{
	const struct inode *upper = file_user_inode(file);

	if (upper == file_inode(file))
		return;
	if (!lower->upper) {
		lower->upper = upper;
		hash_add(by_upper, &lower->by_upper, (unsigned long)upper);
	}
	lower->upper_opens += lower->upper == upper;
}

static void forget_upper(struct th_lower *lower, struct file *file)
{
	if (lower->upper != file_user_inode(file) || --lower->upper_opens)
		return;
	hash_del(&lower->by_upper);
	lower->upper = NULL;
}

static int refuse_busy(struct file *file)
{
	return th_refuse(-ETXTBSY, "%pD is in use outside this mount: close it there, or open it through the mount",
			 file);
}

static int open_writer(struct th_lower *lower)
{
	struct inode *inode = file_inode(lower->reader);
	struct file *writer;

	if (IS_IMMUTABLE(inode) || IS_APPEND(inode))
		return -EPERM;
	allow_write_access(lower->reader);
	writer = th_open_only_writer(lower->reader, O_NOATIME, 0);
	lower->denies_writers = IS_ERR(writer) && th_deny_writers(lower->reader);
	if (IS_ERR(writer))
		return PTR_ERR(writer) == -ETXTBSY ? refuse_busy(lower->reader) : PTR_ERR(writer);

	/* The times are those of the program's writes, and write-back must leave them alone. */
	inode_lock(inode);
	lower->stops_times = !IS_NOCMTIME(inode);
	inode->i_flags |= S_NOCMTIME;
	inode_unlock(inode);
	WRITE_ONCE(lower->writer, writer);
	return 0;
}

static int prepare_lower(struct th_lower *lower, bool for_writing)
{
	int err = 0;

	if (READ_ONCE(lower->writer))
		return 0;
	if (mutex_lock_killable(&lower->lock))
		return -EINTR;
	/* An outsider can take the file in the moment for which open_writer() has to allow writers. */
	if (!lower->writer && !lower->denies_writers)
		err = refuse_busy(lower->reader);
	else if (!lower->writer && for_writing)
		err = open_writer(lower);
	mutex_unlock(&lower->lock);
	return err;
}

static int release(struct inode *inode, struct file *file)
{
	struct th_space *space = file->private_data;
	bool last;

	spin_lock(&opens_lock);
	forget_upper(space->lower, file);
	last = !--space->lower->opens;
	if (last)
		inode->i_private = NULL;
	spin_unlock(&opens_lock);
	if (last)
		th_lower_close(space);
	return 0;
}

static int open(struct inode *inode, struct file *file)
{
	struct th_space *space;
	int err;

	spin_lock(&opens_lock);
	space = inode->i_private;
	if (space) {
		space->lower->opens++;
		note_upper(space->lower, file);
	}
	spin_unlock(&opens_lock);
	if (!space)
		return -ESTALE;
	file->private_data = space;
	file->f_mode |= FMODE_CAN_ODIRECT;
	/* fcntl() changes only FUSE's own file, which tells us of appending with each write. */
	if (file->f_mode & FMODE_BACKING)
		file->f_flags &= ~O_APPEND;
	err = prepare_lower(space->lower, file->f_mode & FMODE_WRITE);
	if (err)
		release(inode, file);
	return err;
}

static int fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	return th_lower_sync(file->private_data, file, start, end, datasync);
}

/* The lower file knows where the holes are, once it has our dirty pages. */
static loff_t llseek(struct file *file, loff_t offset, int whence)
{
	struct th_space *space = file->private_data;

	if (whence != SEEK_DATA && whence != SEEK_HOLE)
		return generic_file_llseek(file, offset, whence);
	offset = th_flush_range(space, 0, LLONG_MAX) ?: vfs_llseek(space->lower->reader, offset, whence);
	return offset < 0 ? offset : vfs_setpos(file, offset, TWOHAND_SPACE_BYTES);
}

static const struct file_operations cached_fops = {
	.owner = THIS_MODULE,
	.open = open,
	.release = release,
	.read_iter = th_cached_read,
	.write_iter = th_cached_write,
	.splice_read = copy_splice_read,
	.splice_write = iter_file_splice_write,
	.mmap = th_space_mmap,
	.fsync = fsync,
	.llseek = llseek,
	.fallocate = th_cached_fallocate,
};

/* The space of a cached file or of a mount's file, with a reference, or NULL for any other file. */
struct th_space *th_cached_space(struct file *file)
{
	struct th_space *space = NULL;
	struct th_lower *lower;

	if (file->f_op == &cached_fops)
		return th_space_get(file->private_data);
	spin_lock(&opens_lock);
	hash_for_each_possible(by_upper, lower, by_upper, (unsigned long)file_inode(file))
		if (lower->upper == file_inode(file) && !space)
			space = th_space_get(lower->space);
	spin_unlock(&opens_lock);
	return space;
}

static const struct inode_operations cached_iops = { .setattr = th_cached_setattr };

static struct file *open_reader(int fd)
{
	struct file *theirs = fget_raw(fd), *file;

	/* This is not logged, as it is how a program asks whether the module can cache files. */
	if (!theirs)
		return ERR_PTR(-EBADF);
	file = th_open_data_file(theirs, O_RDONLY | O_NOATIME);
	fput(theirs);
	return file;
}

/* A family's files share a writer, a stall and a ballast, so they must share a file system. */
static int join_family(struct th_family *family, struct super_block *sb)
{
	struct th_pool *pool = family->pool;
	int err = 0;

	th_pool_lock(pool);
	if (!family->caches)
		err = th_family_check_unused(family);
	else if (family->device != sb->s_dev)
		err = th_refuse(-EXDEV, "this descriptor caches files of another file system: open the device again");
	if (!err && !family->caches) {
		th_lower_io_init(family);
		family->caches = true;
		family->in_use = true;
		family->device = sb->s_dev;
		family->lowers = 1;
	}
	th_pool_unlock(pool);
	return err;
}

/* Takes over @reader, which denies writers, unless it fails. */
static struct th_space *create_space(struct th_family *family, struct file *reader)
{
	struct th_pool *pool = family->pool;
	struct th_lower *lower = th_lower_alloc(reader);
	struct th_space *space = lower ? th_space_create(family) : ERR_PTR(-ENOMEM);

	if (IS_ERR(space)) {
		kfree(lower);
		return space;
	}
	lower->opens = 1;
	lower->denies_writers = true;
	lower->modified = th_cached_modified;
	space->inode->i_mode = S_IFREG | 0600;
	space->inode->i_op = &cached_iops;
	space->inode->i_fop = &cached_fops;
	space->inode->i_private = space;
	i_size_write(space->inode, i_size_read(reader->f_mapping->host));
	th_pool_lock(pool);
	th_lower_install(space, lower);
	th_pool_unlock(pool);
	return space;
}

static struct file *open_cached(struct th_family *family, struct file *reader)
{
	struct th_space *space;
	struct file *file;
	int err;

	if (!th_deny_writers(reader))
		return ERR_PTR(refuse_busy(reader));
	if (i_size_read(reader->f_mapping->host) > TWOHAND_SPACE_BYTES)
		err = th_refuse(-EFBIG, "%pD is larger than the limit of 1 TiB", reader);
	else
		err = join_family(family, file_inode(reader)->i_sb);
	space = err ? ERR_PTR(err) : create_space(family, reader);
	if (IS_ERR(space)) {
		allow_write_access(reader);
		return ERR_CAST(space);
	}
	get_file(reader);
	file = th_space_open(space, O_RDONLY | O_LARGEFILE, &cached_fops);
	if (IS_ERR(file))
		th_lower_close(space);
	else
		file->f_mode |= FMODE_PREAD;
	return file;
}

/* TWOHAND_CACHE. The file can be opened again for writing whatever its mode, so this is for root. */
int th_cache_file(struct th_family *family, int fd)
{
	struct file *reader, *file;

	if (!capable(CAP_SYS_ADMIN))
		return th_refuse(-EPERM, "files in the pool need CAP_SYS_ADMIN, as FUSE passthrough does: run it as root");
	reader = open_reader(fd);
	if (IS_ERR(reader))
		return PTR_ERR(reader);
	file = open_cached(family, reader);
	fput(reader);
	if (IS_ERR(file))
		return PTR_ERR(file);
	fd = get_unused_fd_flags(O_CLOEXEC);
	if (fd < 0)
		fput(file);
	else
		fd_install(fd, file);
	return fd;
}
