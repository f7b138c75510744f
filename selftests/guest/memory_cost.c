// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: memory_cost calls PAGES | memory_cost misses PAGES
 *
 * For the benchmark: what an ordinary program pays for its anonymous memory, as one JSON object
 * of nanoseconds. "calls" needs room for all the pages, and "misses" room for a quarter.
 *
 * The figures are CPU time: of this process, its children and all the kernel's threads. The clock
 * would not do, since it leaps while a guest under --icount is idle.
 */
#include <err.h>
#include <sys/resource.h>
#include <time.h>

#include "lib/memory.h"

/* Enough for periodic work, such as that of RCU, to have its share. */
#define ROUNDS		10
#define FORKS		50
#define MAPPINGS	2000
#define MAPPING_PAGES	4
/* Lets the kernel's threads finish what a step has left to them. */
#define SETTLE_US	1000

enum access { READ = 1, WRITE = 2 };

static long page_size;

static long clock_ns(clockid_t clock)
{
	struct timespec time = {};

	clock_gettime(clock, &time);
	return time.tv_sec * 1000000000L + time.tv_nsec;
}

/* They are the children of process 2. */
static long kernel_threads_ns(void)
{
	FILE *list = fopen("/proc/2/task/2/children", "r");
	clockid_t clock;
	long sum = 0;
	int pid;

	if (!list)
		err(1, "the list of kernel threads");
	while (fscanf(list, "%d", &pid) == 1)
		if (!clock_getcpuclockid(pid, &clock))
			sum += clock_ns(clock);
	fclose(list);
	return sum;
}

static long others_ns(void)
{
	struct rusage children;

	usleep(SETTLE_US);
	getrusage(RUSAGE_CHILDREN, &children);
	return kernel_threads_ns() +
	       (children.ru_utime.tv_sec + children.ru_stime.tv_sec) * 1000000000L +
	       (children.ru_utime.tv_usec + children.ru_stime.tv_usec) * 1000L;
}

/* Adds to @cost the time between the two calls, and not that of reading the others' clocks. */
static void start(long *cost)
{
	*cost -= others_ns();
	*cost -= clock_ns(CLOCK_PROCESS_CPUTIME_ID);
}

static void stop(long *cost)
{
	*cost += clock_ns(CLOCK_PROCESS_CPUTIME_ID);
	*cost += others_ns();
}

static char *map(long pages)
{
	char *base = mmap(NULL, pages * page_size, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (base == MAP_FAILED)
		err(1, "mmap");
	return base;
}

static void unmap(char *base, long pages)
{
	if (munmap(base, pages * page_size))
		err(1, "munmap");
}

/* It never writes a zero, since Linux keeps a page of zeros off the device. */
static void use(char *page, enum access access)
{
	if (access & READ)
		th_touch(page);
	if (access & WRITE)
		WRITE_ONCE(*page, 1);
}

static void use_all(char *base, long pages, enum access access, long *cost)
{
	long i;

	start(cost);
	for (i = 0; i < pages; i++)
		use(base + i * page_size, access);
	stop(cost);
}

static void fork_and_wait(long count, long *cost)
{
	int status;
	pid_t child;

	start(cost);
	while (count--) {
		child = fork();
		if (!child)
			_exit(0);
		if (child < 0 || wait(&status) != child || status)
			errx(1, "a fork or its child failed");
	}
	stop(cost);
}

static void map_touch_unmap(long count, long *cost)
{
	char *base;

	start(cost);
	while (count--) {
		base = map(MAPPING_PAGES);
		use(base, WRITE);
		unmap(base, MAPPING_PAGES);
	}
	stop(cost);
}

static void measure_calls(long pages)
{
	long first_write = 0, first_read = 0, forks = 0, next_read = 0, unmaps = 0, mappings = 0;
	double each = ROUNDS * pages;
	char *base;
	int round;

	for (round = 0; round < ROUNDS; round++) {
		base = map(pages);
		use_all(base, pages, WRITE, &first_write);
		fork_and_wait(FORKS / ROUNDS, &forks);
		use_all(base, pages, READ, &next_read);
		start(&unmaps);
		unmap(base, pages);
		stop(&unmaps);

		base = map(pages);
		use_all(base, pages, READ, &first_read);
		unmap(base, pages);
	}
	map_touch_unmap(MAPPINGS, &mappings);
	printf("{\"first write\":%.0f,\"first read\":%.0f,\"fork and exit\":%ld,", first_write / each,
	       first_read / each, forks / FORKS);
	printf("\"read after fork\":%.0f,\"munmap of a page\":%.0f,\"mmap, touch, munmap\":%ld}\n",
	       next_read / each, unmaps / each, mappings / MAPPINGS);
}

static long major_faults(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_majflt;
}

static void use_at_random(char *base, long pages, enum access access, long count)
{
	static u64 seed = 1;

	while (count--)
		use(base + th_random(&seed) % pages * page_size, access);
}

/* The first half replaces the resident pages, so that the second evicts only its own kind. */
static long miss_cost(char *base, long pages, enum access access)
{
	long cost = 0, misses;

	use_at_random(base, pages, access, pages / 2);
	misses = -major_faults();
	start(&cost);
	use_at_random(base, pages, access, pages / 2);
	stop(&cost);
	misses += major_faults();
	if (misses < pages / 4)
		errx(1, "only %ld of %ld references missed: give less memory", misses, pages / 2);
	return cost / misses;
}

static void measure_misses(long pages)
{
	long filling = 0, writes, both, reads;
	char *base = map(pages);

	use_all(base, pages, WRITE, &filling);
	writes = miss_cost(base, pages, WRITE);
	both = miss_cost(base, pages, READ | WRITE);
	reads = miss_cost(base, pages, READ);
	printf("{\"miss, read\":%ld,\"miss, write\":%ld,\"miss, read and write\":%ld}\n",
	       reads, writes, both);
}

int main(int argc, char **argv)
{
	long pages = argc == 3 ? atol(argv[2]) : 0;

	page_size = PAGE;
	if (pages > 0 && !strcmp(argv[1], "calls"))
		measure_calls(pages);
	else if (pages > 0 && !strcmp(argv[1], "misses"))
		measure_misses(pages);
	else
		errx(2, "usage: memory_cost calls|misses PAGES");
	return 0;
}
