// SPDX-License-Identifier: GPL-2.0
/*
 * Uses private anonymous memory as any program may, and exits 1 if it misbehaves.
 * With "kernel" after the name of a check, it expects to run without the library,
 * which shows that what it expects is what Linux does.
 */
#include <sys/syscall.h>

#include "lib/memory.h"

#define PAGES		256UL
#define SIZE		(PAGES * PAGE)
#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)

#define CHECK(condition)	check(condition, #condition, __LINE__)

static bool pooled;

static void check(bool holds, const char *text, int line)
{
	if (holds)
		return;
	fprintf(stderr, "line %d: not true: %s (errno %d)\n", line, text, errno);
	exit(1);
}

/* Frames and slots in use. It does not allocate, which would disturb them. */
static long held(void)
{
	char text[4096] = "\n";
	int fd;

	if (!pooled)
		return 0;
	fd = open("/sys/kernel/debug/twohand/stats", O_RDONLY);
	CHECK(read(fd, text + 1, sizeof(text) - 2) > 0);
	close(fd);
#define GAUGE(name) strtol(strstr(text, "\n" name " ") + sizeof(name) + 1, NULL, 10)
	return GAUGE("frames") - GAUGE("freemem") + GAUGE("store_used");
}

static char *map(void *at, size_t size, int flags)
{
	char *start = mmap(at, size, RW, ANONYMOUS | flags, -1, 0);

	CHECK(start != MAP_FAILED);
	return start;
}

static char *fill(char *start)
{
	size_t i;

	for (i = 0; i < PAGES; i++)
		((size_t *)(start + i * PAGE))[i] = i + 1;
	return start;
}

static bool is_filled(const char *start, size_t from, size_t to)
{
	while (from < to && ((size_t *)(start + from * PAGE))[from] == from + 1)
		from++;
	return from == to;
}

static bool is_zero(const char *start, size_t size)
{
	return !*start && !memcmp(start, start + 1, size - 1);
}

static bool is_mapped(char *page)
{
	return !madvise(page, PAGE, MADV_NORMAL);
}

static bool is_writable(char *page)
{
	int fd = open("/dev/zero", O_RDONLY);
	bool writable = read(fd, page + PAGE - 1, 1) == 1;

	close(fd);
	return writable;
}

/*
 * The pool is far smaller than the mapping, so most of it is in the store. What the
 * C library holds may move there too, and be counted twice.
 */
#define SLACK	48

static void gives_back(int (*release)(char *start))
{
	long before = held();
	char *start = fill(map(NULL, SIZE, 0));

	CHECK(!pooled || held() >= (long)PAGES);
	CHECK(!release(start));
	CHECK(held() <= before + SLACK);
}

static int by_munmap(char *start)
{
	return munmap(start, SIZE - 1);
}

static int by_dontneed(char *start)
{
	return madvise(start, SIZE, MADV_DONTNEED);
}

static int by_free(char *start)
{
	return madvise(start, SIZE, MADV_FREE);
}

static int by_shrinking(char *start)
{
	return mremap(start, SIZE, PAGE, 0) != start;
}

static int by_covering(char *start)
{
	return map(start, SIZE, MAP_FIXED) != start;
}

static int by_covering_with_a_file(char *start)
{
	return mmap(start, SIZE, PROT_READ, MAP_PRIVATE | MAP_FIXED,
		    open("/proc/self/exe", O_RDONLY), 0) != start;
}

static int by_moving_and_unmapping(char *start)
{
	char *to = map(NULL, SIZE, 0);

	return mremap(start, SIZE, SIZE, MREMAP_MAYMOVE | MREMAP_FIXED, to) != to || by_munmap(to);
}

static void release(void)
{
	gives_back(by_munmap);
	gives_back(by_dontneed);
	gives_back(by_free);
	gives_back(by_shrinking);
	gives_back(by_covering);
	gives_back(by_covering_with_a_file);
	gives_back(by_moving_and_unmapping);
}

static void zeros(void)
{
	char *start = fill(map(NULL, SIZE, 0));

	CHECK(munmap(start + 1, PAGE) && madvise(start + 1, PAGE, MADV_DONTNEED));
	CHECK(!madvise(start + PAGE, PAGE, MADV_DONTNEED));
	CHECK(!munmap(start + 3 * PAGE, PAGE) && !is_mapped(start + 3 * PAGE));
	map(start + 3 * PAGE, PAGE, MAP_FIXED_NOREPLACE);
	map(start + 4 * PAGE, PAGE, MAP_FIXED);
	CHECK(!syscall(SYS_munmap, start + 5 * PAGE, PAGE));
	map(start + 5 * PAGE, PAGE, MAP_FIXED_NOREPLACE);
	CHECK(mmap(start, PAGE, RW, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) == MAP_FAILED);
	CHECK(is_zero(start + PAGE, PAGE) && is_zero(start + 3 * PAGE, 3 * PAGE));
	CHECK(is_filled(start, 0, 1) && is_filled(start, 2, 3) && is_filled(start, 6, PAGES));
}

static void remap(void)
{
	char *start = fill(map(NULL, 3 * SIZE, 0)), *moved;

	CHECK(!munmap(start + SIZE, SIZE));
	CHECK(mremap(start, SIZE, 2 * SIZE, 0) == start && is_zero(start + SIZE, 8 * PAGE));
	CHECK(mremap(start, 2 * SIZE, 3 * SIZE, 0) == MAP_FAILED && errno == ENOMEM);
	CHECK(mremap(start, SIZE, SIZE, MREMAP_FIXED, start + SIZE) == MAP_FAILED && errno == EINVAL);

	CHECK(!mprotect(start, SIZE, PROT_READ));
	CHECK(mremap(start, 2 * SIZE, 4 * SIZE, MREMAP_MAYMOVE) == MAP_FAILED && errno == EFAULT);
	moved = mremap(start, SIZE, 2 * SIZE, MREMAP_MAYMOVE);
	CHECK(moved != MAP_FAILED && moved != start && !is_mapped(start));
	CHECK(is_filled(moved, 0, PAGES) && is_zero(moved + SIZE, 8 * PAGE));
	CHECK(!is_writable(moved) && !is_writable(moved + SIZE));

	start = mremap(moved, SIZE, SIZE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
	CHECK(start != MAP_FAILED && is_filled(start, 0, PAGES) && is_zero(moved, 8 * PAGE));
}

static void forked(void)
{
	char *start = fill(map(NULL, SIZE, 0));
	int status;

	if (!fork()) {
		CHECK(is_filled(start, 0, PAGES));
		CHECK(!by_dontneed(start) && is_zero(start, 8 * PAGE));
		memset(start, 1, SIZE / 2);
		_exit(by_munmap(start));
	}
	CHECK(wait(&status) > 0 && !status && is_filled(start, 0, PAGES));
}

/* One instruction that reads a page shared since a fork, and then writes to it. */
static void read_then_write(void)
{
	char *start = fill(map(NULL, SIZE, 0));
	int status;

	if (!fork()) {
		alarm(20);
		th_read_then_write(start + 100, start);
		_exit(start[100] != 1);
	}
	CHECK(wait(&status) > 0 && !status && !start[100]);
}

static void descriptors(void)
{
	int fd;

	for (fd = 3; fd < 1024; fd++)
		close(fd);
	CHECK(!close_range(3, ~0U, 0));
	closefrom(3);
	for (fd = 990; fd < 1010; fd++)
		CHECK((fd % 2 ? dup2(0, fd) : dup3(0, fd, 0)) == fd);
	CHECK(open("/dev/null", O_RDONLY) == 3);
	gives_back(by_munmap);
}

/* The number of the library's descriptor comes to mean a file, which must stay as it is. */
static void stolen(void)
{
	int file = memfd_create("file", 0), fd;
	char byte = 1;

	CHECK(!ftruncate(file, 1LL << 40));
	for (fd = file + 1; fd < 1024; fd++)
		CHECK(syscall(SYS_dup3, file, fd, 0) == fd);
	close(file + 1);
	CHECK(is_filled(fill(map(NULL, SIZE, 0)), 0, PAGES));
	CHECK(lseek(file, 0, SEEK_DATA) < 0 && pread(file, &byte, 1, 0) == 1 && !byte);
}

/* One instruction that needs two pages. */
static void straddle(void)
{
	char *start = map(NULL, 2 * PAGE, 0);

	memset(start + PAGE - 4, 1, 8);
	CHECK(!madvise(start, PAGE, MADV_NORMAL) && start[PAGE] == 1);
}

/* As a JIT compiler does. */
static void executable(void)
{
	char *start = fill(map(NULL, SIZE, 0));

	CHECK(!mprotect(start, SIZE, PROT_READ | PROT_EXEC));
	start = mmap(NULL, SIZE, RW | PROT_EXEC, ANONYMOUS, -1, 0);
	CHECK(start != MAP_FAILED);
	CHECK(is_filled(fill(start), 0, PAGES));
}

/* Far from both the lowest addresses and the libraries. */
#define FAR	((void *)(1UL << 44))

/* Java insists on low addresses, and Node.js suggests random ones. */
static void placed(void)
{
	char *low = (char *)(1UL << 32), *hinted;
	long before = held();

	CHECK(fill(map(low, SIZE, 0)) == low);
	hinted = fill(map(FAR, SIZE, 0));
	CHECK(!pooled || held() >= 2 * (long)PAGES);
	CHECK(!by_dontneed(low) && is_zero(low, 8 * PAGE) && is_filled(hinted, 0, PAGES));
	CHECK(!by_munmap(hinted) && held() <= before + SLACK);
}

/* Goes over 8 * PAGES pages three times. */
static void sweep(char *start)
{
	size_t i;

	for (i = 0; i < 8; i++)
		fill(start + i * SIZE);
	for (i = 0; i < 16; i++)
		CHECK(is_filled(start + i % 8 * SIZE, 0, PAGES));
}

static void paging(void)
{
	sweep(map(NULL, 8 * SIZE, 0));
}

/* The heap would fit if the static data, which is never used again, made room for it. */
static void cold_static_data(void)
{
	static char data[6 * PAGES << 16];
	size_t at;

	for (at = 0; at < 6 * SIZE; at += PAGE)
		WRITE_ONCE(data[at], 1);
	paging();
}

/* As a Go program does, it maps most of its memory by a raw system call. */
static void raw(void)
{
	sweep((char *)syscall(SYS_mmap, NULL, 8 * SIZE, RW, ANONYMOUS, -1, 0));
	zeros();
}

static void unmanaged(void)
{
	map(NULL, PAGE, MAP_GROWSDOWN);
	fill(map(FAR, SIZE, MAP_FIXED_NOREPLACE));
	CHECK(sbrk(PAGE) != (void *)-1);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} checks[] = {
		{ "release", release }, { "zeros", zeros }, { "remap", remap }, { "fork", forked },
		{ "descriptors", descriptors }, { "stolen", stolen }, { "straddle", straddle },
		{ "unmanaged", unmanaged }, { "read-then-write", read_then_write },
		{ "executable", executable }, { "placed", placed }, { "paging", paging },
		{ "raw", raw }, { "static", cold_static_data },
	};
	size_t i;

	pooled = argc == 2;
	for (i = 0; argc > 1 && i < ARRAY_SIZE(checks); i++) {
		if (!strcmp(argv[1], checks[i].name)) {
			checks[i].run();
			return 0;
		}
	}
	return 2;
}
