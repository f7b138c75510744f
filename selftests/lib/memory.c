// SPDX-License-Identifier: GPL-2.0
#include <setjmp.h>
#include <sys/mount.h>
#include <sys/prctl.h>

#include "memory.h"

#define WORDS	(PAGE / sizeof(u64))
#define ODD	0x9e3779b97f4a7c15ULL

int th_open(void)
{
	int fd = open("/dev/twohand", O_RDWR);

	if (fd < 0)
		th_fatal("/dev/twohand: %m");
	return fd;
}

struct th_map th_map_fd(int fd, long pages)
{
	char *base = mmap(NULL, pages * PAGE, RW, MAP_SHARED, fd, 0);

	if (base == MAP_FAILED)
		th_fatal("mmap of %ld pages: %m", pages);
	return (struct th_map){ fd, base, pages };
}

struct th_map th_map(long pages)
{
	return th_map_fd(th_open(), pages);
}

struct th_map th_map_private(long pages)
{
	struct twohand_private request = {};
	int fd = th_open();

	if (ioctl(fd, TWOHAND_SET_PRIVATE, &request))
		th_fatal("TWOHAND_SET_PRIVATE: %m");
	return th_map_fd(fd, pages);
}

void th_adopt(void)
{
	int fd = th_open();

	if (ioctl(fd, TWOHAND_ADOPT, &(struct twohand_private){}) || close(fd))
		th_fatal("TWOHAND_ADOPT: %m");
}

int th_try_attach(int device, int file)
{
	struct twohand_attach request = { .fd = file };

	return ioctl(device, TWOHAND_ATTACH, &request) ? errno : 0;
}

struct th_map th_map_file(int file, long pages)
{
	int fd = th_open();

	if (th_try_attach(fd, file))
		th_fatal("TWOHAND_ATTACH: %m");
	return th_map_fd(fd, pages);
}

void th_unmap(struct th_map map)
{
	if (munmap(map.base, map.pages * PAGE) || close(map.fd))
		th_fatal("munmap and close: %m");
}

void th_stamp(void *page, u64 tag)
{
	u64 *word = page, value = 0;
	size_t i;

	for (i = 0; i < WORDS; i++) {
		value += tag * ODD;
		word[i] = value;
	}
}

bool th_stamped(const void *page, u64 tag)
{
	u64 value = 0, difference = 0;
	const u64 *word = page;
	size_t i;

	for (i = 0; i < WORDS; i++) {
		value += tag * ODD;
		difference |= word[i] ^ value;
	}
	return !difference;
}

void th_fill(struct th_map map, u64 tag)
{
	long i;

	for (i = 0; i < map.pages; i++)
		th_stamp(th_page(map, i), tag ? tag + i : 0);
}

long th_wrong(struct th_map map, u64 tag)
{
	long i, wrong = 0;

	for (i = 0; i < map.pages; i++)
		wrong += !th_stamped(th_page(map, i), tag ? tag + i : 0);
	return wrong;
}

void th_touch_all(struct th_map map)
{
	long i;

	for (i = 0; i < map.pages; i++)
		th_touch(th_page(map, i));
}

int th_make_file(const char *path, long pages, u64 tag)
{
	int fd = open(path, O_RDWR | O_CREAT | O_TRUNC, 0700);
	struct th_map map;

	if (ftruncate(fd, pages * PAGE))
		th_fatal("%s: %m", path);
	if (tag) {
		map = th_map_fd(fd, pages);
		th_fill(map, tag);
		munmap(map.base, pages * PAGE);
	}
	return fd;
}

long th_wrong_in_file(int fd, long pages, u64 tag)
{
	return th_wrong(th_map_fd(fd, pages), tag);
}

int th_fill_disk(void)
{
	int filler = th_make_file("disk/filler", 0, 0);
	off_t end = 0, step;

	for (step = 256 << 20; step >= PAGE; step /= 2)
		while (!fallocate(filler, 0, end, step))
			end += step;
	return filler;
}

void th_take_room_away(int fd, const char *tmpfs)
{
	if (fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, TWOHAND_SPACE_BYTES) ||
	    mount(NULL, tmpfs, NULL, MS_REMOUNT, "nr_blocks=1"))
		th_fatal("%s: %m", tmpfs);
	th_shell("echo >%s/filler", tmpfs);
}

static __thread sigjmp_buf escape;

static void on_signal(int number)
{
	siglongjmp(escape, number);
}

int th_probe(char *address, bool write)
{
	int number;

	signal(SIGBUS, on_signal);
	signal(SIGSEGV, on_signal);
	number = sigsetjmp(escape, 1);
	if (!number && write)
		__atomic_fetch_add(address, 0, __ATOMIC_RELAXED);
	else if (!number)
		th_touch(address);
	signal(SIGBUS, SIG_DFL);
	signal(SIGSEGV, SIG_DFL);
	return number;
}

struct twohand_space th_space(int fd)
{
	struct twohand_space space;

	if (ioctl(fd, TWOHAND_GET_SPACE, &space))
		th_fatal("TWOHAND_GET_SPACE: %m");
	return space;
}

int th_range(int fd, unsigned long request, long first, long pages)
{
	struct twohand_range range = { .offset = first * PAGE, .length = pages * PAGE };

	return ioctl(fd, request, &range) ? errno : 0;
}

int th_share(int fd, u32 weight, u64 min, u64 max)
{
	struct twohand_share share = { .weight = weight, .min = min, .max = max };

	return ioctl(fd, TWOHAND_SET_SHARE, &share) ? errno : 0;
}

pid_t th_fork(void)
{
	pid_t parent = getpid(), pid;

	fflush(stdout);
	pid = fork();
	if (pid < 0)
		th_fatal("fork: %m");
	if (!pid && (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent))
		_exit(1);
	return pid;
}

pid_t th_fork_idle(void)
{
	pid_t pid = th_fork();

	while (!pid)
		pause();
	return pid;
}

int th_wait(pid_t pid)
{
	int status;

	if (waitpid(pid, &status, 0) != pid)
		th_fatal("waitpid: %m");
	return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

int th_kill(pid_t pid)
{
	kill(pid, SIGKILL);
	return th_wait(pid);
}

char th_state(pid_t pid)
{
	char path[64];

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	return strrchr(th_read(path), ')')[2];
}

bool th_blocked(pid_t pid)
{
	return strchr("DS", th_state(pid));
}

pid_t th_start_pressure(void)
{
	long frames = th_stat("frames");
	pid_t pid = th_fork();
	struct th_map map;
	u64 tag;

	if (pid)
		return pid;
	map = th_map(2 * frames);
	for (tag = 1ULL << 40; ; tag += 1 << 20) {
		th_fill(map, tag);
		if (th_wrong(map, tag)) {
			kill(getppid(), SIGTERM);
			th_fatal("the process that makes pressure read a wrong page");
		}
	}
}

void th_flush_pool(void)
{
	struct th_map map = th_map(3 * th_stat("frames"));

	th_touch_all(map);
	th_unmap(map);
}

void *th_shared(size_t size)
{
	void *memory = mmap(NULL, size, RW, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		th_fatal("mmap: %m");
	return memory;
}

u64 th_random(u64 *state)
{
	u64 x = *state += ODD;

	x = (x ^ x >> 32) * ODD;
	x = (x ^ x >> 29) * ODD;
	return x >> 16;
}
