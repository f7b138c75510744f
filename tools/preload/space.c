// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel chooses addresses as it always does, and a page's offset in the
 * space is its address less a constant, so offsets need no allocator. After
 * fork() the same descriptor reaches the child's own copy.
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

/* Above what programs use, and yet low enough to keep the descriptor table small. */
#define HIGH_DESCRIPTOR	1000

static bool started;
static int device = -1;
static dev_t device_number;
static uintptr_t base;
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
	struct twohand_private request = {};
	int saved = errno, fd;
	struct stat status;

	if (started)
		return;
	started = true;
	owner = getpid();
	th_note_start();
	/* This library lies where mappings begin, whichever way they grow. */
	base = (uintptr_t)&base & -(uintptr_t)getpagesize();
	base -= min_t(u64, base, TWOHAND_SPACE_BYTES / 2);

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
	u64 from = (uintptr_t)start, to = from + length;

	if (!is_usable())
		return -1;
	from = max_t(u64, from, base);
	to = min_t(u64, to, base + TWOHAND_SPACE_BYTES);
	return from < to ? discard(from - base, to - from) : 0;
}

bool th_space_map(void *start, size_t length, int protection)
{
	u64 offset;

	if (!is_usable())
		return false;
	offset = (uintptr_t)start - base;
	if (offset >= TWOHAND_SPACE_BYTES || length > TWOHAND_SPACE_BYTES - offset) {
		th_note_once("a mapping is not in the pool: it lies over %llu GiB from the libraries",
			     TWOHAND_SPACE_BYTES >> 31);
		return false;
	}
	/* The range must read as zeros, whatever was there and however it was unmapped. */
	if (syscall(SYS_mmap, start, length, protection, MAP_SHARED | MAP_FIXED, device,
		    offset) != -1 && !discard(offset, length))
		return true;
	th_note_once("a mapping is not in the pool: /dev/twohand: %s", strerrordesc_np(errno));
	return false;
}
