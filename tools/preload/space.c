// SPDX-License-Identifier: GPL-2.0
/*
 * A page's offset in the space follows from its address, so offsets need no
 * allocator. A space is smaller than an address space, so it covers two zones:
 * the lowest addresses, where Java puts its heap, and those around the libraries,
 * where the kernel puts a mapping that names no address. After fork() the same
 * descriptor reaches the child's own copy.
 */
#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "preload.h"
#include "run/program.h"

/* Above what programs use, and yet low enough to keep the descriptor table small. */
#define HIGH_DESCRIPTOR	1000

#define LOW_BYTES	(64ULL << 30)
#define HIGH_BYTES	(TWOHAND_SPACE_BYTES - LOW_BYTES)

static struct zone {
	u64 address, bytes, offset;
} zones[] = {
	{ .bytes = LOW_BYTES },
	{ .bytes = HIGH_BYTES, .offset = LOW_BYTES },
};

static bool started, on_linux;
static int device = -1;
static dev_t device_number;
static pid_t owner;

static int duplicate_high(int fd)
{
	struct rlimit limit;
	int lowest, high = -1;

	getrlimit(RLIMIT_NOFILE, &limit);
	lowest = min_t(rlim_t, HIGH_DESCRIPTOR, limit.rlim_cur - 1);
	for (; high < 0 && lowest > STDERR_FILENO; lowest--)
		high = fcntl(fd, F_DUPFD_CLOEXEC, lowest);
	return high;
}

/* Other libraries allocate before our constructor runs, though not yet in threads. */
static void start(void)
{
	u64 library = (uintptr_t)zones & -(uintptr_t)getpagesize();
	struct twohand_private request = {};
	int saved = errno, fd;
	struct stat status;

	if (started)
		return;
	started = true;
	owner = getpid();
	on_linux = getenv(TH_LINUX_VARIABLE);
	if (on_linux) {
		/* Linux is to page only what the pool would, and not static data or the stack. */
		mlockall(MCL_CURRENT | MCL_ONFAULT);
		errno = saved;
		return;
	}
	th_note_start();
	/* This library lies where mappings begin, whichever way they grow. */
	zones[1].address = max_t(u64, library, LOW_BYTES + HIGH_BYTES / 2) - HIGH_BYTES / 2;

	fd = open("/dev/twohand", O_RDWR | O_CLOEXEC);
	if (fd >= 0 && !fstat(fd, &status) && !ioctl(fd, TWOHAND_SET_PRIVATE, &request)) {
		device_number = status.st_rdev;
		device = duplicate_high(fd);
	}
	if (device < 0)
		th_note("its memory is not in the pool: /dev/twohand: %s", strerrordesc_np(errno));
	if (fd >= 0)
		close(fd);
	errno = saved;
}

static void adopt(void)
{
	owner = getpid();
}

static void __attribute__((__constructor__)) start_at_load(void)
{
	start();
	pthread_atfork(NULL, NULL, adopt);
}

bool th_on_linux(void)
{
	start();
	return on_linux;
}

/* A raw system call can close the descriptor. Its number may then be the user's file. */
static bool is_usable(void)
{
	struct stat status;

	start();
	if (device < 0)
		return false;
	if (!fstat(device, &status) && S_ISCHR(status.st_mode) && status.st_rdev == device_number)
		return true;
	th_note("it closed the pool's descriptor, so its later mappings are not in the pool");
	device = -1;
	return false;
}

int th_space_descriptor(void)
{
	return device;
}

void th_space_vacate(void)
{
	int old = device, new;

	/* A child of vfork() shares our variables, and is about to exec. */
	if (getpid() != owner)
		return;
	new = duplicate_high(old);
	if (new < 0)
		return;
	device = new;
	close(old);
}

static int discard(u64 offset, u64 length)
{
	struct twohand_range range = { .offset = offset, .length = length };
	int result;

	do {
		result = ioctl(device, TWOHAND_DISCARD, &range);
	} while (result && errno == EINTR);
	return result;
}

int th_space_discard(void *start, size_t length)
{
	const struct zone *zone;
	u64 from, to;

	if (!is_usable())
		return -1;
	for (zone = zones; zone < zones + ARRAY_SIZE(zones); zone++) {
		from = max_t(u64, (uintptr_t)start, zone->address);
		to = min_t(u64, (uintptr_t)start + length, zone->address + zone->bytes);
		if (from < to && discard(from - zone->address + zone->offset, to - from))
			return -1;
	}
	return 0;
}

/* The zone that holds all of the range, or NULL. */
static const struct zone *zone_of(void *start, size_t length)
{
	const struct zone *zone;
	u64 into;

	for (zone = zones; zone < zones + ARRAY_SIZE(zones); zone++) {
		into = (uintptr_t)start - zone->address;
		if (into < zone->bytes && length <= zone->bytes - into)
			return zone;
	}
	return NULL;
}

bool th_space_out_of_reach(void *start, size_t length)
{
	return is_usable() && !zone_of(start, length);
}

bool th_space_map(void *start, size_t length, int protection)
{
	const struct zone *zone;
	u64 offset;

	if (!is_usable())
		return false;
	zone = zone_of(start, length);
	if (!zone) {
		th_note_once("a mapping is not in the pool: it lies over %llu GiB from the libraries",
			     HIGH_BYTES >> 31);
		return false;
	}
	offset = (uintptr_t)start - zone->address + zone->offset;
	/* The range must read as zeros, whatever was there and however it was unmapped. */
	if (syscall(SYS_mmap, start, length, protection, MAP_SHARED | MAP_FIXED, device,
		    offset) != -1 && !discard(offset, length))
		return true;
	th_note_once("a mapping is not in the pool: /dev/twohand: %s", strerrordesc_np(errno));
	return false;
}
