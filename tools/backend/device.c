// SPDX-License-Identifier: GPL-2.0
/* The scratch device that Linux and the userfaultfd pager page to. */
#include <fcntl.h>
#include <limits.h>
#include <sys/swap.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "control/files.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "linux.h"
#include "store/store.h"

#define SWAP_MAGIC		"SWAPSPACE2"
#define SWAP_INFO_OFFSET	1024
#define SWAP_LABEL		"twohand scratch"

/* What the kernel's swap header has at SWAP_INFO_OFFSET. */
struct swap_info {
	u32 version, last_page, bad_pages;
	char uuid[16], label[16];
};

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

/* The device's folder in sysfs. */
static void find_folder(char path[PATH_MAX])
{
	const char *link = th_path("/sys/dev/block/%u:%u", major(target.stat.st_rdev),
				   minor(target.stat.st_rdev));

	if (!realpath(link, path))
		th_die("%s: %m. Mount /sys", link);
}

char *th_disk_file(const char *device, const char *name)
{
	return th_format("%s%s/%s", device,
			 access(th_path("%s/partition", device), F_OK) ? "" : "/..", name);
}

void th_scratch_stop_read_ahead(void)
{
	char folder[PATH_MAX], *knob __free(memory) = NULL;

	find_folder(folder);
	knob = th_disk_file(folder, "bdi/read_ahead_kb");
	th_knob_set(knob, 0);
}

/* The kernel does not publish BLK_FEAT_SYNCHRONOUS, so this goes by its name for the disk. */
bool th_scratch_is_synchronous(void)
{
	char path[PATH_MAX];

	find_folder(path);
	return strstr(path, "/block/ram") || strstr(path, "/block/zram") || strstr(path, "/block/pmem");
}

void th_scratch_compare_store(u32 latency_us)
{
	char *store __free(memory) = th_sysfs_read("store");
	struct stat other;

	if (*store != '/' || stat(store, &other) || !S_ISBLK(other.st_mode) ||
	    major(other.st_rdev) != major(target.stat.st_rdev))
		th_caution("the module pages to %s and Linux to %s, so their times do not compare. %s",
			   store, target.path, "Load it with store= a second device of that kind");
	else if (latency_us)
		th_caution("store_latency_us delays only the module, so the times do not compare");
}

static bool write_swap_header(void)
{
	struct swap_info info = { .version = 1, .last_page = th_scratch_slots(), .label = SWAP_LABEL };
	u32 page_size = getpagesize();
	char *page __free(memory) = th_calloc(1, page_size);

	memcpy(page + SWAP_INFO_OFFSET, &info, sizeof(info));
	memcpy(page + page_size - strlen(SWAP_MAGIC), SWAP_MAGIC, sizeof(SWAP_MAGIC) - 1);
	return th_write_first_page(&target, page, page_size);
}

/* The driver of a disk cannot be unloaded while the disk is open. */
static void release(void)
{
	close(target.fd);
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
	th_undo_call(release);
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

/* Since a command was killed, the device may have been given another use. */
static bool has_our_swap_header(const char *path, struct swap_info *info)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char magic[sizeof(SWAP_MAGIC) - 1];
	bool ours;

	if (fd < 0)
		return false;
	ours = pread(fd, info, sizeof(*info), SWAP_INFO_OFFSET) == sizeof(*info) &&
	       pread(fd, magic, sizeof(magic), getpagesize() - sizeof(magic)) == sizeof(magic) &&
	       !memcmp(info->label, SWAP_LABEL, sizeof(SWAP_LABEL)) &&
	       !memcmp(magic, SWAP_MAGIC, sizeof(magic));
	close(fd);
	return ours;
}

static bool remove_swap(const char *path, const char *unused)
{
	struct th_target device = { .path = path };
	struct swap_info info;

	if (!has_our_swap_header(path, &info))
		return false;
	if (swapoff(path) && errno != EINVAL) {
		th_warn("cannot stop swapping to %s: %m. Run swapoff on it", path);
		return false;
	}
	device.fd = open(path, O_RDWR | O_CLOEXEC | O_EXCL);
	if (device.fd < 0 || !th_write_store_header(&device, info.last_page))
		th_warn("cannot take the swap signature off %s: %m. Run wipefs on it", path);
	if (device.fd >= 0)
		close(device.fd);
	return true;
}

const struct th_change_kind th_swap_change = { "swap", remove_swap };

static void claim_again(void)
{
	target.fd = open(target.path, O_RDWR | O_CLOEXEC | O_EXCL);
}

/* While the kernel swaps to the device, nobody else can claim it. */
static void check_still_swap(void)
{
	claim_again();
	if (target.fd < 0)
		return;
	close(target.fd);
	th_spoil("swapping to %s was turned off during the measurement", target.path);
}

void th_scratch_swapon(void)
{
	char path[PATH_MAX];
	bool written;

	if (!realpath(target.path, path))
		th_die("%s: %m. Name another --device", target.path);
	th_undo_call(claim_again);
	th_undo_note(&th_swap_change, path, "");
	written = write_swap_header();
	/* The kernel takes over the claim. */
	close(target.fd);
	if (!written || swapon(path, SWAP_FLAG_PREFER | SWAP_FLAG_PRIO_MASK))
		th_die("cannot swap to %s: %m. Name another --device", target.path);
	th_undo_call(check_still_swap);
}
