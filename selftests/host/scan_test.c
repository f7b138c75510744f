// SPDX-License-Identifier: GPL-2.0
/* One wake-up of the scanner, which the module and the simulator share. */
#include "common/registry.h"
#include "common/scan.h"
#include "policy_host.h"

#include <kselftest_harness.h>

#define FRAMES	1024

static struct th_pace pace;
static u64 now, pause_ns;
static u32 unpaused;

void th_host_scan_for(struct th_scan *scan, bool file_data_only)
{
	h.file_data_only = file_data_only;
}

void th_host_scan_take(struct th_scan *scan, u32 frame, bool evict)
{
	if (++unpaused > TH_CALL_BATCH)
		abort();
	h.frames[frame].dirty = false;
	if (evict)
		release(frame, true);
}

bool th_host_scan_pause(struct th_scan *scan)
{
	unpaused = 0;
	now += pause_ns;
	scan->now = now;
	scan->load = (struct th_load){ .freemem = h.nr_free };
	return true;
}

static struct th_scan wake(bool store_idle)
{
	struct th_scan scan = { h.engine, { .freemem = h.nr_free }, now, &pace, .store_idle = store_idle };

	th_scan(&scan);
	return scan;
}

/* A full pool under clock. Every second page is dirty, and none is referenced. */
static void start_full(const char *settings)
{
	char words[160];

	snprintf(words, sizeof(words), "reclaim=daemon load_sets_bit=0 hurry_hz=4 %s", settings);
	start(th_policy_get(TH_REPLACES, "clock"), FRAMES, words);
	pace = (struct th_pace){};
	for (u32 page = 0; page < FRAMES; page++)
		touch(page, page % 2);
}

static u32 dirty_frames(u32 first, u32 end)
{
	u32 count = 0;

	for (; first < end; first++)
		count += h.frames[first].dirty;
	return count;
}

TEST(a_run_cleans_the_idle_dirty_pages_ahead_of_the_hand)
{
	start_full("lotsfree=16 fastscan=400 clean_ahead=40");
	touch(17, true);
	h.frames[19].pinned = true;
	EXPECT_EQ(40, wake(true).cleaned);
	EXPECT_EQ(16, h.nr_free);
	EXPECT_EQ(2, dirty_frames(16, 100));
	EXPECT_EQ((FRAMES - 100) / 2, dirty_frames(100, FRAMES));
}

TEST(cleaning_needs_an_idle_store_and_comes_four_times_a_second_at_most)
{
	start_full("lotsfree=512 fastscan=400 slowscan=400 hurry_hz=100");
	EXPECT_EQ(0, wake(false).cleaned);
	now = pace.due;
	EXPECT_EQ(0, wake(true).cleaned);
	now = TH_IDLE_PERIOD;
	EXPECT_EQ(32, wake(true).cleaned);
	now = pace.due;
	EXPECT_EQ(0, wake(true).cleaned);
}

/* With no frame free, the budget is 200 ms. Each pause here takes 50. */
TEST(scan_budget_ends_a_run_on_time)
{
	struct th_scan scan;

	pause_ns = 50 * NSEC_PER_MSEC;
	start_full("lotsfree=512 fastscan=8000 scan_budget=1");
	scan = wake(false);
	EXPECT_EQ(TH_STOP_BUDGET, scan.stop);
	EXPECT_EQ(4 * TH_CALL_BATCH, scan.run.freed);
	start_full("lotsfree=512 fastscan=8000 scan_budget=0");
	scan = wake(false);
	EXPECT_EQ(TH_STOP_ENOUGH, scan.stop);
	EXPECT_EQ(512, scan.run.freed);
}

TEST(scan_budget_ends_a_run_after_two_fruitless_laps_and_gives_up_its_quota)
{
	for (int budget = 0; budget < 2; budget++) {
		struct th_scan scan;

		start_full(budget ? "fastscan=20000 scan_budget=1" : "fastscan=20000 scan_budget=0");
		for (u32 frame = 0; frame < FRAMES; frame++)
			h.frames[frame].pinned = true;
		scan = wake(false);
		EXPECT_EQ(budget ? TH_STOP_LAPS : TH_STOP_QUOTA, scan.stop);
		EXPECT_EQ(budget ? 2 * FRAMES : 5000, scan.run.scanned);
		EXPECT_EQ(5000, scan.quota);
		EXPECT_EQ(0, pace.quota);
	}
}

TEST_HARNESS_MAIN
