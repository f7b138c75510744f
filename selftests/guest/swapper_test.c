// SPDX-License-Identifier: GPL-2.0
/* Thrashing, and the load control that ends it. */
#include "lib/pool_test.h"

#define FRAMES		256
/* Two of these fit beside lotsfree. */
#define PAGES		(FRAMES / 2 - 8)
#define SLOW_STORE	"store_latency_us=4000"

struct progress {
	long touches;
	long done;
};

/* Touches its pages at random, and computes a little for each. */
static pid_t start_job(struct progress *p, long pages, u64 seed)
{
	pid_t pid = th_fork();
	struct th_map map;
	long page;

	if (pid)
		return pid;
	map = th_map(pages);
	th_fill(map, 1);
	while (!__atomic_load_n(&p->done, __ATOMIC_RELAXED)) {
		page = th_random(&seed) % pages;
		if (!th_stamped(th_page(map, page), 1 + page))
			_exit(1);
		__atomic_fetch_add(&p->touches, 1, __ATOMIC_RELAXED);
	}
	_exit(0);
}

static long touches(struct progress *p, int jobs)
{
	long sum = 0;

	while (jobs--)
		sum += __atomic_load_n(&p[jobs].touches, __ATOMIC_RELAXED);
	return sum;
}

/* Touches a second, all jobs together. Then each must get its turn, and finish. */
static long throughput(struct __test_metadata *_metadata, int jobs, const char *settings)
{
	struct progress *p = th_shared(PAGE);
	long before, rate;
	pid_t pids[8];
	double start;
	int i;

	/* Under a clock, a job that once gets all its pages in keeps them, and starves the rest. */
	th_load("frames=%d policy=fifo swapper=0 swap_average=1 swap_wait=2 " SLOW_STORE, FRAMES);
	th_tune("%s", settings);
	for (i = 0; i < jobs; i++)
		pids[i] = start_job(&p[i], jobs > 2 ? FRAMES / 2 : PAGES, i);
	sleep(jobs > 2 ? 4 : 1);
	start = th_seconds();
	before = touches(p, jobs);
	sleep(jobs > 2 ? 4 : 1);
	rate = (touches(p, jobs) - before) / (th_seconds() - start);
	TH_LOG("%d jobs, %s: %ld touches a second, %ld swap-outs", jobs, settings, rate,
	       th_stat("swapout"));

	for (i = 0; i < jobs; i++) {
		before = p[i].touches;
		EXPECT_TRUE(TH_EVENTUALLY(touches(&p[i], 1) > before + 50));
	}
	for (i = 0; i < jobs; i++)
		p[i].done = 1;
	for (i = 0; i < jobs; i++)
		EXPECT_EQ(0, th_wait(pids[i]));
	EXPECT_TRUE(th_unload());
	return rate;
}

POOL_TEST(load_control_ends_thrashing)
{
	long fits = throughput(_metadata, 2, "swapper=0");
	long thrashing = throughput(_metadata, 4, "swapper=0");

	EXPECT_LT(10 * thrashing, fits);
	EXPECT_GE(throughput(_metadata, 4, "allocation=working-set"), 3 * thrashing);
	EXPECT_GE(throughput(_metadata, 4, "allocation=pff"), 3 * thrashing);
	EXPECT_GE(throughput(_metadata, 4, "swapper=1"), 3 * thrashing);
}

static bool swapped(int fd)
{
	return th_space(fd).flags & TWOHAND_SPACE_SWAPPED;
}

POOL_TEST(pff_sheds_load_when_an_exchange_has_overdrawn_the_pool)
{
	struct progress *p = th_shared(PAGE);
	struct th_map small;
	int i;

	th_load("frames=%d policy=fifo swapper=0 allocation=pff swap_wait=3600 " SLOW_STORE, FRAMES);
	/* Each comes to have a share of 200, the second once the first is out. */
	for (i = 0; i < 2; i++) {
		start_job(&p[i], 200, i);
		ASSERT_TRUE(TH_EVENTUALLY(touches(&p[i], 1) > 100000));
	}
	small = th_map(4);
	if (!th_fork())
		_exit(th_touch(small.base));
	/* It is the longest idle, which is judged in whole seconds. */
	sleep(2);
	th_control("reset");
	th_tune("swap_wait=1");
	ASSERT_TRUE(TH_EVENTUALLY(swapped(small.fd)));
	th_tune("swap_wait=3600");
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("swapout") >= 2));
}

/* An idle space whose minimum shields it from the scanner, beside one that thrashes. */
static pid_t swap_out_an_idle_space(struct th_map *idle, const char *settings)
{
	pid_t owner, busy;

	th_load("frames=%d allocation=windows swap_average=2 %s", FRAMES, settings);
	*idle = th_map(100);
	th_share(idle->fd, 1, 100, 0);
	owner = th_fork();
	if (!owner) {
		th_fill(*idle, 1);
		_exit(0);
	}
	th_wait(owner);
	busy = start_job(th_shared(PAGE), 4 * FRAMES, 1);
	if (!TH_EVENTUALLY(th_stat("swapout") && swapped(idle->fd) && !th_space(idle->fd).resident))
		th_fatal("the idle space was not swapped out");
	return busy;
}

POOL_TEST(the_idle_space_goes_and_returns_with_its_working_set)
{
	struct th_map idle;
	pid_t busy = swap_out_an_idle_space(&idle, "swap_wait=3600");

	EXPECT_LT(th_stat("avefree30"), FRAMES / 2);
	EXPECT_NE(NULL, strstr(th_read(TH_DEBUGFS "spaces"), " swapped anon 100 0 "));
	/* The last running space is never taken, however short memory stays. */
	sleep(2);
	EXPECT_EQ(1, th_stat("swapout"));

	th_control("reset");
	th_kill(busy);
	ASSERT_TRUE(TH_EVENTUALLY(!swapped(idle.fd)));
	EXPECT_EQ(1, th_stat("swapin"));
	EXPECT_EQ(100, th_stat("readahead"));
	th_control("reset");
	EXPECT_EQ(0, th_wrong(idle, 1));
	EXPECT_EQ(0, th_stat("misses"));
}

POOL_TEST(a_space_that_has_waited_too_long_returns_without_room)
{
	struct th_map idle;

	swap_out_an_idle_space(&idle, "swap_wait=2");
	EXPECT_EQ(0, th_wrong(idle, 1));
	EXPECT_GE(th_stat("swapin"), 1);
}

POOL_TEST(a_swapped_out_process_can_be_killed_at_once)
{
	struct th_map idle;
	pid_t waiter;

	swap_out_an_idle_space(&idle, "swap_wait=3600");
	waiter = th_fork();
	if (!waiter)
		_exit(th_touch(idle.base));
	ASSERT_TRUE(TH_EVENTUALLY(th_blocked(waiter)));
	EXPECT_EQ(-SIGKILL, th_kill(waiter));
	EXPECT_EQ(0, th_stat("swapin"));
}

TEST_HARNESS_MAIN
