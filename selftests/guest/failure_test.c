// SPDX-License-Identifier: GPL-2.0
/* A store that is full, fails or stalls; a pool that is too small. */
#include <sys/stat.h>
#include <sys/time.h>

#include "lib/cached.h"
#include "lib/mapper.h"
#include "lib/pool_test.h"

#define NO_WRITES	"0 $((1024 * p)) flakey $d 0 0 1000 1 error_writes"
/* Slot 10 comes after the header. */
#define BAD_SLOT_10	"0 $((11 * p)) linear $d 0\n$((11 * p)) $p error\n" \
			"$((12 * p)) $((1012 * p)) linear $d $((12 * p))"

static void remove_disk(struct __test_metadata *_metadata)
{
	EXPECT_TRUE(th_unload());
	th_mapper_remove();
}

/* Returns how many pages were written before SIGBUS. */
static long fill_until_sigbus(struct th_map map, u64 tag)
{
	long i;

	for (i = 0; i < map.pages && !th_probe(th_page(map, i), true); i++)
		th_stamp(th_page(map, i), tag + i);
	return i;
}

POOL_TEST(a_full_store_gives_sigbus_and_loses_nothing)
{
	static const char *const modes[] = { "reclaim=daemon", "reclaim=demand", "profile=illumos" };
	struct th_map map;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(modes); i++) {
		th_load("frames=64 store_size=100 fastscan=2000 handspread=32 %s", modes[i]);
		map = th_map(256);
		EXPECT_EQ(164, fill_until_sigbus(map, 1));
		EXPECT_TRUE(th_refused("are full") && th_stat("sigbus") == 1);
		EXPECT_EQ(EINVAL, th_try_tune("store_size=99"));
		th_tune("store_size=200");
		EXPECT_EQ(0, th_wrong(th_part(map, 0, 164), 1));
		th_unmap(map);
		EXPECT_TRUE(th_unload());
	}
}

POOL_TEST(exhaustion_can_kill_the_owner_of_the_largest_space)
{
	struct th_map map;
	pid_t hog;

	th_load("frames=64 store_size=200 exhausted=kill");
	hog = th_fork();
	if (!hog) {
		th_fill(th_map(200), 1);
		pause();
	}
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("zfod") == 200));
	map = th_map(100);
	th_fill(map, 1);
	EXPECT_EQ(-SIGKILL, th_wait(hog));
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(1, th_stat("kills"));
	EXPECT_TRUE(th_logged("killed process"));
}

POOL_TEST(a_failed_write_keeps_the_page)
{
	struct th_map map;

	th_load_on_mapper("frames=64");
	th_mapper_switch(NO_WRITES);
	map = th_map(256);
	EXPECT_EQ(64, fill_until_sigbus(map, 1));
	EXPECT_GT(th_stat("io_errors"), 0);
	EXPECT_EQ(0, th_stat("pgpgout"));
	EXPECT_TRUE(th_logged("they stay in memory"));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 64), 1));

	th_mapper_switch(TH_HEALTHY);
	th_fill(th_part(map, 64, 192), 65);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	remove_disk(_metadata);
}

POOL_TEST(a_failed_read_is_sigbus_for_that_page_alone)
{
	struct th_map map;
	long i;

	th_load_on_mapper("frames=64 reclaim=demand policy=fifo");
	map = th_map(128);
	th_fill(map, 1);
	th_flush_pool();
	/* Page 10 is in slot 10. */
	th_mapper_switch(BAD_SLOT_10);
	th_tune("fetch=cluster");
	for (i = 0; i < map.pages; i++) {
		EXPECT_EQ(i == 10 ? SIGBUS : 0, th_probe(th_page(map, i), false));
		EXPECT_TRUE(i == 10 || th_stamped(th_page(map, i), 1 + i));
	}
	EXPECT_EQ(1, th_stat("sigbus"));
	th_mapper_switch(TH_HEALTHY);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	remove_disk(_metadata);
}

static void ignore(int number)
{
}

POOL_TEST(a_read_that_signals_keep_interrupting_still_ends)
{
	const struct itimerval often = { { .tv_usec = 10000 }, { .tv_usec = 10000 } };
	struct th_map map;
	pid_t child;

	th_load_on_mapper("frames=64 reclaim=demand policy=fifo");
	map = th_map(16);
	th_fill(map, 1);
	th_flush_pool();
	th_mapper_switch(BAD_SLOT_10);
	th_tune("fetch=cluster store_latency_us=100000");
	child = th_fork();
	if (!child) {
		signal(SIGALRM, ignore);
		setitimer(ITIMER_REAL, &often, NULL);
		_exit(!th_stamped(th_page(map, 9), 10) || th_probe(th_page(map, 10), false) != SIGBUS);
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_state(child) == 'Z'));
	EXPECT_EQ(0, th_kill(child));
	th_unmap(map);
	remove_disk(_metadata);
}

POOL_TEST(a_stalled_store_is_logged_and_its_waiters_can_be_killed)
{
	pid_t reader, writer;
	struct th_map map;

	th_load_on_mapper("frames=64");
	map = th_map(256);
	th_fill(map, 1);
	th_flush_pool();
	th_mapper_stall();
	reader = th_fork();
	if (!reader)
		_exit(!!th_wrong(map, 1));
	ASSERT_TRUE(TH_EVENTUALLY(th_blocked(reader)));
	writer = th_fork();
	if (!writer) {
		th_fill(th_map(256), 1);
		_exit(0);
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_logged("the writer has stalled")));
	EXPECT_EQ(-SIGKILL, th_kill(reader));
	EXPECT_EQ(-SIGKILL, th_kill(writer));

	th_mapper_resume();
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	remove_disk(_metadata);
}

POOL_TEST(a_page_does_not_change_while_the_store_writes_it)
{
	char *slots = th_shared(64 * PAGE);
	struct th_map map;
	long i, old = 0;
	pid_t stepper;
	int disk;

	th_load_on_mapper("frames=64 policy=fifo");
	map = th_map(16);
	th_fill(map, 1);
	th_mapper_stall();
	stepper = th_fork();
	if (!stepper)
		_exit(th_try_write(TH_DEBUGFS "control", "step 16"));
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("leaving") == 16 && th_blocked(stepper)));
	/* A read maps the page too, and the write after it never reaches the module. */
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 8), 1));
	th_fill(map, 101);
	EXPECT_EQ(16, th_stat("pgrec"));
	th_mapper_resume();
	EXPECT_EQ(0, th_wait(stepper));

	disk = th_open_scratch();
	ASSERT_EQ(16 * PAGE, pread(disk, slots, 16 * PAGE, PAGE));
	close(disk);
	for (i = 0; i < 16; i++)
		old += th_stamped(slots + i * PAGE, 1 + i);
	EXPECT_EQ(16, old);
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 101));
	th_unmap(map);
	remove_disk(_metadata);
}

POOL_TEST(rmmod_is_refused_rather_than_hung_by_a_stalled_store)
{
	pid_t writer;

	th_load_on_mapper("frames=64");
	th_mapper_stall();
	writer = th_fork();
	if (!writer) {
		th_fill(th_map(256), 1);
		_exit(0);
	}
	ASSERT_TRUE(TH_EVENTUALLY(th_logged("the writer has stalled")));
	th_kill(writer);
	EXPECT_EQ(EWOULDBLOCK, th_try_rmmod());
	th_mapper_resume();
	remove_disk(_metadata);
}

POOL_TEST(a_process_whose_attached_file_cannot_be_read_can_be_killed)
{
	pid_t reader;

	th_need_program("mkfs.ext4");
	th_need_program("mount");
	th_mapper_create();
	th_load("frames=64");
	th_shell("mkfs.ext4 -qF %1$s && mkdir -p disk && mount -o noatime %1$s disk", TH_MAPPER);
	th_shell("dd if=/dev/zero of=disk/file bs=64k count=1 oflag=direct status=none");
	th_mapper_stall();
	reader = th_fork();
	if (!reader)
		_exit(th_touch(th_map_file(open("disk/file", O_RDWR), 1).base));
	EXPECT_TRUE(TH_EVENTUALLY(th_logged("reading has stalled")));
	EXPECT_EQ(-SIGKILL, th_kill(reader));
	th_mapper_resume();
	EXPECT_TRUE(th_unload());
	th_shell("umount disk");
	remove_disk(_metadata);
}

POOL_TEST(a_cached_files_failed_transfers_are_reported_and_tried_again)
{
	char *buffer = th_shared(PAGE);
	struct th_map map;
	int file;

	th_need_program("mkfs.ext4");
	th_need_program("mount");
	th_load("frames=64");
	if (!th_can_cache())
		th_skip("this kernel has no FUSE passthrough");
	th_mapper_create();
	th_shell("mkfs.ext4 -qF -O ^has_journal %1$s && mkdir -p disk && mount -o errors=continue %1$s disk", TH_MAPPER);
	close(th_make_file("disk/file", 4, 1));
	sync();
	file = th_cache("disk/file", O_RDWR);
	map = th_map_fd(file, 4);
	th_fill(th_part(map, 0, 2), 100);

	th_mapper_switch("0 $((1024 * p)) error");
	EXPECT_EQ(EIO, pread(file, buffer, PAGE, 3 * PAGE) < 0 ? errno : 0);
	EXPECT_EQ(EIO, fsync(file) ? errno : 0);
	EXPECT_EQ(EIO, fsync(file) ? errno : 0);
	th_mapper_switch(TH_HEALTHY);
	EXPECT_TRUE(pread(file, buffer, PAGE, 3 * PAGE) == PAGE && th_stamped(buffer, 4));
	th_unmap(map);
	th_shell("umount disk && mount %s disk", TH_MAPPER);
	file = open("disk/file", O_RDWR);
	map = th_map_fd(file, 2);
	EXPECT_EQ(0, th_wrong(map, 100));
	th_unmap(map);
	th_shell("umount disk");
	remove_disk(_metadata);
}

/* Eight bytes across the boundary between two pages. */
static void straddle(struct th_map map, long page)
{
	u64 value = 1;

	memcpy(th_page(map, page + 1) - 4, &value, sizeof(value));
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
}

POOL_TEST(an_instruction_that_needs_more_than_the_pool_fails_with_the_reason)
{
	pid_t child;

	th_load("frames=1 reclaim=demand");
	child = th_fork();
	if (!child) {
		straddle(th_map(2), 0);
		_exit(0);
	}
	EXPECT_EQ(-SIGBUS, th_wait(child));
	EXPECT_TRUE(th_refused("needs more pages than the pool"));
}

POOL_TEST(a_policy_cannot_make_an_instruction_evict_its_own_pages_for_ever)
{
	struct th_map map;
	int i;

	th_load("frames=8 reclaim=demand refbit=exact policy=lfu");
	map = th_map(16);
	/* Every resident page is used more often than a newcomer will be. */
	for (i = 0; i < 8 * 50; i++) {
		th_touch(th_page(map, i % 8));
		madvise(map.base, 8 * PAGE, MADV_DONTNEED);
	}
	straddle(map, 10);
	EXPECT_LT(th_stat("misses"), 16);
}

POOL_TEST(an_instruction_may_span_two_spaces)
{
	struct th_map map;
	pid_t child;

	th_load("frames=1 reclaim=demand");
	map = th_map(2);
	ASSERT_NE(MAP_FAILED, mmap(th_page(map, 1), PAGE, RW, MAP_SHARED | MAP_FIXED, th_open(), 0));
	child = th_fork();
	if (!child) {
		straddle(map, 0);
		_exit(0);
	}
	EXPECT_EQ(-SIGBUS, th_wait(child));
	EXPECT_TRUE(th_refused("needs more pages than the pool"));
}

POOL_TEST(writing_an_attached_file_from_its_own_mapping_cannot_hang_the_pool)
{
	int file = memfd_create("file", 0);
	struct th_map map;

	th_load("frames=16 reclaim=demand");
	ASSERT_EQ(0, ftruncate(file, 64 * PAGE));
	map = th_map_file(file, 64);
	th_fill(map, 1);
	/* write() holds the inode's lock, which writing out any frame needs. */
	EXPECT_TRUE(pwrite(file, map.base, PAGE, 0) == PAGE || errno == EFAULT);
	EXPECT_EQ(0, th_wrong(map, 1));
}

TEST_HARNESS_MAIN
