// SPDX-License-Identifier: GPL-2.0
/* What each request does to the lower files. The kernel has checked the caller's permissions. */
#include <dirent.h>
#include <fcntl.h>
#include <sys/fsuid.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "daemon.h"

/* How long the kernel may trust a name or an attribute. */
#define VALID_SECONDS	1
/*
 * Locks are left out, so the kernel keeps them itself. With KILLPRIV_V2 it does not ask for
 * security.capability at each write.
 */
#define FEATURES	(FUSE_INIT_EXT | FUSE_PASSTHROUGH | FUSE_POSIX_ACL | FUSE_DONT_MASK | \
			 FUSE_HANDLE_KILLPRIV_V2 | FUSE_SETXATTR_EXT)
#define SETS_TIME	(FATTR_ATIME | FATTR_MTIME)
#define SETS_OWNER	(FATTR_UID | FATTR_GID)

#define REPLY(r, type, ...)	(*(type *)(r)->out = (type){ __VA_ARGS__ }, (ssize_t)sizeof(type))

/* The result of a system call, or -errno. */
static ssize_t checked(ssize_t result)
{
	return result < 0 ? -errno : result;
}

/* The same for a call that may wait for the disk, while other requests go on. */
#define UNLOCKED(r, call) ({			\
	ssize_t result_;			\
						\
	pthread_mutex_unlock((r)->lock);	\
	result_ = checked(call);		\
	pthread_mutex_lock((r)->lock);		\
	result_;				\
})

static const char *next_string(const char *string)
{
	return string + strlen(string) + 1;
}

static ssize_t do_init(const struct th_request *r)
{
	const struct fuse_init_in *in = r->in;

	if (!(in->flags & FUSE_INIT_EXT) || !(in->flags2 & (FUSE_PASSTHROUGH >> 32)))
		return -EPROTO;
	/* max_readahead stays 0: the pool is the only cache. */
	return REPLY(r, struct fuse_init_out, .major = FUSE_KERNEL_VERSION,
		     .minor = FUSE_KERNEL_MINOR_VERSION, .flags = (u32)FEATURES,
		     .flags2 = FEATURES >> 32, .time_gran = 1, .max_stack_depth = 1);
}

static ssize_t do_destroy(const struct th_request *r)
{
	th_nodes_close();
	return 0;
}

static ssize_t do_statfs(const struct th_request *r)
{
	struct statfs s;

	return checked(fstatfs(r->node->fd, &s)) ?:
	       REPLY(r, struct fuse_statfs_out, .st = {
			.blocks = s.f_blocks, .bfree = s.f_bfree, .bavail = s.f_bavail,
			.files = s.f_files, .ffree = s.f_ffree, .namelen = s.f_namelen,
			.bsize = s.f_bsize, .frsize = s.f_frsize });
}

/* Attributes */

static struct fuse_attr attributes(const struct stat *s)
{
	return (struct fuse_attr){
		.ino = s->st_ino, .mode = s->st_mode, .nlink = s->st_nlink, .rdev = s->st_rdev,
		.uid = s->st_uid, .gid = s->st_gid,
		.size = s->st_size, .blocks = s->st_blocks, .blksize = s->st_blksize,
		.atime = s->st_atim.tv_sec, .atimensec = s->st_atim.tv_nsec,
		.mtime = s->st_mtim.tv_sec, .mtimensec = s->st_mtim.tv_nsec,
		.ctime = s->st_ctim.tv_sec, .ctimensec = s->st_ctim.tv_nsec,
	};
}

static ssize_t do_getattr(const struct th_request *r)
{
	struct stat s;

	return checked(fstat(r->node->fd, &s)) ?:
	       REPLY(r, struct fuse_attr_out, .attr_valid = VALID_SECONDS, .attr = attributes(&s));
}

static struct timespec new_time(bool set, bool now, u64 seconds, u32 nanoseconds)
{
	return (struct timespec){ seconds, !set ? UTIME_OMIT : now ? UTIME_NOW : nanoseconds };
}

static ssize_t do_setattr(const struct th_request *r)
{
	const struct fuse_setattr_in *in = r->in;
	struct th_node *node = r->node;
	u32 set = in->valid;
	struct timespec times[] = {
		new_time(set & FATTR_ATIME, set & FATTR_ATIME_NOW, in->atime, in->atimensec),
		new_time(set & FATTR_MTIME, set & FATTR_MTIME_NOW, in->mtime, in->mtimensec),
	};
	int err = 0;

	/* A write to a set-ID file sends a request that sets nothing. Any chown() clears those bits. */
	if (!(set & (FATTR_SIZE | FATTR_MODE | SETS_OWNER | SETS_TIME)))
		set |= FATTR_KILL_SUIDGID;
	if (set & FATTR_SIZE)
		err = th_node_open(node, true) ?: UNLOCKED(r, ftruncate(node->pool_fd, in->size));
	if (!err && set & (SETS_OWNER | FATTR_KILL_SUIDGID))
		err = checked(fchownat(node->fd, "", set & FATTR_UID ? in->uid : -1U,
				       set & FATTR_GID ? in->gid : -1U, AT_EMPTY_PATH));
	if (!err && set & FATTR_MODE)
		err = checked(chmod(th_fd_path(node->fd), in->mode));
	if (!err && set & SETS_TIME)
		err = checked(utimensat(node->fd, "", times, AT_EMPTY_PATH));
	return err ?: do_getattr(r);
}

/* A request with no room asks for the size. */
static ssize_t reply_xattr(const struct th_request *r, ssize_t size)
{
	const struct fuse_getxattr_in *in = r->in;

	if (size < 0)
		return size;
	if (!in->size)
		return REPLY(r, struct fuse_getxattr_out, .size = size);
	return size > in->size ? -ERANGE : size;
}

static ssize_t do_getxattr(const struct th_request *r)
{
	const char *name = r->in + sizeof(struct fuse_getxattr_in);
	ssize_t size = checked(getxattr(th_fd_path(r->node->fd), name, r->out, TH_REPLY_SIZE));

	/* Otherwise every check of permissions would fail over a file system without ACLs. */
	if (size == -EOPNOTSUPP && !strncmp(name, "system.posix_acl_", strlen("system.posix_acl_")))
		return -ENODATA;
	return reply_xattr(r, size);
}

/* Only root may know of trusted attributes, and the kernel leaves that to us. */
static ssize_t do_listxattr(const struct th_request *r)
{
	ssize_t size = checked(listxattr(th_fd_path(r->node->fd), r->out, TH_REPLY_SIZE)), at = 0;
	char *names = r->out;
	size_t length;

	while (r->header->uid && at < size) {
		length = strlen(names + at) + 1;
		if (strncmp(names + at, "trusted.", strlen("trusted."))) {
			at += length;
			continue;
		}
		size -= length;
		memmove(names + at, names + at + length, size - at);
	}
	return reply_xattr(r, size);
}

static ssize_t do_setxattr(const struct th_request *r)
{
	const struct fuse_setxattr_in *in = r->in;
	const char *name = (const char *)(in + 1), *path = th_fd_path(r->node->fd);
	struct stat s;
	int err = 0;

	/* Writing dirty pages later would remove this attribute. */
	if (r->node->writable && !strcmp(name, "security.capability"))
		err = UNLOCKED(r, fdatasync(r->node->pool_fd));
	err = err ?: checked(setxattr(path, name, next_string(name), in->size, in->flags));
	if (err || !(in->setxattr_flags & FUSE_SETXATTR_ACL_KILL_SGID) ||
	    strcmp(name, "system.posix_acl_access"))
		return err;
	return checked(stat(path, &s) ?: chmod(path, s.st_mode & ~S_ISGID));
}

static ssize_t do_removexattr(const struct th_request *r)
{
	return checked(removexattr(th_fd_path(r->node->fd), r->in));
}

/* Names */

/* Takes over @fd, which is O_PATH, or -1 with errno set. */
static ssize_t reply_entry(const struct th_request *r, int fd)
{
	struct stat s;
	struct th_node *node = fd < 0 ? NULL : th_node_get(fd, &s);

	if (!node)
		return -errno;
	return REPLY(r, struct fuse_entry_out, .nodeid = th_node_id(node), .attr = attributes(&s),
		     .entry_valid = VALID_SECONDS, .attr_valid = VALID_SECONDS);
}

static ssize_t look_up(const struct th_request *r, const char *name)
{
	return reply_entry(r, openat(r->node->fd, name, O_PATH | O_NOFOLLOW));
}

static ssize_t do_lookup(const struct th_request *r)
{
	return look_up(r, r->in);
}

static ssize_t do_forget(const struct th_request *r)
{
	const struct fuse_forget_in *in = r->in;

	th_node_put(r->node, in->nlookup);
	return 0;
}

static ssize_t do_batch_forget(const struct th_request *r)
{
	const struct fuse_batch_forget_in *in = r->in;
	const struct fuse_forget_one *each = (const void *)(in + 1);
	u32 i;

	for (i = 0; i < in->count; i++)
		th_node_put(th_node_of(each[i].nodeid), each[i].nlookup);
	return 0;
}

/* Makes a file with the caller's ids and umask. Returns what checked() does. */
#define AS_CALLER(r, mask, call) ({	\
	ssize_t result_;		\
					\
	umask(mask);			\
	setfsgid((r)->header->gid);	\
	setfsuid((r)->header->uid);	\
	result_ = checked(call);	\
	setfsuid(geteuid());		\
	setfsgid(getegid());		\
	result_;			\
})

static ssize_t do_mknod(const struct th_request *r)
{
	const struct fuse_mknod_in *in = r->in;
	const char *name = (const char *)(in + 1);

	return AS_CALLER(r, in->umask, mknodat(r->node->fd, name, in->mode, in->rdev)) ?:
	       look_up(r, name);
}

static ssize_t do_mkdir(const struct th_request *r)
{
	const struct fuse_mkdir_in *in = r->in;
	const char *name = (const char *)(in + 1);

	return AS_CALLER(r, in->umask, mkdirat(r->node->fd, name, in->mode)) ?: look_up(r, name);
}

static ssize_t do_symlink(const struct th_request *r)
{
	const char *name = r->in;

	return AS_CALLER(r, 0, symlinkat(next_string(name), r->node->fd, name)) ?: look_up(r, name);
}

static ssize_t do_readlink(const struct th_request *r)
{
	return checked(readlinkat(r->node->fd, "", r->out, PATH_MAX - 1));
}

static ssize_t do_link(const struct th_request *r)
{
	const struct fuse_link_in *in = r->in;
	const char *name = (const char *)(in + 1);
	int old = th_node_of(in->oldnodeid)->fd;

	return checked(linkat(old, "", r->node->fd, name, AT_EMPTY_PATH)) ?: look_up(r, name);
}

/* The node that may lose its last name. If the kernel has forgotten it, no FORGET will free it. */
static struct th_node *node_named(int folder, const char *name)
{
	struct stat s;

	return fstatat(folder, name, &s, AT_SYMLINK_NOFOLLOW) ? NULL : th_node_find(&s);
}

static ssize_t do_unlink(const struct th_request *r)
{
	struct th_node *removed = node_named(r->node->fd, r->in);
	int err = checked(unlinkat(r->node->fd, r->in, 0));

	if (removed)
		th_node_put(removed, 0);
	return err;
}

static ssize_t do_rmdir(const struct th_request *r)
{
	return checked(unlinkat(r->node->fd, r->in, AT_REMOVEDIR));
}

static ssize_t move(const struct th_request *r, const char *names, u64 new_folder, u32 flags)
{
	int folder = th_node_of(new_folder)->fd, err;
	struct th_node *replaced = node_named(folder, next_string(names));

	err = checked(renameat2(r->node->fd, names, folder, next_string(names), flags));
	if (replaced)
		th_node_put(replaced, 0);
	return err;
}

static ssize_t do_rename(const struct th_request *r)
{
	const struct fuse_rename_in *in = r->in;

	return move(r, (const char *)(in + 1), in->newdir, 0);
}

static ssize_t do_rename2(const struct th_request *r)
{
	const struct fuse_rename2_in *in = r->in;

	return move(r, (const char *)(in + 1), in->newdir, in->flags);
}

/* Regular files. All that are open share their node's pool file, so they need no handle. */

static ssize_t open_node(struct th_node *node, u32 flags, struct fuse_open_out *out)
{
	int err = th_node_open(node, (flags & O_ACCMODE) != O_RDONLY);

	*out = (struct fuse_open_out){
		.open_flags = FOPEN_PASSTHROUGH | FOPEN_NOFLUSH,
		.backing_id = node->backing,
	};
	return err ?: (ssize_t)sizeof(*out);
}

static ssize_t do_open(const struct th_request *r)
{
	const struct fuse_open_in *in = r->in;

	return open_node(r->node, in->flags, r->out);
}

/* Opens the file whose entry is in the reply, unless @entry_size is an error. */
static ssize_t open_entry(const struct th_request *r, ssize_t entry_size)
{
	const struct fuse_create_in *in = r->in;
	const struct fuse_entry_out *entry = r->out;
	ssize_t size;

	if (entry_size < 0)
		return entry_size;
	size = open_node(th_node_of(entry->nodeid), in->flags, r->out + entry_size);
	if (size >= 0)
		return entry_size + size;
	th_node_put(th_node_of(entry->nodeid), 1);
	return size;
}

static ssize_t do_create(const struct th_request *r)
{
	const struct fuse_create_in *in = r->in;
	const char *name = (const char *)(in + 1);
	int err = AS_CALLER(r, in->umask, mknodat(r->node->fd, name, in->mode, 0));

	/* Somebody made the lower file meanwhile. The kernel looks again, and checks permissions. */
	if (err == -EEXIST && !(in->flags & O_EXCL))
		return -ESTALE;
	return err ?: open_entry(r, look_up(r, name));
}

static ssize_t do_tmpfile(const struct th_request *r)
{
	const struct fuse_create_in *in = r->in;
	int fd = AS_CALLER(r, in->umask, openat(r->node->fd, ".", O_TMPFILE | O_WRONLY, in->mode));
	ssize_t size;

	if (fd < 0)
		return fd;
	size = reply_entry(r, open(th_fd_path(fd), O_PATH));
	/* The module refuses a file that has a writer. */
	close(fd);
	return open_entry(r, size);
}

/* Only fadvise() and readahead() send this, to fill Linux's page cache. */
static ssize_t do_read(const struct th_request *r)
{
	return -EIO;
}

static ssize_t do_release(const struct th_request *r)
{
	return 0;
}

static ssize_t synchronise(const struct th_request *r, int fd)
{
	const struct fuse_fsync_in *in = r->in;

	return UNLOCKED(r, in->fsync_flags & FUSE_FSYNC_FDATASYNC ? fdatasync(fd) : fsync(fd));
}

static ssize_t do_fsync(const struct th_request *r)
{
	return synchronise(r, r->node->pool_fd);
}

static ssize_t do_fallocate(const struct th_request *r)
{
	const struct fuse_fallocate_in *in = r->in;

	return UNLOCKED(r, fallocate(r->node->pool_fd, in->mode, in->offset, in->length));
}

static ssize_t do_lseek(const struct th_request *r)
{
	const struct fuse_lseek_in *in = r->in;
	ssize_t offset = UNLOCKED(r, lseek(r->node->pool_fd, in->offset, in->whence));

	return offset < 0 ? offset : REPLY(r, struct fuse_lseek_out, .offset = offset);
}

/* Folders. A handle is a descriptor, and the offsets are the lower file system's own. */

static ssize_t do_opendir(const struct th_request *r)
{
	int fd = open(th_fd_path(r->node->fd), O_RDONLY | O_DIRECTORY);

	return fd < 0 ? -errno : REPLY(r, struct fuse_open_out, .fh = fd);
}

static ssize_t do_readdir(const struct th_request *r)
{
	const struct fuse_read_in *in = r->in;
	size_t room = min(in->size, TH_REPLY_SIZE), used = 0;
	u64 records[TH_REPLY_SIZE / sizeof(u64)];
	const struct dirent64 *lower;
	ssize_t size, at;

	size = lseek(in->fh, in->offset, SEEK_SET) < 0 ? -1 : getdents64(in->fh, records, room);
	if (size < 0)
		return -errno;
	for (at = 0; at < size; at += lower->d_reclen) {
		struct fuse_dirent *entry = r->out + used;
		size_t length, padded;

		lower = (void *)records + at;
		length = strlen(lower->d_name);
		padded = FUSE_DIRENT_ALIGN(FUSE_NAME_OFFSET + length);
		if (used + padded > room)
			break;
		memset(entry, 0, padded);
		*entry = (struct fuse_dirent){ lower->d_ino, lower->d_off, length, lower->d_type };
		memcpy(entry->name, lower->d_name, length);
		used += padded;
	}
	return used;
}

static ssize_t do_fsyncdir(const struct th_request *r)
{
	const struct fuse_fsync_in *in = r->in;

	return synchronise(r, in->fh);
}

static ssize_t do_releasedir(const struct th_request *r)
{
	const struct fuse_release_in *in = r->in;

	return checked(close(in->fh));
}

static ssize_t (*const operations[])(const struct th_request *r) = {
	[FUSE_INIT] = do_init,
	[FUSE_DESTROY] = do_destroy,
	[FUSE_STATFS] = do_statfs,
	[FUSE_GETATTR] = do_getattr,
	[FUSE_SETATTR] = do_setattr,
	[FUSE_GETXATTR] = do_getxattr,
	[FUSE_LISTXATTR] = do_listxattr,
	[FUSE_SETXATTR] = do_setxattr,
	[FUSE_REMOVEXATTR] = do_removexattr,
	[FUSE_LOOKUP] = do_lookup,
	[FUSE_FORGET] = do_forget,
	[FUSE_BATCH_FORGET] = do_batch_forget,
	[FUSE_MKNOD] = do_mknod,
	[FUSE_MKDIR] = do_mkdir,
	[FUSE_SYMLINK] = do_symlink,
	[FUSE_READLINK] = do_readlink,
	[FUSE_LINK] = do_link,
	[FUSE_UNLINK] = do_unlink,
	[FUSE_RMDIR] = do_rmdir,
	[FUSE_RENAME] = do_rename,
	[FUSE_RENAME2] = do_rename2,
	[FUSE_OPEN] = do_open,
	[FUSE_CREATE] = do_create,
	[FUSE_TMPFILE] = do_tmpfile,
	[FUSE_READ] = do_read,
	[FUSE_RELEASE] = do_release,
	[FUSE_FSYNC] = do_fsync,
	[FUSE_FALLOCATE] = do_fallocate,
	[FUSE_LSEEK] = do_lseek,
	[FUSE_OPENDIR] = do_opendir,
	[FUSE_READDIR] = do_readdir,
	[FUSE_FSYNCDIR] = do_fsyncdir,
	[FUSE_RELEASEDIR] = do_releasedir,
};

ssize_t th_operate(const struct th_request *request)
{
	u32 code = request->header->opcode;

	return code < ARRAY_SIZE(operations) && operations[code] ? operations[code](request) : -ENOSYS;
}
