// SPDX-License-Identifier: GPL-2.0
/* How spaces divide the pool. */
#include "lib/pool_test.h"

POOL_TEST(equal_shares_leave_the_remainder_free)
{
	struct th_map maps[5];
	int i;

	th_load("frames=93 reclaim=demand allocation=equal");
	for (i = 0; i < 5; i++)
		maps[i] = th_map(40);
	for (i = 0; i < 5; i++)
		th_fill(maps[i], 1);
	for (i = 0; i < 5; i++) {
		EXPECT_EQ(0, th_wrong(maps[i], 1));
		EXPECT_EQ(18, th_space(maps[i].fd).share);
		EXPECT_EQ(18, th_space(maps[i].fd).resident);
	}
	EXPECT_EQ(3, th_stat("freemem"));
	th_unmap(maps[4]);
	EXPECT_EQ(23, th_space(maps[0].fd).share);
}

POOL_TEST(proportional_shares_follow_size_and_priority_shares_weight_too)
{
	struct th_map small, large;

	th_load("frames=62 reclaim=demand allocation=proportional");
	small = th_map(10);
	large = th_map(127);
	th_map_fd(large.fd, 100);
	th_fill(small, 1);
	th_fill(large, 1);
	EXPECT_EQ(4, th_space(small.fd).share);
	EXPECT_EQ(4, th_space(small.fd).resident);
	EXPECT_EQ(57, th_space(large.fd).share);
	EXPECT_EQ(57, th_space(large.fd).resident);

	th_tune("allocation=priority");
	th_control("space %u weight=2", th_space(small.fd).id);
	EXPECT_EQ(62 * 20 / 147, th_space(small.fd).share);
	EXPECT_EQ(62 * 127 / 147, th_space(large.fd).share);
	EXPECT_EQ(0, th_wrong(small, 1) + th_wrong(large, 1));
	EXPECT_EQ(8, th_space(small.fd).resident);
	EXPECT_EQ(53, th_space(large.fd).resident);
	ASSERT_EQ(0, th_share(large.fd, 1000, 0, 0));
	EXPECT_EQ(4, th_space(small.fd).share);
}

POOL_TEST(every_policy_keeps_to_the_shares)
{
	char *names, *name;
	struct th_map a, b;

	th_load("frames=32 reclaim=demand allocation=equal");
	names = strdup(th_read(TH_SYSFS "policy"));
	while ((name = strsep(&names, " []\n"))) {
		if (!*name)
			continue;
		th_tune("policy=%s", name);
		a = th_map(16);
		b = th_map(48);
		th_fill(a, 1);
		th_fill(b, 100);
		EXPECT_EQ(0, th_wrong(b, 100) + th_wrong(a, 1));
		EXPECT_TRUE(th_space(a.fd).misses == 16 && th_space(b.fd).resident <= 16)
			TH_LOG("%s", name);
		th_unmap(a);
		th_unmap(b);
	}
}

static long misses_beside_a_stream(const char *allocation)
{
	struct th_map hot, stream;
	long i, misses;

	th_tune("policy=fifo allocation=%s", allocation);
	hot = th_map(100);
	stream = th_map(24 * 256);
	for (i = 0; i < stream.pages; i++) {
		th_touch(th_page(stream, i));
		th_touch(th_page(hot, i / 2 % hot.pages));
	}
	misses = th_space(hot.fd).misses;
	th_unmap(hot);
	th_unmap(stream);
	return misses;
}

POOL_TEST(an_equal_share_shields_a_working_set_from_a_stream)
{
	long global, equal;

	th_load("frames=256");
	global = misses_beside_a_stream("global");
	equal = misses_beside_a_stream("equal");
	TH_LOG("%ld misses under global, %ld under equal", global, equal);
	EXPECT_LT(10 * equal, global);
}

POOL_TEST(windows_holds_a_space_between_its_minimum_and_maximum)
{
	struct th_map capped, guaranteed, greedy;

	th_load("frames=256 allocation=windows");
	capped = th_map(200);
	guaranteed = th_map(150);
	greedy = th_map(1024);
	ASSERT_EQ(0, th_share(capped.fd, 1, 0, 30));
	ASSERT_EQ(0, th_share(guaranteed.fd, 1, 100, 0));
	th_fill(capped, 1);
	EXPECT_EQ(0, th_wrong(capped, 1));
	EXPECT_EQ(30, th_space(capped.fd).resident);
	th_fill(guaranteed, 1);
	th_fill(greedy, 1);
	EXPECT_EQ(100, th_space(guaranteed.fd).resident);
	EXPECT_EQ(0, th_space(capped.fd).resident);
}

POOL_TEST(a_space_at_its_guarantee_is_not_left_asleep_by_the_illumos_scanner)
{
	struct th_map locked, victim;

	th_load("frames=256 profile=illumos lotsfree=64 throttlefree=32 pageout_reserve=0 allocation=equal fastscan=20000 handspread=64");
	locked = th_map(140);
	victim = th_map(160);
	ASSERT_EQ(0, mlock(locked.base, locked.pages * PAGE));
	th_touch_all(victim);
	EXPECT_EQ(140, th_space(locked.fd).resident);
}

POOL_TEST(shares_that_cannot_fit_are_refused_with_the_reason)
{
	int a, b;

	th_load("frames=256 allocation=windows");
	a = th_open();
	b = th_open();
	ASSERT_EQ(0, th_share(a, 3, 200, 220));
	EXPECT_EQ(ENOSPC, th_share(b, 1, 100, 0));
	EXPECT_TRUE(th_refused("other spaces are promised 200"));
	EXPECT_EQ(ENOSPC, th_share(b, 1, -100ULL, 0));
	EXPECT_EQ(EINVAL, th_share(b, 0, 0, 0));
	EXPECT_EQ(EINVAL, th_share(b, 1, 20, 10));
	EXPECT_EQ(EINVAL, th_share(b, 1, 0, 2));
	EXPECT_EQ(EINVAL, th_share(b, 1, 0, 257));
	EXPECT_EQ(EINVAL, th_try_tune("lotsfree=100"));
	EXPECT_EQ(ENOENT, th_try_write(TH_DEBUGFS "control", "space 999 min=1"));
	EXPECT_EQ(0, th_space(b).min + th_space(b).max);
	EXPECT_EQ(3, th_space(a).weight);
}

POOL_TEST(the_working_set_is_the_pages_of_the_last_window)
{
	static const int string[] = { 1, 2, 3, 4, 1, 2, 5, 1, 2, 3, 4, 5 };
	struct th_map map;
	size_t i;

	th_load("frames=64 refbit=exact ws_window=5");
	map = th_map(8);
	for (i = 0; i < ARRAY_SIZE(string); i++) {
		u64 seen = 0;
		size_t back;

		th_touch(th_page(map, string[i]));
		madvise(map.base, 8 * PAGE, MADV_DONTNEED);
		for (back = 0; back < 5 && back <= i; back++)
			seen |= BIT(string[i - back]);
		EXPECT_EQ((u64)__builtin_popcount(seen), th_space(map.fd).working_set);
	}
	EXPECT_EQ((u32)getpid(), th_space(map.fd).owner);
}

/* Loops over @pages until the share is within @lowest and @highest. */
static bool share_settles(struct th_map map, long pages, u64 lowest, u64 highest)
{
	double end = th_seconds() + 60;
	u64 share;
	int i;

	do {
		for (i = 0; i < 20; i++)
			th_touch_all(th_part(map, 0, pages));
		share = th_space(map.fd).share;
	} while ((share < lowest || share > highest) && th_seconds() < end);
	return share >= lowest && share <= highest;
}

POOL_TEST(measured_shares_grow_and_shrink_with_the_program)
{
	static const char *const modes[] = { "working-set", "pff" };
	struct th_map map;
	size_t i;

	th_load("frames=512 ws_window=300");
	for (i = 0; i < ARRAY_SIZE(modes); i++) {
		th_tune("allocation=%s", modes[i]);
		map = th_map(400);
		EXPECT_TRUE(share_settles(map, 300, 300, 310));
		EXPECT_TRUE(share_settles(map, 100, 100, 110));
		th_unmap(map);
	}
}

TEST_HARNESS_MAIN
