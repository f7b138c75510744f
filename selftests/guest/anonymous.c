// SPDX-License-Identifier: GPL-2.0
/*
 * Small programs for the tests of "twohand run". Each uses anonymous memory in one way, and exits 1
 * if that misbehaves. adopt_test.c tests the meaning of the memory calls.
 */
#include "lib/memory.h"

#define PAGES		256UL
#define SIZE		(PAGES * PAGE)
#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)

#define CHECK(condition)	check(condition, #condition, __LINE__)

static void check(bool holds, const char *text, int line)
{
	if (holds)
		return;
	fprintf(stderr, "line %d: not true: %s (errno %d)\n", line, text, errno);
	exit(1);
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

static void release(void)
{
	char *start = fill(map(NULL, SIZE, 0));

	CHECK(!madvise(start, SIZE, MADV_DONTNEED) && is_zero(start, 8 * PAGE));
	CHECK(!madvise(fill(start), SIZE, MADV_FREE));
	CHECK(is_zero(map(fill(start), SIZE, MAP_FIXED), 8 * PAGE));
	CHECK(mremap(fill(start), SIZE, PAGE, 0) == start && is_filled(start, 0, 1));
	CHECK(!munmap(fill(map(NULL, SIZE, 0)), SIZE));
}

static void forked(void)
{
	char *start = fill(map(NULL, SIZE, 0));
	int status;

	if (!fork()) {
		CHECK(is_filled(start, 0, PAGES));
		CHECK(!madvise(start, SIZE, MADV_DONTNEED) && is_zero(start, 8 * PAGE));
		memset(start, 1, SIZE / 2);
		_exit(munmap(start, SIZE));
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

/* Goes over 8 * PAGES pages three times. */
static void paging(void)
{
	char *start = map(NULL, 8 * SIZE, 0);
	size_t i;

	for (i = 0; i < 8; i++)
		fill(start + i * SIZE);
	for (i = 0; i < 16; i++)
		CHECK(is_filled(start + i % 8 * SIZE, 0, PAGES));
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} checks[] = {
		{ "release", release }, { "fork", forked }, { "straddle", straddle },
		{ "read-then-write", read_then_write }, { "executable", executable },
		{ "paging", paging },
	};
	size_t i;

	for (i = 0; argc > 1 && i < ARRAY_SIZE(checks); i++) {
		if (!strcmp(argv[1], checks[i].name)) {
			checks[i].run();
			return 0;
		}
	}
	return 2;
}
