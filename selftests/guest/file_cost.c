// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: file_cost FILE
 *
 * For the benchmark: what a program pays for each call on a file, as one JSON object of
 * nanoseconds. Give it memory for an eighth of FILE, whose first pages it overwrites.
 *
 * The figures are the CPU time of the whole machine, so they include the kernel's threads and a
 * mount's daemon. They leave out this program's parent, which is "twohand run".
 */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <time.h>

#include "lib/memory.h"

#define BLOCK		4096
/* The blocks for hits are few enough that Linux does not start to write them back. */
#define HOT_PART	128
/* Lets other processes finish what the calls have left to them. */
#define SETTLE_US	1000

static _Alignas(BLOCK) char buffer[BLOCK];
static const char *path;
static long blocks;
static int fd;

static long process_ns(pid_t pid)
{
	struct timespec used;
	clockid_t clock;

	if (clock_getcpuclockid(pid, &clock) || clock_gettime(clock, &used))
		return 0;
	return used.tv_sec * 1000000000L + used.tv_nsec;
}

static long others_ns(void)
{
	DIR *all = opendir("/proc");
	struct dirent *entry;
	long sum = 0;
	pid_t pid;

	if (!all)
		err(1, "/proc");
	usleep(SETTLE_US);
	while ((entry = readdir(all))) {
		pid = atoi(entry->d_name);
		if (pid && pid != getpid() && pid != getppid())
			sum += process_ns(pid);
	}
	closedir(all);
	return sum;
}

static off_t offset_among(long count)
{
	static u64 seed = 1;

	return th_random(&seed) % count * BLOCK;
}

static bool read_hot(void)
{
	return pread(fd, buffer, BLOCK, offset_among(blocks / HOT_PART)) == BLOCK;
}

static bool read_any(void)
{
	return pread(fd, buffer, BLOCK, offset_among(blocks)) == BLOCK;
}

static bool write_hot(void)
{
	return pwrite(fd, buffer, BLOCK, offset_among(blocks / HOT_PART)) == BLOCK;
}

static bool open_and_close(void)
{
	return !close(open(path, O_RDONLY));
}

static bool get_status(void)
{
	struct stat status;

	return !stat(path, &status);
}

static void repeat(bool (*call)(void), long count)
{
	while (count--)
		if (!call())
			err(1, "%s", path);
}

/* As many calls come first, unmeasured, to fill the memory with what these calls use. */
static long cost_of(bool (*call)(void), long count)
{
	long others, own;

	repeat(call, count);
	others = others_ns();
	own = process_ns(0);
	repeat(call, count);
	own = process_ns(0) - own;
	return (own + others_ns() - others) / count;
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: file_cost FILE");
	path = argv[1];
	fd = open(path, O_RDWR);
	if (fd < 0)
		err(1, "%s", path);
	blocks = lseek(fd, 0, SEEK_END) / BLOCK;
	if (blocks < HOT_PART)
		errx(1, "%s needs at least %d bytes", path, HOT_PART * BLOCK);
	printf("{\"pread, hit\":%ld,", cost_of(read_hot, blocks / 2));
	printf("\"open and close\":%ld,", cost_of(open_and_close, blocks / 16));
	printf("\"stat\":%ld,", cost_of(get_status, blocks / 16));
	printf("\"pread, 7 in 8 miss\":%ld,", cost_of(read_any, blocks));
	printf("\"pwrite, hit\":%ld}\n", cost_of(write_hot, blocks / 2));
	return 0;
}
