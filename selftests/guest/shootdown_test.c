// SPDX-License-Identifier: GPL-2.0
/* Both ways to unmap victims: what they count, whom they interrupt, and their races. */
#include <pthread.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "lib/pool_test.h"

#define FRAMES	64
#define HOT	8
/* More address spaces than one shootdown has room for. */
#define CHILDREN 20

FIXTURE(shootdown) {
};

FIXTURE_VARIANT(shootdown) {
	bool batched;
};

FIXTURE_VARIANT_ADD(shootdown, batched) {
	.batched = true,
};

FIXTURE_VARIANT_ADD(shootdown, plain) {
};

FIXTURE_SETUP(shootdown)
{
	th_start_fixture(_metadata);
	th_load("frames=%d swapper=0", FRAMES);
	if (th_try_tune("shootdown=%s", variant->batched ? "batched" : "plain"))
		th_skip("shootdown=batched is off on this machine");
}

FIXTURE_TEARDOWN_PARENT(shootdown)
{
	rmdir("cgroups/twohand-test");
	umount("cgroups");
	EXPECT_FALSE(th_logged("Bad rss-counter"));
	EXPECT_TRUE(th_unload());
}

#define SHOOTDOWN_TEST(name) TEST_F_TIMEOUT(shootdown, name, 400)

static long number_after(const char *path, const char *name)
{
	const char *at = strstr(th_read(path), name);

	if (!at)
		th_fatal("%s has no %s", path, name);
	return atol(at + strlen(name));
}

static long machine_mapped(void)
{
	th_write("/proc/sys/vm/stat_refresh", "1");
	return th_meminfo("Mapped:") / PAGE;
}

/* Other programs count too, such as those that are starting up to take this one's output. */
static long machine_mapped_at_rest(void)
{
	long before;

	do {
		before = machine_mapped();
		sleep(1);
	} while (machine_mapped() != before);
	return before;
}

/* Before 6.2 a task keeps part of the count to itself until it next unmaps something. */
static long own_mapped(void)
{
	munmap(mmap(NULL, PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0), PAGE);
	return number_after("/proc/self/status", "RssFile:") * 1024 / PAGE;
}

static long cgroup_mapped(void)
{
	return number_after("cgroups/twohand-test/memory.stat", "file_mapped ") / PAGE;
}

static long present(struct th_map map)
{
	int fd = open("/proc/self/pagemap", O_RDONLY);
	long count = 0, i;
	u64 entry;

	for (i = 0; i < map.pages; i++)
		if (pread(fd, &entry, sizeof(entry), (uintptr_t)th_page(map, i) / PAGE * sizeof(entry)) > 0)
			count += entry >> 63;
	close(fd);
	return count;
}

/* Pages through @map, of which other processes have mapped the first part too. */
static void page_with_relatives(struct th_map map)
{
	int *ready = th_shared(PAGE), i;
	pid_t children[CHILDREN];

	th_fill(map, 1);
	for (i = 0; i < CHILDREN; i++) {
		children[i] = th_fork();
		if (children[i])
			continue;
		th_touch_all(th_part(map, 0, HOT));
		__atomic_fetch_add(ready, 1, __ATOMIC_RELAXED);
		pause();
	}
	if (!TH_EVENTUALLY(READ_ONCE(*ready) == CHILDREN) || th_wrong(map, 1))
		th_fatal("paging failed");
	for (i = 0; i < CHILDREN; i++)
		th_kill(children[i]);
	th_touch_all(map);
	munmap(ready, PAGE);
}

SHOOTDOWN_TEST(the_counts_of_mapped_pages_follow_the_page_tables)
{
	long machine, own;
	struct th_map map;
	int i;

	/* The program's own pages must not come or go. */
	ASSERT_EQ(0, mlockall(MCL_CURRENT));
	machine = machine_mapped_at_rest();
	own = own_mapped();
	for (i = 0; i < 2; i++) {
		map = i ? th_map_private(4 * FRAMES) : th_map(4 * FRAMES);
		page_with_relatives(map);
		th_tune("dopageout=0");
		EXPECT_GT(present(map), 0);
		EXPECT_EQ(own + present(map), own_mapped());
		EXPECT_EQ(machine + present(map), machine_mapped());
		th_unmap(map);
		EXPECT_EQ(own, own_mapped());
		EXPECT_EQ(machine, machine_mapped());
		th_tune("dopageout=1");
	}
}

/* Frames are charged to no cgroup. The cgroup's figure is late, and never shown below 0. */
SHOOTDOWN_TEST(a_cgroup_counts_only_its_own_mapped_pages)
{
	const long pages = 256;
	struct th_map map;

	ASSERT_EQ(0, mlockall(MCL_CURRENT));
	mkdir("cgroups", 0700);
	if (mount("none", "cgroups", "cgroup2", 0, NULL) ||
	    (!strstr(th_read("cgroups/cgroup.subtree_control"), "memory") &&
	     (!getenv("TWOHAND_ACCEL") || th_try_write("cgroups/cgroup.subtree_control", "+memory"))))
		th_skip("the memory controller of cgroup v2 is not in use");
	mkdir("cgroups/twohand-test", 0700);
	th_write("cgroups/twohand-test/cgroup.procs", "0");
	memset(th_shared(pages * PAGE), 1, pages * PAGE);
	ASSERT_TRUE(TH_EVENTUALLY(cgroup_mapped() == pages));

	map = th_map(4 * FRAMES);
	page_with_relatives(map);
	th_unmap(map);
	/* A change of this size makes the kernel bring the figure up to date. */
	memset(th_shared(pages * PAGE), 1, pages * PAGE);
	EXPECT_TRUE(TH_EVENTUALLY(cgroup_mapped() == 2 * pages));
}

static void run_on(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set))
		th_skip("this needs two CPUs");
}

/* The function calls that CPU 1 has been interrupted for. */
static long calls_to_cpu_1(void)
{
	const char *line = strstr(th_read("/proc/interrupts"), "CAL:");
	long count;

	if (!line || sscanf(line, "CAL: %*d %ld", &count) != 1)
		th_skip("only x86 interrupts a CPU to flush its TLB");
	return count;
}

/* A thread on CPU 1 adds to the first word of each hot page in turn, until it is stopped. */
static struct {
	struct th_map hot;
	pthread_t thread;
	long writes;
	bool stop;
} writer;

static void try_again(int number)
{
	sched_yield();
}

static void *write_on(void *unused)
{
	run_on(1);
	while (!READ_ONCE(writer.stop)) {
		char *page = th_page(writer.hot, writer.writes % writer.hot.pages);

		__atomic_fetch_add((u64 *)page, 1, __ATOMIC_RELAXED);
		__atomic_fetch_add(&writer.writes, 1, __ATOMIC_SEQ_CST);
	}
	return NULL;
}

static void await_writes(long count)
{
	long goal = READ_ONCE(writer.writes) + count;

	while (READ_ONCE(writer.writes) < goal)
		sched_yield();
}

static void start_writer(struct th_map hot)
{
	run_on(1);
	run_on(0);
	signal(SIGSEGV, try_again);
	writer.hot = hot;
	pthread_create(&writer.thread, NULL, write_on, NULL);
	await_writes(HOT);
}

/* Returns how many of its writes are missing. */
static long stop_writer(void)
{
	long i, lost;

	WRITE_ONCE(writer.stop, true);
	pthread_join(writer.thread, NULL);
	for (lost = writer.writes, i = 0; i < writer.hot.pages; i++)
		lost -= *(u64 *)th_page(writer.hot, i);
	return lost;
}

/*
 * For 100 misses. The pages are zeros, which need no worker that might be woken on that CPU, and
 * no two are neighbours, which the plain way would unmap together.
 */
static long interrupts_while_paging(void)
{
	struct th_map map = th_map(32 * FRAMES);
	long before = calls_to_cpu_1(), i;

	for (i = 0; i < map.pages; i += 2) {
		/* The writer is interrupted only if it is running, and not some other task. */
		if (writer.writes)
			await_writes(1);
		th_touch(th_page(map, i));
	}
	return 100 * (calls_to_cpu_1() - before) / (map.pages / 2);
}

SHOOTDOWN_TEST(a_cpu_that_runs_no_user_of_the_pool_is_left_alone)
{
	long count;

	th_tune("reclaim=demand refbit=hardware");
	/* This process has run on that CPU, and has left it to another. */
	run_on(1);
	if (!th_fork())
		for (;;)
			;
	usleep(10000);
	run_on(0);
	count = interrupts_while_paging();
	TH_LOG("%ld interrupts for 100 misses", count);
	EXPECT_TRUE(variant->batched ? count == 0 : count > 50);
}

SHOOTDOWN_TEST(a_cpu_that_runs_the_same_process_is_interrupted_once_a_batch)
{
	long count;

	th_tune("lotsfree=40 desfree=36 minfree=4 slowscan=1 fastscan=1 handspread=8");
	start_writer((struct th_map){ .base = th_shared(PAGE), .pages = 1 });
	count = interrupts_while_paging();
	TH_LOG("%ld interrupts for 100 misses", count);
	/* A batch is 32 victims. */
	EXPECT_TRUE(variant->batched ? count >= 2 && count <= 6 : count > 50);
	EXPECT_EQ(0, stop_writer());
}

SHOOTDOWN_TEST(pages_that_another_cpu_uses_show_as_referenced)
{
	int i;

	th_tune("dopageout=0 refbit=hardware");
	start_writer(th_map(HOT));
	for (i = 0; i < 3 * FRAMES / 4; i++) {
		th_control("step 4");
		await_writes(2 * HOT);
	}
	EXPECT_EQ(0, th_stat("evictions"));
	EXPECT_EQ(0, stop_writer());
}

/*
 * The PTE is gone and the flush is still to come, so mprotect() finds nothing to change. It must
 * flush all the same. The rest of the batch has so many PTEs that there is time for the call.
 */
SHOOTDOWN_TEST(mprotect_holds_while_a_flush_is_pending)
{
	struct th_map page = th_map(1), crowd = th_map(31);
	bool *stepping = th_shared(PAGE);
	pid_t evictor;

	run_on(0);
	run_on(1);
	th_tune("policy=fifo dopageout=0");
	for (int round = 0; round < 3; round++) {
		th_touch(page.base);
		evictor = th_fork();
		if (!evictor) {
			run_on(0);
			for (int i = 0; i < th_bulk(800); i++)
				th_touch_all(th_map_fd(crowd.fd, crowd.pages));
			WRITE_ONCE(*stepping, true);
			while (READ_ONCE(*stepping))
				;
			th_control("step 32");
			_exit(0);
		}
		while (!READ_ONCE(*stepping))
			;
		/* This puts the page in the TLB. */
		th_touch(page.base);
		WRITE_ONCE(*stepping, false);
		while (present(page))
			;
		ASSERT_EQ(0, mprotect(page.base, PAGE, PROT_NONE));
		EXPECT_EQ(SIGSEGV, th_probe(page.base, false));
		ASSERT_EQ(0, th_wait(evictor));
		ASSERT_EQ(0, mprotect(page.base, PAGE, PROT_READ));
	}
}

/* Once a call has taken the page away, only a write that was already made can still be counted. */
static bool writer_is_stuck(void)
{
	long writes = __atomic_load_n(&writer.writes, __ATOMIC_SEQ_CST);

	usleep(200);
	return READ_ONCE(writer.writes) <= writes + 1;
}

static bool race_mprotect(struct th_map hot)
{
	return !mprotect(hot.base, PAGE, PROT_READ) && writer_is_stuck() &&
	       !mprotect(hot.base, PAGE, RW);
}

static bool race_munmap(struct th_map hot)
{
	return !munmap(hot.base, PAGE) && writer_is_stuck() &&
	       mmap(hot.base, PAGE, RW, MAP_SHARED | MAP_FIXED, hot.fd, 0) == hot.base;
}

static bool race_mremap(struct th_map hot)
{
	char *away = mmap(NULL, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	const int flags = MREMAP_MAYMOVE | MREMAP_FIXED;

	return mremap(hot.base, PAGE, PAGE, flags, away) == away && writer_is_stuck() &&
	       mremap(away, PAGE, PAGE, flags, hot.base) == hot.base;
}

/* The child's page must stay as it was. It ends with its PTEs still in place. */
static bool race_fork_and_exit(struct th_map hot)
{
	pid_t child = th_fork();
	u64 before;

	if (child)
		return !th_wait(child);
	before = READ_ONCE(*(u64 *)hot.base);
	usleep(200);
	_exit(READ_ONCE(*(u64 *)hot.base) != before);
}

/* The kernel pins the page to write to its second word. */
static bool race_gup(struct th_map hot)
{
	static u64 value;
	u64 *word = (u64 *)hot.base + 1;
	struct iovec from = { &value, sizeof(value) }, to = { word, sizeof(*word) };

	if (READ_ONCE(*word) != value++)
		return false;
	return process_vm_writev(getpid(), &from, 1, &to, 1, 0) == sizeof(value);
}

/*
 * fifo evicts pages that are in use, and so in a TLB. The page is alone in its range, as a call
 * that finds any PTE there flushes by itself. A third CPU lets all three parties run at once.
 */
static void start_race(struct th_map hot)
{
	th_tune("policy=fifo lotsfree=24 desfree=20 minfree=4");
	th_start_pressure();
	start_writer(hot);
}

static bool wins_every_round(bool (*race)(struct th_map hot))
{
	long round;

	for (round = 0; round < th_bulk(120); round++) {
		await_writes(2);
		/* Often long enough for the page to become the oldest. */
		usleep(round % 8 * 1000);
		if (!race(writer.hot))
			return false;
	}
	return true;
}

/* In a private space these calls would take the pool's lock, and so wait for the flush. */
SHOOTDOWN_TEST(no_write_is_lost_or_gets_past_a_call_that_takes_its_page_away)
{
	start_race(th_map(1));
	ASSERT_TRUE(wins_every_round(race_mprotect));
	ASSERT_TRUE(wins_every_round(race_munmap));
	ASSERT_TRUE(wins_every_round(race_mremap));
	ASSERT_TRUE(wins_every_round(race_gup));
	EXPECT_EQ(0, stop_writer());
	EXPECT_GT(th_stat("pgpgout"), FRAMES);
}

SHOOTDOWN_TEST(no_write_is_lost_or_reaches_a_forked_child)
{
	start_race(th_map_private(1));
	ASSERT_TRUE(wins_every_round(race_fork_and_exit));
	EXPECT_EQ(0, stop_writer());
	EXPECT_GT(th_stat("pgpgout"), FRAMES);
}

TEST_HARNESS_MAIN
