// SPDX-License-Identifier: GPL-2.0
/* A fault that waits, for whatever reason, holds up neither its process nor the machine. */
#include <pthread.h>

#include "lib/mapper.h"
#include "lib/pool_test.h"

#define FRAMES	64
#define TAG	7

/* What the test and the process that waits tell each other. */
static struct {
	int ready, go, tid, signals, mappings, done;
} *news;

static int recording = -1;

FIXTURE(wait) {
};

/* @prepare runs in the process that is to wait, and returns a page stamped TAG. */
FIXTURE_VARIANT(wait) {
	bool on_mapper;
	char *(*prepare)(void);
	void (*block)(void);
	void (*release)(void);
};

static char *evicted_page(void)
{
	char *page = th_map(1).base;

	th_stamp(page, TAG);
	th_flush_pool();
	return page;
}

static char *evicted_page_of_a_dirty_pool(void)
{
	char *page = evicted_page();

	th_fill(th_map(FRAMES), 1);
	return page;
}

/* It is mapped for reading, so a write goes to page_mkwrite(). */
static char *page_shared_with_a_child(void)
{
	char *page = th_map_private(1).base;

	th_stamp(page, TAG);
	th_fork_idle();
	th_touch(page);
	return page;
}

static char *shared_page_of_a_full_pool(void)
{
	char *page = page_shared_with_a_child();

	th_fill(th_map(FRAMES - 1), 1);
	return page;
}

static void stop_pageout(void)
{
	th_tune("dopageout=0");
}

static void start_pageout(void)
{
	th_tune("dopageout=1");
}

/* Pinning is the quickest way to make references. */
static void congest_recording(void)
{
	long references = -1;
	pid_t pinner;
	int fd;

	recording = open(TH_DEBUGFS "record", O_RDONLY);
	pinner = th_fork();
	if (!pinner)
		for (fd = th_open(); !th_range(fd, TWOHAND_PIN, 0, 8);)
			;
	while (references != th_stat("min_fault") || !th_blocked(pinner)) {
		references = th_stat("min_fault");
		usleep(100000);
	}
	th_kill(pinner);
}

static void end_recording(void)
{
	close(recording);
}

FIXTURE_VARIANT_ADD(wait, for_a_read) {
	true, evicted_page, th_mapper_stall, th_mapper_resume
};

FIXTURE_VARIANT_ADD(wait, for_a_write) {
	true, evicted_page_of_a_dirty_pool, th_mapper_stall, th_mapper_resume
};

FIXTURE_VARIANT_ADD(wait, for_a_frame) {
	false, evicted_page_of_a_dirty_pool, stop_pageout, start_pageout
};

FIXTURE_VARIANT_ADD(wait, for_a_frame_to_copy_to) {
	false, shared_page_of_a_full_pool, stop_pageout, start_pageout
};

FIXTURE_VARIANT_ADD(wait, for_the_recorder_before_a_copy) {
	false, page_shared_with_a_child, congest_recording, end_recording
};

FIXTURE_SETUP(wait)
{
	th_start_fixture(_metadata);
	if (variant->on_mapper)
		th_load_on_mapper("frames=256");
	else
		th_load("frames=256");
	th_tune("frames=%d reclaim=demand", FRAMES);
	news = th_shared(PAGE);
}

FIXTURE_TEARDOWN_PARENT(wait)
{
	th_mapper_resume();
	EXPECT_TRUE(th_unload());
	th_mapper_remove();
}

static void count_signal(int number)
{
	news->signals++;
}

/* Each change of protection needs the mmap lock, and the lock of the waiting fault's VMA. */
static void *keep_changing_mappings(void *page)
{
	for (;;) {
		if (!madvise(page, PAGE, news->mappings % 2 ? MADV_DODUMP : MADV_DONTDUMP))
			news->mappings++;
		usleep(10000);
	}
	return NULL;
}

/* Writes over the page's first word with the same value, itself or by a system call. */
static _Noreturn void be_the_waiter(char *page, bool by_system_call)
{
	u64 *copy = malloc(PAGE);
	pthread_t thread;
	int ends[2];

	th_stamp(copy, TAG);
	signal(SIGUSR1, count_signal);
	if (pipe(ends) || write(ends[1], copy, sizeof(u64)) != sizeof(u64))
		th_fatal("pipe: %m");
	pthread_create(&thread, NULL, keep_changing_mappings, page);
	news->ready = 1;
	while (!READ_ONCE(news->go))
		usleep(1000);
	WRITE_ONCE(news->tid, gettid());
	if (!by_system_call)
		WRITE_ONCE(*(u64 *)page, *copy);
	else if (read(ends[0], page, sizeof(u64)) != sizeof(u64))
		th_fatal("read: %m");
	WRITE_ONCE(news->done, 1);
	_exit(!th_stamped(page, TAG));
}

static pid_t start_waiter(char *(*prepare)(void), void (*block)(void), bool by_system_call)
{
	pid_t pid = th_fork();

	if (!pid)
		be_the_waiter(prepare(), by_system_call);
	if (!TH_EVENTUALLY(news->ready))
		th_fatal("the child did not get ready");
	block();
	news->go = 1;
	if (!TH_EVENTUALLY(news->tid && th_blocked(pid)))
		th_fatal("the child did not wait");
	return pid;
}

static bool mappings_change(void)
{
	int before = news->mappings;

	return TH_EVENTUALLY(news->mappings > before + 2);
}

TEST_F_TIMEOUT(wait, an_instruction_takes_signals_and_lets_mappings_change, 400)
{
	pid_t pid = start_waiter(variant->prepare, variant->block, false);
	int status;

	EXPECT_TRUE(mappings_change());
	tgkill(pid, pid, SIGUSR1);
	EXPECT_TRUE(TH_EVENTUALLY(news->signals));
	kill(pid, SIGSTOP);
	EXPECT_TRUE(TH_EVENTUALLY(waitpid(pid, &status, WUNTRACED | WNOHANG) == pid));
	kill(pid, SIGCONT);
	EXPECT_FALSE(news->done);
	variant->release();
	EXPECT_EQ(0, th_wait(pid));
	EXPECT_EQ(0, th_stat("sigbus"));
}

/* The kernel cannot take a signal there, so the fault has to sleep on and not spin. */
TEST_F_TIMEOUT(wait, a_system_call_sleeps_through_signals_and_suspend, 400)
{
	pid_t pid;

	th_need_suspend();
	pid = start_waiter(variant->prepare, variant->block, true);
	EXPECT_TRUE(mappings_change());
	tgkill(pid, pid, SIGUSR1);
	EXPECT_TRUE(TH_EVENTUALLY(th_state(pid) == 'D'));
	EXPECT_EQ(0, th_try_suspend());
	EXPECT_FALSE(news->done);
	variant->release();
	EXPECT_EQ(0, th_wait(pid));
	EXPECT_EQ(1, news->signals);
}

POOL_TEST(a_fault_that_waited_for_its_read_is_counted_once)
{
	struct th_map map;

	th_load("frames=8 reclaim=demand refbit=exact store_latency_us=1000");
	map = th_map(32);
	th_fill(map, 1);
	th_control("reset");
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 16), 1));
	EXPECT_EQ(16, th_stat("maj_fault"));
	EXPECT_EQ(0, th_stat("min_fault"));
	EXPECT_GE(th_stat("stall_ns"), 16 * 1000000);
	EXPECT_EQ(16, th_stat("refaults"));
	EXPECT_EQ(16, th_stat("refault_distance_16"));
	EXPECT_GE(th_stat("miss_median_ns"), 1000000 * 15 / 16);
	EXPECT_GE(th_stat("miss_p99_ns"), th_stat("miss_median_ns"));
	EXPECT_LE(th_stat("miss_p99_ns"), th_stat("stall_ns"));
}

TEST_HARNESS_MAIN
