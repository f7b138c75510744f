// SPDX-License-Identifier: GPL-2.0
/*
 * hold STEP[=NUMBER]...: takes memory of several kinds, for "twohand run" to measure.
 * It exits 1 if a step fails, or if a page has changed.
 */
#include <err.h>
#include <pthread.h>
#include <sched.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/shm.h>
#include <time.h>

#include "lib/memory.h"

#define START_TIME_FIELD	22

/* The latest memory that was filled. */
static char *memory;
static size_t size;
static pid_t children[64];
static size_t nr_children;

/* Seconds since the fork that made this process. */
static double age(void)
{
	FILE *file = fopen("/proc/self/stat", "r");
	struct timespec now;
	double ticks;
	int field;

	for (field = 1; file && field < START_TIME_FIELD; field++)
		if (fscanf(file, "%*s"))
			break;
	if (!file || fscanf(file, "%lf", &ticks) != 1)
		errx(1, "cannot read /proc/self/stat");
	fclose(file);
	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec + now.tv_nsec / 1e9 - ticks / sysconf(_SC_CLK_TCK);
}

static void fill(char *at, size_t pages)
{
	size_t i;

	if (at == MAP_FAILED)
		err(1, "cannot map");
	memory = at;
	size = pages * PAGE;
	for (i = 0; i < size; i += PAGE)
		WRITE_ONCE(*(size_t *)(at + i), i + 1);
}

static void check(size_t laps)
{
	size_t i;

	while (laps--)
		for (i = 0; i < size; i += PAGE)
			if (READ_ONCE(*(size_t *)(memory + i)) != i + 1)
				errx(1, "page %zu has changed", i / PAGE);
}

static char *map(size_t pages, int flags)
{
	return mmap(NULL, pages * PAGE, RW, flags | MAP_ANONYMOUS, -1, 0);
}

static void heap(size_t pages)
{
	fill(map(pages, MAP_PRIVATE), pages);
}

static void shared(size_t pages)
{
	fill(map(pages, MAP_SHARED), pages);
}

static void locked(size_t pages)
{
	fill(map(pages, MAP_PRIVATE | MAP_LOCKED), pages);
}

static void huge(size_t pages)
{
	fill(map(pages, MAP_PRIVATE | MAP_HUGETLB), pages);
}

static void stack(size_t pages)
{
	fill(alloca(pages * PAGE), pages);
	size = 0;
}

/* As static data is: written pages of a private mapping of the program. */
static void data(size_t pages)
{
	int fd = open("/proc/self/exe", O_RDONLY);

	while (pages--)
		fill(mmap(NULL, PAGE, RW, MAP_PRIVATE, fd, 0), 1);
}

static void sysv(size_t pages)
{
	int id = shmget(IPC_PRIVATE, pages * PAGE, 0600);
	char *at = shmat(id, NULL, 0);

	shmctl(id, IPC_RMID, NULL);
	fill(at, pages);
}

/* It is never mapped. */
static void memfd(size_t pages)
{
	if (fallocate(memfd_create("held", 0), 0, 0, pages * PAGE))
		err(1, "memfd");
}

static void unmap(size_t unused)
{
	munmap(memory, size);
	size = 0;
}

static void spawn(size_t count)
{
	while (count-- && nr_children < ARRAY_SIZE(children)) {
		children[nr_children] = fork();
		if (children[nr_children] < 0)
			err(1, "fork");
		if (children[nr_children++])
			continue;
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		for (;;)
			pause();
	}
}

/* Sleeps for that percentage of its age. The sampler's gaps are parts of the age too. */
static void linger(size_t percent)
{
	usleep(age() * percent * 10000);
}

static void nap(size_t milliseconds)
{
	usleep(milliseconds * 1000);
}

static void *sleep_for_ever(void *unused)
{
	pause();
	return NULL;
}

static void threads(size_t count)
{
	pthread_t thread;

	while (count--)
		if (pthread_create(&thread, NULL, sleep_for_ever, NULL))
			errx(1, "cannot start a thread");
}

static int nap_and_exit(void *milliseconds)
{
	nap((size_t)milliseconds);
	return 0;
}

static void nap_in_vfork(size_t milliseconds)
{
	static max_align_t own_stack[4096];

	if (clone(nap_and_exit, own_stack + ARRAY_SIZE(own_stack), CLONE_VM | CLONE_VFORK | SIGCHLD,
		  (void *)milliseconds) < 0 || wait(NULL) < 0)
		err(1, "vfork");
}

/* Prints its process's number, and waits for a byte of input. */
static void meet(size_t unused)
{
	dprintf(STDOUT_FILENO, "%d\n", getpid());
	getchar();
}

/* Only a child goes on, in a session of its own. */
static void detach(size_t unused)
{
	if (daemon(true, true))
		err(1, "daemon");
}

static void say_done(size_t unused)
{
	puts("done");
}

static const struct {
	const char *name;
	void (*take)(size_t number);
} steps[] = {
	{ "heap", heap }, { "shared", shared }, { "huge", huge }, { "stack", stack }, { "data", data },
	{ "sysv", sysv }, { "memfd", memfd }, { "check", check }, { "unmap", unmap }, { "fork", spawn },
	{ "linger", linger }, { "nap", nap }, { "vfork", nap_in_vfork }, { "meet", meet },
	{ "detach", detach }, { "done", say_done }, { "locked", locked }, { "threads", threads },
};

int main(int argc, char **argv)
{
	char *name;
	size_t i;

	while (*++argv) {
		name = strsep(argv, "=");
		for (i = 0; i < ARRAY_SIZE(steps) && strcmp(name, steps[i].name); i++)
			;
		if (i == ARRAY_SIZE(steps))
			errx(2, "there is no step named %s", name);
		steps[i].take(atol(*argv ?: "1"));
	}
	while (nr_children--)
		if (kill(children[nr_children], SIGKILL) || wait(NULL) < 0)
			err(1, "cannot end a child");
	return 0;
}
