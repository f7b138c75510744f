// SPDX-License-Identifier: GPL-2.0
#include "trace_text.h"

#include <kselftest_harness.h>

#define REFS	100000

static u32 pages[REFS];
static u32 writes;

static const char *workload(const char *spec)
{
	return spell_trace(th_trace_from_workload(spec));
}

/* Fills pages[] with the pages as the workload names them, and returns how many. */
static u32 generate(const char *spec)
{
	char *at = (char *)workload(spec);
	u32 n;

	for (n = 0, writes = 0; *at && *at != ':' && n < REFS; n++) {
		pages[n] = strtoul(at, &at, 10);
		writes += *at == 'w';
		at += *at == 'w';
	}
	return n;
}

static u32 count_below(u32 limit)
{
	u32 n = 0, i;

	for (i = 0; i < REFS; i++)
		n += pages[i] < limit;
	return n;
}

/* Within 1% of all references: over six standard deviations. */
#define EXPECT_ABOUT(expected, seen)	EXPECT_GT(REFS / 100, abs((int)(seen) - (expected)))

TEST(a_loop_repeats_in_order)
{
	EXPECT_STREQ("0 1 2 0 1 2 0", workload("loop:pages=3,refs=7"));
}

TEST(a_scan_is_in_order_between_hot_pages)
{
	u32 next = 0, i;

	ASSERT_EQ(REFS, generate("scan:pages=1k,hot=10,share=30"));
	EXPECT_ABOUT(30000, count_below(10));
	for (i = 0; i < REFS; i++) {
		if (pages[i] < 10)
			continue;
		ASSERT_EQ(10 + next++ % 1000, pages[i]);
	}
}

TEST(zipf_follows_its_exponent)
{
	/* The weights 1, 1/4 and 1/9 are as 36, 9 and 4. */
	ASSERT_EQ(REFS, generate("zipf:pages=3,alpha=2"));
	EXPECT_ABOUT(REFS * 36 / 49, count_below(1));
	EXPECT_ABOUT(REFS * 45 / 49, count_below(2));
	EXPECT_EQ(REFS, count_below(3));
}

TEST(a_phase_keeps_to_its_neighbours_and_then_moves)
{
	u32 moves = 0, i;

	ASSERT_EQ(REFS, generate("phases:pages=1M,hot=10,length=1000"));
	for (i = 1; i < REFS; i++) {
		if (abs((int)(pages[i] - pages[i - 1])) >= 10) {
			ASSERT_EQ(0U, i % 1000);
			moves++;
		}
	}
	EXPECT_LE(95U, moves);
}

TEST(strides_go_both_ways_between_stray_references)
{
	u32 forwards = 0, backwards = 0, i;

	ASSERT_EQ(REFS, generate("stride:pages=5k,stride=7,run=50,strays=10"));
	EXPECT_EQ(REFS, count_below(5000));
	for (i = 1; i < REFS; i++) {
		forwards += (pages[i - 1] + 7) % 5000 == pages[i];
		backwards += (pages[i] + 7) % 5000 == pages[i - 1];
	}
	/* Neither of the two is a stray, and no run ends between them. */
	EXPECT_ABOUT(REFS * 81 / 100 * 49 / 50, forwards + backwards);
	EXPECT_LT(REFS / 3, min(forwards, backwards));
	EXPECT_HAS(workload("stride:pages=7,stride=7"), "must be below pages");
}

TEST(the_seed_alone_decides_the_pages)
{
	static u32 first[REFS];

	ASSERT_EQ(REFS, generate("uniform:seed=7"));
	EXPECT_EQ(0U, writes);
	EXPECT_ABOUT(REFS / 4, count_below(250));
	memcpy(first, pages, sizeof(first));
	generate("uniform:seed=7,writes=20");
	EXPECT_ABOUT(REFS / 5, writes);
	EXPECT_EQ(0, memcmp(first, pages, sizeof(first)));
	generate("uniform:seed=8");
	EXPECT_NE(0, memcmp(first, pages, sizeof(first)));
}

TEST(a_bad_workload_names_what_is_allowed)
{
	EXPECT_HAS(workload("lop"), "try loop, scan");
	EXPECT_HAS(workload("loop:alpha=1"), "settings in loop:pages=1000,refs=100000");
	EXPECT_HAS(workload("loop:pages"), "not one of the settings");
	EXPECT_HAS(workload("loop:pages=0"), "pages must be a whole number from 1");
	EXPECT_HAS(workload("loop:pages=1.5"), "pages must be a whole number");
	EXPECT_HAS(workload("zipf:alpha=nan"), "alpha must be a number");
	EXPECT_HAS(workload("phases:pages=5"), "must not exceed");
}

TEST_HARNESS_MAIN
