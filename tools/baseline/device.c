// SPDX-License-Identifier: GPL-2.0
/* The scratch device that Linux and the userfaultfd pager page to. */
#include <fcntl.h>
#include <limits.h>
#include <sys/swap.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "baseline.h"
#include "control/files.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "store/store.h"

#define SWAP_MAGIC		"SWAPSPACE2"
#define SWAP_INFO_OFFSET	1024

static struct th_target target = { .fd = -1 };

const char *th_scratch_path(void)
{
	return target.path;
}

int th_scratch_open(int flags)
{
	int fd = open(target.path, O_RDWR | O_CLOEXEC | flags);

	if (fd < 0)
		th_die("cannot open %s: %m. %s", target.path,
		       errno == EBUSY ? "It is in use; name another --device" : "Run this as root");
	return fd;
}

u32 th_scratch_slots(void)
{
	return min_t(u64, target.bytes / getpagesize() - 1, U32_MAX - 1);
}

/* The kernel does not publish BLK_FEAT_SYNCHRONOUS, so this goes by its name for the disk. */
bool th_scratch_is_synchronous(void)
{
	char link[64], path[PATH_MAX];

	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(target.stat.st_rdev),
		 minor(target.stat.st_rdev));
	if (!realpath(link, path))
		th_die("%s: %m. Mount /sys", link);
	return strstr(path, "/block/ram") || strstr(path, "/block/zram") || strstr(path, "/block/pmem");
}

void th_scratch_compare_store(u32 latency_us)
{
	char *store = th_sysfs_read("store");
	struct stat other;

	if (*store != '/' || stat(store, &other) || !S_ISBLK(other.st_mode) ||
	    major(other.st_rdev) != major(target.stat.st_rdev))
		th_caution("the module pages to %s and Linux to %s, so their times do not compare. %s",
			   store, target.path, "Load it with store= a second device of that kind");
	else if (latency_us)
		th_caution("store_latency_us delays only the module, so the times do not compare");
	free(store);
}

static bool write_swap_header(void)
{
	u32 page_size = getpagesize(), version_and_size[] = { 1, th_scratch_slots() };
	char *page = th_must(calloc(1, page_size));
	bool done;

	memcpy(page + SWAP_INFO_OFFSET, version_and_size, sizeof(version_and_size));
	memcpy(page + page_size - strlen(SWAP_MAGIC), SWAP_MAGIC, sizeof(SWAP_MAGIC) - 1);
	done = th_write_first_page(&target, page, page_size);
	free(page);
	return done;
}

void th_scratch_claim(const char *path, u64 pages, bool force)
{
	target.path = path;
	if (stat(path, &target.stat))
		th_die("%s: %m. Run 'modprobe brd' for a RAM disk, or name another --device", path);
	if (!S_ISBLK(target.stat.st_mode))
		th_die("%s is not a block device. Name one with --device", path);
	th_refuse_kernel_users(&target);
	target.fd = th_scratch_open(O_EXCL);
	th_refuse_openers(&target, force);
	target.bytes = lseek(target.fd, 0, SEEK_END);
	if (pages >= target.bytes / getpagesize())
		th_die("%s has %llu pages, and this needs %llu. Try 'modprobe brd rd_size=%llu'",
		       path, target.bytes / getpagesize(), pages + 1,
		       (pages + 1) * getpagesize() / 1024);
	if (force)
		th_wipe_signatures(&target);
	else
		th_refuse_contents(&target);
	/* An empty store's header says that the rest may be overwritten, next time too. */
	if (!th_write_store_header(&target, th_scratch_slots()))
		th_die("cannot write to %s: %m. Name another --device", path);
}

void th_scratch_swapon(void)
{
	bool written = write_swap_header();

	/* The kernel takes over the claim. */
	close(target.fd);
	if (!written || swapon(target.path, SWAP_FLAG_PREFER | SWAP_FLAG_PRIO_MASK))
		th_die("cannot swap to %s: %m. Name another --device", target.path);
}

void th_scratch_swapoff(void)
{
	if (swapoff(target.path) && errno != EINVAL)
		th_warn("cannot stop swapping to %s: %m. Run swapoff on it", target.path);
	target.fd = open(target.path, O_RDWR | O_CLOEXEC | O_EXCL);
	if (target.fd >= 0 && !th_write_store_header(&target, th_scratch_slots()))
		th_warn("cannot take the swap signature off %s: %m. Run wipefs on it", target.path);
}
