// SPDX-License-Identifier: GPL-2.0
/* The policies of real systems: what each mechanism does, and that its switch stops it. */
#include "common/registry.h"
#include "policy/sketch.h"
#include "policy_host.h"

#include <kselftest_harness.h>

static void begin(const char *policy, u32 frames, const char *settings)
{
	start(th_policy_get(TH_REPLACES, policy), frames, settings);
}

/* Reads @count pages from @first on, @laps times over. Returns the misses of the last lap. */
static u32 loop(u32 first, u32 count, u32 laps)
{
	u32 misses = 0;

	while (laps--) {
		misses = 0;
		for (u32 page = first; page < first + count; page++) {
			misses += !h.frame_of[page];
			touch(page, false);
		}
	}
	return misses;
}

static u32 resident(u32 first, u32 count)
{
	u32 found = 0;

	while (count--)
		found += !!h.frame_of[first + count];
	return found;
}

static bool referenced(u32 page)
{
	return th_referenced(&h.engine->policy, h.frame_of[page] - 1);
}

static void touch_resident(void)
{
	for (u32 page = 0; page < h.pages; page++)
		if (h.frame_of[page])
			touch(page, false);
}

/* Of 100 frames, pages 1 to 40 are found referenced twice, and then 200 others pass. */
static u32 twolist_kept_through_a_scan(const char *settings)
{
	begin("twolist", 100, settings);
	loop(0, 101, 1);
	loop(1, 40, 1);
	loop(101, 200, 1);
	return resident(1, 40);
}

TEST(twolist_keeps_pages_used_twice_through_a_scan)
{
	EXPECT_EQ(twolist_kept_through_a_scan(""), 40);
	EXPECT_EQ(twolist_kept_through_a_scan("twolist_mark=0"), 0);
	EXPECT_LT(twolist_kept_through_a_scan("twolist_protect=0"), 4);
	stop();
}

/* The inactive list has 60 frames, and the active one 40 that are no longer used. */
static u32 twolist_misses_in_a_new_loop(const char *settings, u32 pages)
{
	twolist_kept_through_a_scan(settings);
	return loop(h.pages - pages, pages, 20);
}

TEST(twolist_makes_room_for_pages_that_return_within_the_active_lists_length)
{
	EXPECT_EQ(twolist_misses_in_a_new_loop("", 80), 0);
	EXPECT_EQ(twolist_misses_in_a_new_loop("twolist_refault=0", 80), 80);
	EXPECT_EQ(twolist_misses_in_a_new_loop("", 101), 101);
	EXPECT_EQ(resident(1, 40), 40);
	stop();
}

/* How many bits the first step clears, in a pool that has just filled. */
static u32 mglru_first_step(const char *settings)
{
	u32 cleared = 0;

	begin("mglru", 1000, settings);
	fill_pool();
	th_engine_step(h.engine);
	for (u32 page = 0; page < 1000; page++)
		cleared += !referenced(page);
	return cleared;
}

TEST(mglru_walks_a_batch_of_frames_a_step)
{
	EXPECT_EQ(mglru_first_step(""), 64);
	EXPECT_EQ(mglru_first_step("mglru_walk=0"), 0);
	stop();
}

/*
 * Pages 0 to 1535 fill one region in each of the host's three spaces, to a third. Those from
 * @first on are used, and then 800 misses open a generation without evicting any of them.
 */
static bool mglru_walk_finds(const char *settings, u32 first)
{
	begin("mglru", 1536, settings);
	retune("mglru_look_around", 0);
	loop(0, 1537, 1);
	loop(first, 1536 - first, 1);
	loop(1537, 800, 1);
	return resident(first, 1536 - first) == 1536 - first && !referenced(1535);
}

TEST(mglru_does_not_walk_where_it_has_found_few_references)
{
	EXPECT_TRUE(mglru_walk_finds("mglru_filter=0", 1500));
	EXPECT_FALSE(mglru_walk_finds("", 1500));
	EXPECT_FALSE(mglru_walk_finds("mglru_filter=0 mglru_walk=0", 1500));
	stop();
}

/* Makes @oldest the next page to be tested, with every bit set. */
static void mglru_bring_up(u32 oldest, bool look_around)
{
	begin("mglru", 2000, "mglru_walk=0 mglru_look_around=0");
	loop(0, 2000 + oldest, 1);
	touch_resident();
	retune("mglru_look_around", look_around);
	th_engine_step(h.engine);
}

TEST(mglru_looks_around_within_the_space_and_the_region)
{
	/* The oldest page, and the last that lies in its window. */
	static const u32 cases[][2] = { { 3, 63 }, { 100, 131 }, { 500, 511 } };

	for (u32 i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		u32 oldest = cases[i / 2][0], last = cases[i / 2][i % 2];

		mglru_bring_up(oldest, i % 2);
		for (u32 page = oldest; page < 2000; page++) {
			ASSERT_EQ(referenced(page), page > last || space_of(page) != space_of(oldest))
				TH_LOG("page %u, around %u", page, oldest);
		}
	}
	stop();
}

static void step_until_tested(u32 page)
{
	while (referenced(page))
		th_engine_step(h.engine);
}

/*
 * Looking around page 3 finds its region in use, which holds page 300 but not page 301. Eviction
 * has passed both when a walk begins, and does not come back to them.
 */
static void mglru_walk_after_a_look_around(u32 used)
{
	mglru_bring_up(3, true);
	retune("mglru_walk", 1);
	retune("mglru_look_around", 0);
	step_until_tested(400);
	loop(302 - used, used, 1);
	step_until_tested(700);
}

TEST(mglru_walks_where_looking_around_has_found_many_references)
{
	mglru_walk_after_a_look_around(2);
	EXPECT_FALSE(referenced(300));
	EXPECT_TRUE(referenced(301));
	stop();
}

static u32 mglru_misses_until_page_300_is_tested_again(u32 used)
{
	u32 misses = 0;

	mglru_walk_after_a_look_around(used);
	/* The pages that eviction has not reached are idle from now on. */
	for (u32 page = 700; page < 2003; page++)
		th_test_and_clear_referenced(&h.engine->policy, h.frame_of[page] - 1);
	touch(300, false);
	while (referenced(300))
		touch(3000 + misses++, false);
	return misses;
}

/* A third of the used pages are in the region, and so are a few that eviction has yet to test. */
TEST(mglru_walks_a_region_again_if_an_eighth_of_it_was_referenced)
{
	EXPECT_LT(mglru_misses_until_page_300_is_tested_again(3 * 64) + 100,
		  mglru_misses_until_page_300_is_tested_again(3 * 56));
	stop();
}

/* FreeBSD's queues as plain arrays, with every lap taken in full. */
static struct {
	u32 pages[3][64], length[3];
	u8 count[256];
	bool referenced[256], dirty[256];
} bsd;

enum { ACTIVE, INACTIVE, LAUNDRY };

static u32 bsd_take(u32 queue)
{
	u32 page = bsd.pages[queue][0];

	memmove(bsd.pages[queue], bsd.pages[queue] + 1, --bsd.length[queue] * sizeof(u32));
	return page;
}

static void bsd_put(u32 queue, u32 page)
{
	bsd.pages[queue][bsd.length[queue]++] = page;
}

static void bsd_scan_active(void)
{
	u32 page = bsd_take(ACTIVE);

	bsd.count[page] = bsd.referenced[page] ? min(bsd.count[page] + 4, 64) : bsd.count[page] - 1;
	bsd.referenced[page] = false;
	bsd_put(bsd.count[page] ? ACTIVE : bsd.dirty[page] ? LAUNDRY : INACTIVE, page);
}

static u32 bsd_victim(u32 target)
{
	for (u32 lap = bsd.length[ACTIVE]; ;) {
		u32 inactive = bsd.length[INACTIVE], laundry = bsd.length[LAUNDRY], page;

		if (inactive + laundry == 0 || (lap && inactive + laundry / 3 < target)) {
			lap -= lap > 0;
			bsd_scan_active();
			continue;
		}
		page = bsd_take(inactive ? INACTIVE : LAUNDRY);
		if (!bsd.referenced[page])
			return page;
		bsd.referenced[page] = false;
		bsd.count[page] = 9;
		bsd_put(ACTIVE, page);
	}
}

TEST(freebsd_takes_what_plain_laps_take)
{
	for (u32 frames = 1; frames < 64; frames += 3) {
		begin("freebsd", frames, "");
		memset(&bsd, 0, sizeof(bsd));
		for (u32 i = 0; i < 5000; i++) {
			u32 page = draw(20) ? draw(frames) : draw_page(), victim = TH_NO_FRAME;
			bool write = !draw(50);

			if (!h.frame_of[page]) {
				if (!h.nr_free)
					victim = h.frame_of[bsd_victim(frames / 3)] - 1;
				bsd_put(ACTIVE, page);
				bsd.count[page] = 5;
				bsd.dirty[page] = false;
			}
			bsd.referenced[page] = true;
			bsd.dirty[page] |= write;
			ASSERT_EQ(touch(page, write), victim) TH_LOG("%u frames, touch %u", frames, i);
		}
	}
	stop();
}

/* Ten pages are used throughout one scan, and then not at all during a second. */
static u32 freebsd_kept_through_a_scan(const char *settings)
{
	begin("freebsd", 100, settings);
	for (u32 page = 10; page < 250; page++) {
		loop(0, 10, 1);
		touch(page, false);
	}
	loop(250, 150, 1);
	return resident(0, 10);
}

TEST(freebsd_keeps_much_used_pages_for_longer)
{
	EXPECT_EQ(freebsd_kept_through_a_scan(""), 10);
	EXPECT_EQ(freebsd_kept_through_a_scan("freebsd_counts=0"), 0);
	stop();
}

static u32 freebsd_dirty_pages_kept(const char *settings)
{
	begin("freebsd", 100, settings);
	for (u32 page = 0; page < 400; page++)
		touch(page, page >= 40 && page < 60);
	return resident(40, 20);
}

TEST(freebsd_takes_clean_pages_before_dirty_ones)
{
	EXPECT_EQ(freebsd_dirty_pages_kept(""), 20);
	EXPECT_EQ(freebsd_dirty_pages_kept("freebsd_laundry=0"), 0);
	stop();
}

static u32 wtinylfu_misses_in_a_long_loop(const char *settings)
{
	begin("wtinylfu", 100, settings);
	return loop(0, 150, 5);
}

TEST(wtinylfu_keeps_part_of_a_loop_by_refusing_the_rest)
{
	EXPECT_LT(wtinylfu_misses_in_a_long_loop(""), 60);
	EXPECT_LT(wtinylfu_misses_in_a_long_loop("reclaim=daemon"), 65);
	EXPECT_EQ(wtinylfu_misses_in_a_long_loop("wtinylfu_filter=0"), 150);
	stop();
}

static u32 wtinylfu_misses_in_a_second_phase(const char *settings)
{
	begin("wtinylfu", 100, settings);
	loop(0, 100, 20);
	return loop(100, 50, 60);
}

TEST(wtinylfu_forgets_what_was_frequent_long_ago)
{
	EXPECT_EQ(wtinylfu_misses_in_a_second_phase(""), 0);
	EXPECT_EQ(wtinylfu_misses_in_a_second_phase("wtinylfu_halve=0"), 50);
	stop();
}

static u32 wtinylfu_misses_in_a_burst(const char *settings)
{
	begin("wtinylfu", 1000, settings);
	loop(0, 1000, 5);
	return loop(1000, 10, 2);
}

TEST(wtinylfu_serves_a_burst_from_its_window)
{
	EXPECT_EQ(wtinylfu_misses_in_a_burst(""), 0);
	EXPECT_GE(wtinylfu_misses_in_a_burst("wtinylfu_window=0"), 9);
	stop();
}

TEST(wtinylfu_lets_a_winning_candidate_leave_before_its_victim)
{
	begin("wtinylfu", 10, "wtinylfu_window=20");
	loop(0, 10, 1);
	release(1, false);
	loop(8, 2, 3);
	/* Page 8 beats page 0, which stays. A load then moves page 8 out of the window. */
	ASSERT_EQ(th_engine_victim(h.engine, 0), 0);
	touch(10, false);
	release(8, false);
	for (u32 left = 9; left; left--) {
		u32 victim = th_engine_victim(h.engine, 0);

		ASSERT_NE(victim, TH_NO_FRAME);
		release(victim, true);
	}
	/* The queues are empty, with no trace of page 8. */
	h.engine->policy.cost = 0;
	EXPECT_EQ(h.engine->ops->step(&h.engine->policy), TH_NO_FRAME);
	EXPECT_EQ(h.engine->policy.cost, 0);
	stop();
}

TEST(a_sketch_never_counts_too_few_and_seldom_too_many)
{
	struct th_sketch sketch = {};

	begin("fifo", 1000, "");
	ASSERT_EQ(th_sketch_create(&h.engine->policy, &sketch), 0);
	for (u32 page = 0; page < 1000; page++)
		for (u32 uses = page % 20; uses; uses--)
			th_sketch_add(&sketch, th_key(7, page));
	for (u32 halvings = 0; halvings < 6; halvings++) {
		u32 wrong = 0;

		/* The words that this leaves out owe several halvings when their turn comes. */
		for (u32 page = halvings; page < 1000; page += 6) {
			u32 uses = min(page % 20, 15U) >> halvings;

			ASSERT_GE(th_sketch_count(&sketch, th_key(7, page)), uses);
			wrong += th_sketch_count(&sketch, th_key(7, page)) > uses;
		}
		EXPECT_LT(wrong, 4);
		th_sketch_halve(&sketch);
	}
	stop();
}

TEST(a_sketch_counts_alike_wherever_the_spaces_numbers_start)
{
	struct th_sketch low = {}, high = {};

	begin("fifo", 16, "");
	ASSERT_EQ(th_sketch_create(&h.engine->policy, &low), 0);
	ASSERT_EQ(th_sketch_create(&h.engine->policy, &high), 0);
	for (u32 i = 0; i < 500; i++) {
		u32 space = draw(3), page = draw_page();

		th_sketch_add(&low, th_key(space, page));
		th_sketch_add(&high, th_key(space + 12345, page));
		ASSERT_EQ(th_sketch_count(&low, th_key(space, page)),
			  th_sketch_count(&high, th_key(space + 12345, page)));
	}
	stop();
}

TEST_HARNESS_MAIN
