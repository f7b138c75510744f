// SPDX-License-Identifier: GPL-2.0
/* What a policy hears of a program, as the policy "witness" logs it, and when pages are read ahead. */
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "lib/cached.h"
#include "lib/pool_test.h"

#include <twohand/policy.h>

enum { WRITE = 1, AHEAD = 2 };

FIXTURE(seen) {
};

FIXTURE_SETUP(seen)
{
	th_start_fixture(_metadata);
	th_load("frames=128 reclaim=demand refbit=exact");
	if (!th_add_policy("witness") || !th_add_policy("eager"))
		SKIP(return, "the policies were not built, as there were no headers for this kernel");
	th_tune("policy=witness");
}

FIXTURE_TEARDOWN_PARENT(seen)
{
	th_try_tune("policy=auto fetch=auto");
	th_shell("rmmod witness eager 2>/dev/null; umount pool disk 2>/dev/null; true");
	EXPECT_TRUE(th_unload());
}

static void watch(void)
{
	prctl(PR_SET_NAME, "watched-1");
}

static bool heard(const char *call, u64 index, u64 more, const void *address, int kind, int flags)
{
	char line[200];

	sprintf(line, "witness: %s %llx+%llu at %lx by %d kind %d flags %d pc ", call, index, more,
		(unsigned long)address, gettid(), kind, flags);
	return th_logged(line);
}

static bool heard_advice(u64 index, u64 pages, enum th_advice advice, const void *address, int kind)
{
	return heard("advise", index, 100 * pages + advice, address, kind, 0);
}

/* Whether a fault came from within the first bytes of @function. */
static bool came_from(void (*function)(char *))
{
	char text[40];

	for (int offset = 0; offset < 32; offset++) {
		sprintf(text, " pc %lx\n", (unsigned long)function + offset);
		if (th_logged(text))
			return true;
	}
	return false;
}

static noinline void poke(char *address)
{
	WRITE_ONCE(*address, 1);
}

static struct th_map stored(long pages)
{
	struct th_map map = th_map(pages);

	th_fill(map, 1);
	th_flush_pool();
	th_control("reset");
	return map;
}

TEST_F(seen, a_miss_and_a_hit_have_their_thread_address_and_instruction)
{
	struct th_map map = stored(8);

	watch();
	th_touch(th_page(map, 3) + 17);
	EXPECT_TRUE(heard("miss", 3, 0, th_page(map, 3) + 17, TH_ANONYMOUS, 0));
	EXPECT_TRUE(heard("fill", 3, 0, th_page(map, 3) + 17, TH_ANONYMOUS, 0));
	EXPECT_FALSE(came_from(poke));
	madvise(map.base, 8 * PAGE, MADV_DONTNEED);
	poke(th_page(map, 3) + 5);
	EXPECT_TRUE(heard("hit", 3, 0, th_page(map, 3) + 5, TH_ANONYMOUS, WRITE));
	EXPECT_TRUE(came_from(poke));
	EXPECT_FALSE(th_logged("witness: advise"));
}

/* A worker ends the read, and the policy must not be told of that worker. */
TEST_F(seen, a_slow_read_is_filled_in_the_name_of_its_fault)
{
	struct th_map map = stored(8);

	th_tune("store_latency_us=1000");
	watch();
	poke(th_page(map, 2));
	EXPECT_TRUE(heard("fill", 2, 0, th_page(map, 2), TH_ANONYMOUS, WRITE));
}

TEST_F(seen, sampled_hits_and_steps_have_no_context)
{
	struct th_map hot = th_map(4), cold = th_map(200);

	th_tune("refbit=hardware");
	th_touch_all(th_part(cold, 0, 170));
	th_touch_all(hot);
	watch();
	for (int i = 170; i < 200; i++) {
		th_touch_all(th_part(cold, 100, 70));
		th_touch(th_page(cold, i));
	}
	EXPECT_GT(th_stat("swept"), 0);
	EXPECT_TRUE(heard("miss", 180, 0, th_page(cold, 180), TH_ANONYMOUS, 0));
	EXPECT_FALSE(th_logged("witness: hit"));
	EXPECT_FALSE(th_logged("witness: step"));
}

TEST_F(seen, a_page_that_was_read_ahead_says_so_until_its_first_use)
{
	struct th_map map = stored(8);

	th_tune("fetch=cluster");
	watch();
	th_touch(th_page(map, 1));
	EXPECT_TRUE(heard("fill", 1, 0, th_page(map, 1), TH_ANONYMOUS, 0));
	EXPECT_TRUE(heard("miss", 6, 0, th_page(map, 1), TH_ANONYMOUS, AHEAD));
	EXPECT_TRUE(heard("fill", 6, 0, th_page(map, 1), TH_ANONYMOUS, AHEAD));
	th_touch(th_page(map, 6));
	EXPECT_TRUE(heard("hit", 6, 0, th_page(map, 6), TH_ANONYMOUS, AHEAD));
	madvise(map.base, 8 * PAGE, MADV_DONTNEED);
	poke(th_page(map, 6));
	EXPECT_TRUE(heard("hit", 6, 0, th_page(map, 6), TH_ANONYMOUS, WRITE));
}

TEST_F(seen, a_played_context_stands_for_the_real_one)
{
	struct twohand_context given = { .address = 0xabc, .pc = 0x77, .name = "watched", .thread = gettid() };
	struct th_map map = th_map(4);

	ASSERT_EQ(0, ioctl(map.fd, TWOHAND_SET_CONTEXT, &given));
	poke(th_page(map, 2));
	EXPECT_TRUE(heard("miss", 2, 0, (void *)0xabc, TH_ANONYMOUS, WRITE));
	EXPECT_TRUE(th_logged("pc 77\n"));
	EXPECT_EQ(-1, ioctl(open("/dev/twohand-shared", O_RDWR), TWOHAND_SET_CONTEXT, &given));
	EXPECT_TRUE(th_refused("every user"));
	given.flags = 1;
	EXPECT_EQ(-1, ioctl(map.fd, TWOHAND_SET_CONTEXT, &given));
}

TEST_F(seen, advice_is_heard_if_the_kernel_takes_it)
{
	struct th_map map = th_map(16);

	watch();
	ASSERT_EQ(0, madvise(th_page(map, 2), 3 * PAGE - 1, MADV_SEQUENTIAL));
	EXPECT_TRUE(heard_advice(2, 3, TH_ADVICE_SEQUENTIAL, th_page(map, 2), TH_ANONYMOUS));
	ASSERT_EQ(0, madvise(th_page(map, 9), PAGE, MADV_COLD));
	EXPECT_TRUE(heard_advice(9, 1, TH_ADVICE_COLD, th_page(map, 9), TH_ANONYMOUS));
	ASSERT_EQ(0, posix_fadvise(map.fd, 5 * PAGE + 1, PAGE, POSIX_FADV_NOREUSE));
	EXPECT_TRUE(heard_advice(5, 2, TH_ADVICE_NOREUSE, NULL, TH_ANONYMOUS));
	ASSERT_EQ(-1, madvise(th_page(map, 12) + 1, PAGE, MADV_RANDOM));
	ASSERT_EQ(0, madvise(th_shared(PAGE), PAGE, MADV_RANDOM));
	EXPECT_FALSE(th_logged("+101 at"));
}

TEST_F(seen, advice_about_a_programs_own_memory_is_heard)
{
	char *memory;

	th_adopt();
	memory = mmap(NULL, 4 * PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	munmap(memory + PAGE, PAGE);
	watch();
	ASSERT_EQ(-1, madvise(memory, 4 * PAGE, MADV_RANDOM));
	EXPECT_TRUE(heard_advice((u64)memory / PAGE, 1, TH_ADVICE_RANDOM, memory, TH_ANONYMOUS));
	EXPECT_TRUE(heard_advice((u64)memory / PAGE + 2, 2, TH_ADVICE_RANDOM, memory + 2 * PAGE, TH_ANONYMOUS));
}

TEST_F(seen, calls_and_advice_on_a_mount_are_heard_and_can_read_ahead)
{
	char byte;
	int file;

	th_mount_disk("ext4");
	close(th_make_file("disk/file", 20, 1));
	close(th_cache("disk/file", O_RDONLY));
	ASSERT_TRUE(TH_EVENTUALLY(!th_stat("files")));
	th_shell("mkdir -p pool && twohand mount disk pool");
	th_tune("fetch=eager");
	file = open("pool/file", O_RDONLY);
	watch();
	ASSERT_EQ(0, posix_fadvise(file, 12 * PAGE, 0, POSIX_FADV_WILLNEED));
	EXPECT_TRUE(heard_advice(12, 8, TH_ADVICE_WILLNEED, NULL, TH_FILE_DATA));
	EXPECT_EQ(1, pread(file, &byte, 1, 19 * PAGE));
	EXPECT_TRUE(heard("access", 19, 0, NULL, TH_FILE_DATA, AHEAD));
	EXPECT_EQ(0, th_stat("misses"));
	ASSERT_EQ(0, readahead(file, 0, 2 * PAGE));
	EXPECT_EQ(10, th_stat("readahead"));
}

TEST_F(seen, a_read_ahead_policy_gets_no_more_than_its_limit_and_nothing_outside_the_space)
{
	struct th_map map = stored(100);

	th_tune("fetch=eager fetch_pages=20");
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 10), 1));
	EXPECT_EQ(0, th_stat("readahead"));
	ASSERT_EQ(0, madvise(th_page(map, 10), 90 * PAGE, MADV_WILLNEED));
	EXPECT_EQ(20, th_stat("readahead"));
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(80, th_stat("maj_fault"));
}

/* The store serves one transfer at a time, and each takes long enough for the test to look. */
TEST_F(seen, a_fault_does_not_wait_for_what_it_reads_ahead)
{
	struct th_map map = stored(8);

	th_tune("fetch=cluster store_latency_us=1000000");
	EXPECT_TRUE(th_stamped(th_page(map, 0), 1));
	EXPECT_EQ(1, th_stat("pgpgin"));
	EXPECT_EQ(7, th_stat("readahead"));
	EXPECT_TRUE(th_stamped(th_page(map, 1), 2));
	th_tune("store_latency_us=0");
	EXPECT_EQ(1, th_stat("readahead_late"));
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("pgpgin") == 8));
	EXPECT_TRUE(th_stamped(th_page(map, 2), 3));
	th_flush_pool();
	EXPECT_EQ(2, th_stat("readahead_used"));
	EXPECT_EQ(1, th_stat("readahead_late"));
	EXPECT_EQ(5, th_stat("readahead_wasted"));
}

TEST_F(seen, reading_ahead_finds_the_clean_victims_among_dirty_ones)
{
	struct th_map map = stored(8), other = th_map(128);

	th_tune("policy=fifo");
	for (int i = 0; i < 128; i++)
		i % 2 ? poke(th_page(other, i)) : (void)th_touch(th_page(other, i));
	th_tune("reclaim=daemon fetch=cluster store_latency_us=200000");
	th_touch(map.base);
	EXPECT_EQ(7, th_stat("readahead"));
}

TEST_F(seen, a_page_that_got_no_frame_ahead_still_has_its_own_miss)
{
	struct th_map map = stored(8), other = th_map(127);
	long changes = th_stat("changes");

	th_touch_all(other);
	th_tune("fetch=cluster dopageout=0");
	th_touch(map.base);
	th_tune("fetch=cluster");
	EXPECT_EQ(changes + 2, th_stat("changes"));
	th_tune("dopageout=1");
	EXPECT_EQ(0, th_stat("readahead"));
	watch();
	th_touch(th_page(map, 1));
	EXPECT_TRUE(heard("miss", 1, 0, th_page(map, 1), TH_ANONYMOUS, 0));
}

/* The load spans two pages, in two blocks. Under mru, reading ahead for each evicts the other. */
TEST_F(seen, reading_ahead_lets_an_instruction_have_both_its_pages)
{
	struct th_map map = stored(16), other = th_map(128);
	u64 word;

	th_tune("policy=mru fetch=cluster");
	th_touch_all(other);
	th_control("reset");
	alarm(10);
	memcpy(&word, th_page(map, 8) - sizeof(word) / 2, sizeof(word));
	alarm(0);
	EXPECT_NE(0, word);
	EXPECT_LT(th_stat("misses"), 10);
}

/* The policy has these frames already, so it must lose them too, whichever policy it is by then. */
TEST_F(seen, pages_may_go_and_the_policy_change_while_they_are_read_ahead)
{
	struct th_map map = stored(8);

	th_tune("policy=lru fetch=cluster store_latency_us=500000");
	th_touch(map.base);
	th_tune("policy=arc store_latency_us=0");
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_DISCARD, 4, 4));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 4), 1));
	EXPECT_EQ(0, th_wrong(th_part(map, 4, 4), 0));
	th_control("reset");
	th_flush_pool();
	EXPECT_EQ(0, th_stat("forced"));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 4), 1));
	EXPECT_GT(th_stat("maj_fault"), 0);
}

TEST_HARNESS_MAIN
