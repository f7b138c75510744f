// SPDX-License-Identifier: GPL-2.0
/* The two hands, their pace, the cache list and the writer. */
#include "lib/pool_test.h"

static const char *const sampled_bits[] = { "hardware", "fault" };

static bool frame_is(int frame, const char *state, const char *flags)
{
	char start[32], found[16], found_flags[8];
	const char *line;

	snprintf(start, sizeof(start), "\n%d ", frame);
	line = strstr(th_read(TH_DEBUGFS "frames"), start);
	if (!line || sscanf(line, "%*d %15s %*s %*s %7s", found, found_flags) != 2)
		return false;
	return !strcmp(found, state) && !strcmp(found_flags, flags);
}

POOL_TEST(scanrate_follows_the_formula)
{
	static const long rows[][2] = {
		{ 2048, 0 }, { 2047, 103 }, { 1536, 2123 }, { 1024, 4146 }, { 256, 7180 }, { 0, 8192 },
	};
	struct th_map map;
	size_t i;

	th_load("frames=2560 lotsfree=2048 slowscan=100 fastscan=8192 handspread=64 dopageout=0");
	map = th_map(2560);
	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		th_touch_all(th_part(map, 0, 2560 - rows[i][0]));
		EXPECT_EQ(rows[i][0], th_stat("freemem"));
		EXPECT_EQ(rows[i][1], th_stat("scanrate"));
	}
	EXPECT_EQ(0, th_stat("scan"));
}

struct pace {
	double scans, runs;
};

/* Locked pages cannot be freed, so free memory stands still while the hands turn. */
static struct pace measure_pace(const char *settings, long freemem)
{
	struct th_map map = th_map(2560 - freemem);
	long scans, runs;
	double start;

	th_tune("dopageout=0 %s", settings);
	if (mlock(map.base, map.pages * PAGE))
		th_fatal("mlock: %m");
	th_tune("dopageout=1");
	/* From one run to another, so that the interval holds whole periods. */
	runs = th_stat("scan_runs");
	TH_EVENTUALLY(th_stat("scan_runs") > runs + 1);
	start = th_seconds();
	scans = th_stat("scan");
	runs = th_stat("scan_runs");
	usleep(3125000);
	scans = th_stat("scan") - scans;
	runs = th_stat("scan_runs") - runs;
	start = th_seconds() - start;
	if (th_stat("freemem") != freemem)
		th_fatal("free memory moved to %ld", th_stat("freemem"));
	th_unmap(map);
	printf("# %s, %ld free: %.0f frames and %.1f runs a second\n", settings, freemem,
	       scans / start, runs / start);
	return (struct pace){ scans / start, runs / start };
}

/* To within 15%. A host that stalls the VM can only lower the pace, so that gets three tries. */
static bool keeps_pace(const char *settings, long freemem, double scans, double runs)
{
	struct pace pace;
	int try;

	for (try = 0; try < 3; try++) {
		pace = measure_pace(settings, freemem);
		if (pace.scans > 1.15 * scans || pace.runs > 1.15 * runs)
			return false;
		if (pace.scans >= 0.85 * scans && pace.runs >= 0.85 * runs)
			return true;
	}
	return false;
}

POOL_TEST(the_scanner_keeps_its_pace)
{
	th_load("frames=2560 lotsfree=2048 slowscan=100 fastscan=8192 handspread=64");
	EXPECT_TRUE(keeps_pace("profile=textbook", 1536, 2123, 4));
	EXPECT_TRUE(keeps_pace("profile=textbook", 768, 5157, 100));
	EXPECT_TRUE(keeps_pace("profile=illumos count_idle=1", 768, 5157, 4));
	/* Steps over pinned frames use no quota, and a run ends after its laps. */
	EXPECT_TRUE(keeps_pace("profile=illumos count_idle=auto", 768, 0, 4));
}

struct totals {
	long scan, quota, runs;
};

static long value_in(const char *stats, const char *line_start)
{
	return atol(strstr(stats, line_start) + strlen(line_start));
}

/* Whether the scanner has made 4 runs, and has used its quota to the last step. */
static bool quota_is_spent(struct totals *t)
{
	const char *stats = th_read(TH_DEBUGFS "stats");

	t->scan = value_in(stats, "\nscan ");
	t->quota = value_in(stats, "\nscan_quota ");
	t->runs = value_in(stats, "\nscan_runs ");
	return t->runs >= 4 && t->scan == t->quota;
}

/* Locked pages keep free memory below lotsfree for good, so no run ends early. */
POOL_TEST(the_scanner_scans_what_the_formula_gave_it)
{
	struct th_map map;
	struct totals t;

	th_load("frames=2560 lotsfree=2048 slowscan=100 fastscan=8192 handspread=64");
	TH_EVENTUALLY(th_stat("scan_wakeups") > 2);
	th_tune("dopageout=0");
	map = th_map(1424);
	ASSERT_EQ(0, mlock(map.base, 1024 * PAGE));
	th_control("step 10");
	EXPECT_EQ(0, th_stat("scan_quota"));

	/* With 1536 frames free the rate is 2123, and a run gets a quarter of that. */
	th_control("reset");
	th_tune("dopageout=1");
	EXPECT_TRUE(TH_EVENTUALLY(quota_is_spent(&t) && t.quota == 2123 * t.runs / 4));

	/* Now the runs free pages, so the rate after a run is not the one that it was given. */
	th_tune("dopageout=0");
	th_touch_all(map);
	th_control("step 0");
	th_control("reset");
	th_tune("dopageout=1");
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("dfree") == 400));
	EXPECT_TRUE(TH_EVENTUALLY(quota_is_spent(&t)));
	EXPECT_EQ(2123, th_stat("scanrate"));
	EXPECT_GT(4 * t.quota, 2123 * t.runs + 1500);
}

POOL_TEST(step_waits_for_what_the_scanner_has_begun)
{
	struct th_map map;
	int round;

	th_load("frames=512 lotsfree=256 slowscan=500000 fastscan=500000 policy=fifo dopageout=0");
	map = th_map(512);
	for (round = 0; round < 16; round++) {
		th_fill(map, 1);
		th_tune("dopageout=1");
		usleep(100 * round);
		th_tune("dopageout=0");
		th_control("step 0");
		EXPECT_EQ(0, th_stat("leaving"));
	}
	EXPECT_GT(th_stat("pgpgout"), 0);
}

POOL_TEST(the_hands_clear_and_free_and_touches_save)
{
	struct th_map map;
	size_t i;

	th_load("frames=64 handspread=8 dopageout=0");
	for (i = 0; i < ARRAY_SIZE(sampled_bits); i++) {
		th_tune("policy=twohand refbit=%s", sampled_bits[i]);
		th_control("reset");
		map = th_map(16);
		th_fill(map, 1);
		EXPECT_TRUE(frame_is(8, "active", "rd-"));

		th_control("step 8");
		EXPECT_NE(NULL, strstr(th_read(TH_DEBUGFS "frames"), "hands back=8 front=16\n"));
		EXPECT_TRUE(frame_is(7, "active", "rd-"));
		EXPECT_TRUE(frame_is(8, "active", "-d-"));
		EXPECT_TRUE(frame_is(9, "active", "-d-"));
		EXPECT_EQ(0, th_stat("dfree"));

		th_touch(th_page(map, 9));
		th_control("step 3");
		EXPECT_TRUE(frame_is(8, "cached", "---"));
		EXPECT_TRUE(frame_is(9, "active", "rd-"));
		EXPECT_TRUE(frame_is(10, "cached", "---"));
		EXPECT_EQ(2, th_stat("dfree"));
		EXPECT_EQ(2, th_stat("pgpgout"));
		EXPECT_EQ(2, th_stat("cachelist"));
		EXPECT_EQ(50, th_stat("freemem"));

		EXPECT_TRUE(th_stamped(th_page(map, 8), 9));
		EXPECT_TRUE(frame_is(8, "active", "r--"));
		EXPECT_EQ(1, th_stat("pgrec"));
		EXPECT_EQ(0, th_stat("pgpgin"));
		EXPECT_EQ(16, th_stat("misses"));
		EXPECT_EQ(11, th_stat("scan"));
		th_unmap(map);
	}
}

POOL_TEST(under_illumos_the_front_hand_frees_too)
{
	struct th_map map;

	th_load("frames=64 handspread=8 dopageout=0 profile=illumos");
	map = th_map(16);
	th_touch_all(map);
	/* The front hand passes frames 0 to 7 last; the back hand has yet to return. */
	th_control("step 64");
	EXPECT_EQ(8, th_stat("dfree"));
	th_tune("handspread=4");
	th_control("step 1");
	EXPECT_TRUE(frame_is(0, "cached", "---"));
	EXPECT_TRUE(frame_is(4, "cached", "---"));
	EXPECT_EQ(10, th_stat("dfree"));
}

POOL_TEST(the_cache_list_is_reused_oldest_first_after_the_free_list)
{
	struct th_map map;

	th_load("frames=64 dopageout=0 policy=fifo");
	map = th_map(128);
	th_touch_all(th_part(map, 0, 63));
	th_control("step 2");
	th_touch(th_page(map, 100));
	EXPECT_EQ(2, th_stat("cachelist"));
	th_touch(th_page(map, 101));
	EXPECT_TRUE(frame_is(0, "active", "---") || frame_is(0, "active", "r--"));
	EXPECT_TRUE(frame_is(1, "cached", "---"));
}

POOL_TEST(a_hot_set_survives_a_cold_stream)
{
	const long frames = 1024, hot_pages = frames / 4;
	long i, before, missed, touches;
	struct th_map hot, cold;
	size_t bits;

	th_load("frames=%ld", frames);
	for (bits = 0; bits < ARRAY_SIZE(sampled_bits); bits++) {
		th_tune("policy=twohand refbit=%s", sampled_bits[bits]);
		hot = th_map(hot_pages);
		cold = th_map(8 * frames);
		th_fill(hot, 1);
		before = th_space(hot.fd).misses;
		/* Two touches of the hot set for each cold page. */
		for (i = 0, touches = 0; i < cold.pages; i++) {
			th_touch(th_page(cold, i));
			th_touch(th_page(hot, touches++ % hot_pages));
			th_touch(th_page(hot, touches++ % hot_pages));
		}
		missed = th_space(hot.fd).misses - before;
		TH_LOG("%s: %ld of %ld touches missed", sampled_bits[bits], missed, touches);
		EXPECT_LT(missed * 100, touches);
		EXPECT_LE(th_space(cold.fd).resident, frames);
		EXPECT_EQ(0, th_wrong(hot, 1));
		th_unmap(hot);
		th_unmap(cold);
	}
}

POOL_TEST(a_clean_page_is_not_written_again)
{
	struct th_map map;
	long written;

	th_load("frames=64 reclaim=demand");
	map = th_map(256);
	th_touch_all(map);
	EXPECT_EQ(0, th_stat("pgpgout"));
	th_fill(map, 1);
	th_flush_pool();
	written = th_stat("pgpgout");
	EXPECT_EQ(256, written);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_flush_pool();
	EXPECT_EQ(written, th_stat("pgpgout"));
}

POOL_TEST(a_page_touched_during_its_write_stays)
{
	struct th_map map;
	pid_t stepper;

	th_load("frames=64 dopageout=0 policy=fifo store_latency_us=1000000");
	map = th_map(1);
	th_fill(map, 1);
	stepper = th_fork();
	if (!stepper)
		_exit(th_try_write(TH_DEBUGFS "control", "step 1"));
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("leaving") && th_stat("store_used")));
	th_fill(map, 2);
	EXPECT_EQ(0, th_wait(stepper));
	EXPECT_EQ(1, th_stat("pgpgout"));
	EXPECT_EQ(0, th_stat("dfree"));
	EXPECT_EQ(1, th_space(map.fd).resident);
	th_tune("store_latency_us=0 dopageout=1");
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 2));
}

POOL_TEST(the_writer_clusters)
{
	struct th_map map;

	/* The shortage is there beforehand, so that the pace of faults has no part in it. */
	th_load("frames=1024 lotsfree=256 fastscan=8192 dopageout=0");
	map = th_map(1024);
	th_fill(map, 1);
	th_tune("dopageout=1");
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("freemem") >= 256));
	EXPECT_GE(th_stat("pgpgout"), 4 * th_stat("pgout"));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 1));
}

/* The pool must be new, so that the slow hand starts at the pages and not among empty frames. */
POOL_TEST(the_scanner_cleans_ahead_of_the_back_hand)
{
	struct th_map map;

	/* Every page is dirty and idle, and the scanner has a reason to run. */
	th_load("frames=1024 dopageout=0 handspread=1024 slowscan=4 fastscan=4 lotsfree=512 desfree=2");
	map = th_map(768);
	th_fill(map, 1);
	th_control("step 1024");
	ASSERT_NE(NULL, strstr(th_read(TH_DEBUGFS "frames"), "back=0 "));
	th_control("reset");
	th_tune("dopageout=1");
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("cleaned") && th_stat("pgpgout") > th_stat("dfree")));
	EXPECT_EQ(0, th_wrong(map, 1));
}

POOL_TEST(maxpgio_limits_the_writes)
{
	double start = th_seconds();
	struct th_map map;

	th_load("frames=64 reclaim=demand maxpgio=50");
	map = th_map(114);
	th_fill(map, 1);
	EXPECT_EQ(50, th_stat("pgout"));
	EXPECT_LE(th_stat("pgout"), 1 + 50 * (th_seconds() - start));
}

POOL_TEST(illumos_requests_sleep_below_throttlefree)
{
	struct th_map map;
	pid_t child;

	th_load("frames=1024 profile=illumos dopageout=0");
	map = th_map(2048);
	child = th_fork();
	if (!child) {
		th_fill(map, 1);
		_exit(!!th_wrong(map, 1));
	}
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") == 1));
	EXPECT_EQ(th_tunable("throttlefree") - 1, th_stat("freemem"));
	th_tune("dopageout=1 fastscan=16384 handspread=512 maxpgio=0");
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_stat("scan_calls"));
}

POOL_TEST(a_held_scanner_makes_faults_wait_until_a_step_or_a_kill)
{
	struct th_map map;
	pid_t child;

	th_load("frames=64 dopageout=0 policy=fifo");
	map = th_map(66);
	child = th_fork();
	if (!child) {
		th_touch_all(map);
		_exit(0);
	}
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") == 1 && th_stat("misses") == 64));
	th_control("step 1");
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") == 1 && th_stat("misses") == 65));
	EXPECT_EQ(-SIGKILL, th_kill(child));
	EXPECT_EQ(0, th_stat("needfree"));
}

/* By the scheduler's count. The scanner is the only thing that has a timer. */
static long wakeups(void)
{
	th_shell("cat /proc/$(pgrep -x twohand-scanner)/status >scanner");
	return atol(strstr(th_read("scanner"), "\nvoluntary_ctxt_switches:") + 25);
}

POOL_TEST(an_idle_module_wakes_at_most_five_times_a_second)
{
	double start;
	long before;

	th_need_program("pgrep");
	th_load("frames=1024");
	th_fill(th_map(512), 1);
	start = th_seconds();
	before = wakeups();
	sleep(3);
	before = wakeups() - before;
	start = th_seconds() - start;
	TH_LOG("%.1f wake-ups a second", before / start);
	EXPECT_GT(before, 0);
	EXPECT_LE(before, 5 * start);
	EXPECT_EQ(0, th_stat("scan"));
}

TEST_HARNESS_MAIN
