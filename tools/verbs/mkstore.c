// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"
#include "store/store.h"
#include "verbs.h"

/* The header takes a page, and the module keeps one slot number for "none". */
#define FEWEST_PAGES	2
#define MOST_PAGES	((u64)U32_MAX)

static const char usage[] =
"Usage: twohand mkstore [--size SIZE] [--force] [--json] PATH\n"
"\n"
"Prepares a file or block device for 'modprobe twohand store=PATH'. A file gets\n"
"mode 0600 and all its blocks. PATH must be new, blank or an old store, and idle.\n";

static void make_file(struct th_target *target, u64 pages)
{
	if (!pages)
		th_die("%s does not exist. To create a file, add a size, as in --size 256M",
		       target->path);
	if (!strncmp(target->path, "/dev/", 5) && !strchr(target->path + 5, '/'))
		th_die("there is no device %s; 'lsblk' lists them", target->path);
	target->fd = open(target->path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (target->fd < 0 || fstat(target->fd, &target->stat))
		th_die("cannot create %s: %m. Choose another path", target->path);
	target->created = true;
}

static void claim(struct th_target *target, bool force)
{
	bool device = S_ISBLK(target->stat.st_mode);

	if (!device && !S_ISREG(target->stat.st_mode))
		th_die("%s is neither a regular file nor a block device. Name one of those",
		       target->path);
	th_refuse_kernel_users(target);
	target->fd = open(target->path, O_RDWR | O_CLOEXEC | (device ? O_EXCL : 0));
	if (target->fd < 0 && errno == EBUSY)
		th_die("%s or a partition of it is in use; 'lsblk' shows by what. Release it first",
		       target->path);
	if (target->fd < 0 && errno == ETXTBSY)
		th_die("%s is in use, as the module's store or as a running program. Release it first",
		       target->path);
	if (target->fd < 0)
		th_die("cannot open %s: %m. %s", target->path,
		       errno == EACCES ? "Run this as root" : "Choose another path");
	th_refuse_openers(target, force);
	target->bytes = lseek(target->fd, 0, SEEK_END);
	if (!force && target->bytes)
		th_refuse_contents(target);
}

static int allocate(const struct th_target *target, u64 bytes, u64 held)
{
	struct statvfs fs;

	/* Finding out by trying would fill the disk for everyone else. */
	if (!fstatvfs(target->fd, &fs) && fs.f_blocks && bytes > held + fs.f_bavail * fs.f_frsize)
		return -ENOSPC;
	signal(SIGXFSZ, SIG_IGN);
	return -posix_fallocate(target->fd, 0, bytes);
}

/*
 * On btrfs, a write needs new space unless the file has the flag NOCOW. Only an empty file takes
 * that, and only once it has neither of the flags for compression.
 */
static int write_in_place(int fd)
{
	struct statfs fs;
	int flags;

	if (fstatfs(fd, &fs) || fs.f_type != BTRFS_SUPER_MAGIC)
		return 0;
	if (ioctl(fd, FS_IOC_GETFLAGS, &flags))
		return -errno;
	flags &= ~(FS_COMPR_FL | FS_NOCOMP_FL);
	if (ioctl(fd, FS_IOC_SETFLAGS, &flags))
		return -errno;
	flags |= FS_NOCOW_FL;
	return ioctl(fd, FS_IOC_SETFLAGS, &flags) ? -errno : 0;
}

static _Noreturn void give_up(const struct th_target *target, const char *deed, int err,
			      const char *advice)
{
	if (target->created)
		unlink(target->path);
	else if (S_ISREG(target->stat.st_mode) &&
		 (u64)lseek(target->fd, 0, SEEK_END) > target->bytes &&
		 ftruncate(target->fd, target->bytes))
		th_warn("%s has grown", target->path);
	th_die("cannot %s %s: %s. %s", deed, target->path, strerror(err), advice);
}

/* Gives the file new blocks, which it shares with no copy. */
static void prepare_file(const struct th_target *target, u64 bytes)
{
	/* Try for room first, so that a full disk leaves the contents alone. */
	int err = allocate(target, bytes, target->stat.st_blocks * 512ULL);

	if (err)
		give_up(target, "allocate", -err, "Give a smaller --size, or make room");
	/* It is going to hold the memory of processes. */
	if (fchmod(target->fd, 0600))
		give_up(target, "set mode 0600 on", errno, "Use a file of your own");
	/* Some file systems count blocks as free only after a sync. */
	if (ftruncate(target->fd, 0) || syncfs(target->fd))
		give_up(target, "empty", errno, "Choose another path");
	err = write_in_place(target->fd);
	if (err)
		give_up(target, "turn off copy-on-write for", -err, "Choose another file system");
	/* This can still fail if the old blocks were shared, and so stay in use. */
	err = allocate(target, bytes, 0);
	if (err)
		give_up(target, "allocate", -err, "It is now empty: give a smaller --size, or make room");
}

static void prepare(const struct th_target *target, u64 pages, u32 page_size)
{
	bool file = S_ISREG(target->stat.st_mode);

	if (file)
		prepare_file(target, pages * page_size);
	else
		th_wipe_signatures(target);
	if (!th_write_store_header(target, pages - 1))
		give_up(target, "write to", errno, "Choose another store");
	/* Its partitions are gone, if it had any. Failure means that it had none. */
	if (!file)
		ioctl(target->fd, BLKRRPART);
}

static u64 choose_pages(const struct th_target *target, u64 asked, u32 page_size)
{
	u64 there = target->bytes / page_size;

	if (S_ISBLK(target->stat.st_mode) && max_t(u64, asked, FEWEST_PAGES) > there)
		th_die("%s has only %llu pages. Give a smaller --size, or a larger device",
		       target->path, there);
	if (!asked && there < FEWEST_PAGES)
		th_die("%s is too small. Add a size, as in --size 256M", target->path);
	return asked ?: min(there, MOST_PAGES);
}

static void make_store(const char *path, u64 pages, bool force, bool json)
{
	struct th_target target = { .path = path };
	u32 page_size = sysconf(_SC_PAGESIZE);

	if (!stat(path, &target.stat))
		claim(&target, force);
	else if (errno == ENOENT)
		make_file(&target, pages);
	else
		th_die("%s: %m. Check the path", path);
	pages = choose_pages(&target, pages, page_size);
	prepare(&target, pages, page_size);
	close(target.fd);

	if (json)
		th_json_print(stdout, json_pack("{so sI sI sI}", "path", th_json_text(path),
						"slots", (json_int_t)pages - 1,
						"page_size", (json_int_t)page_size,
						"bytes", (json_int_t)pages * page_size));
	else
		printf("%s: a store of %llu pages (%.1f MiB)\n", th_make_printable(strdupa(path)), pages - 1,
		       (double)(pages - 1) * page_size / (1 << 20));
}

int th_mkstore_main(int argc, char **argv)
{
	struct th_plan plan;

	th_plan_parse(&plan, TH_MKSTORE, argc, argv, usage);
	if (plan.nr_operands != 1)
		th_usage_error("name one file or block device");
	make_store(*plan.operands, plan.size, plan.force, plan.json);
	return 0;
}
