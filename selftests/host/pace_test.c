// SPDX-License-Identifier: GPL-2.0
/* The scanner's published defaults and rates. */
#include "common/pace.h"

#include <kselftest_harness.h>

static struct th_settings settings(const char *text)
{
	char words[256], why[TH_WHY_SIZE];
	struct th_settings s = {};

	snprintf(words, sizeof(words), "%s", text);
	if (th_settings_parse_words(&s, words, why) || th_settings_resolve(&s, why))
		s.frames = 0;
	return s;
}

TEST(defaults_follow_the_size_of_the_pool)
{
	static const struct {
		const char *words;
		u32 lotsfree, desfree, minfree, fastscan, slowscan, handspread;
	} rows[] = {
		{ "frames=64", 4, 2, 1, 32, 3, 32 },
		{ "frames=4096", 64, 32, 16, 2048, 100, 2048 },
		{ "frames=65536", 1024, 512, 256, 8192, 100, 8192 },
		{ "frames=259982", 4062, 2031, 1015, 8192, 100, 8192 },
		{ "frames=65536 profile=illumos", 1024, 512, 384, 16384, 100, 16384 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct th_settings s = settings(rows[i].words);

		EXPECT_EQ(s.lotsfree, rows[i].lotsfree);
		EXPECT_EQ(s.desfree, rows[i].desfree);
		EXPECT_EQ(s.minfree, rows[i].minfree);
		EXPECT_EQ(s.fastscan, rows[i].fastscan);
		EXPECT_EQ(s.slowscan, rows[i].slowscan);
		EXPECT_EQ(s.handspread, rows[i].handspread);
	}
}

TEST(an_untested_machine_gets_plain_shootdowns_and_is_refused_batched_ones)
{
	struct th_settings s = { .no_batching = true };
	char why[TH_WHY_SIZE];

	EXPECT_EQ(0, th_settings_resolve(&s, why));
	EXPECT_EQ(TH_SHOOTDOWN_PLAIN, s.shootdown);
	EXPECT_EQ(0, th_settings_parse(&s, TH_TUNABLE_shootdown, "batched", why));
	EXPECT_EQ(-EINVAL, th_settings_resolve(&s, why));
}

TEST(a_machine_with_no_hardware_bit_gets_faults_and_is_refused_the_bit)
{
	struct th_settings s = { .no_hardware_bit = true };
	char words[] = "refbit=hardware", why[TH_WHY_SIZE];

	EXPECT_EQ(settings("frames=64").refbit, TH_REFBIT_HARDWARE);
	ASSERT_EQ(th_settings_resolve(&s, why), 0);
	EXPECT_EQ(s.refbit, TH_REFBIT_FAULT);
	ASSERT_EQ(th_settings_parse_words(&s, words, why), 0);
	EXPECT_NE(th_settings_resolve(&s, why), 0);
	EXPECT_NE(strstr(why, "cannot work on this machine"), NULL);
}

TEST(a_run_ends_although_its_steps_cost_nothing)
{
	struct th_settings s = settings("frames=64");
	struct th_load load = { .freemem = s.lotsfree - 1 };
	struct th_pace pace = {};
	struct th_run run;
	u32 steps = 0;

	ASSERT_TRUE(th_run_begin(&run, &pace, &s, &load, NSEC_PER_SEC));
	while (!th_run_stop(&run, &pace, &s, &load, NSEC_PER_SEC) && ++steps < 1000)
		th_run_step(&run, &pace, 0, false);
	EXPECT_EQ(steps, 2 * 64);
}

TEST(a_broken_rule_is_refused)
{
	static const char *const broken[] = {
		"frames=63", "frames=64 lotsfree=64", "lotsfree=10 desfree=10",
		"desfree=5 minfree=5", "slowscan=9 fastscan=8", "slowscan=0", "handspread=0",
		"frames=64 handspread=65",
	};

	for (size_t i = 0; i < ARRAY_SIZE(broken); i++) {
		const char *words = broken[i];

		EXPECT_EQ(settings(words).frames, 0) TH_LOG("%s", words);
	}
	EXPECT_EQ(settings("frames=1 reclaim=demand").frames, 1);
}

TEST(scan_rate_rises_in_a_line)
{
	static const u32 rows[][4] = {
		{ 2048, 0, 0, 0 }, { 2047, 0, 0, 103 }, { 1536, 0, 0, 2123 }, { 1024, 0, 0, 4146 },
		{ 1536, 512, 0, 4146 }, { 256, 0, 0, 7180 }, { 400, 0, 1000, 8192 },
	};
	struct th_settings s = settings("lotsfree=2048 slowscan=100 fastscan=8192");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct th_load load = { rows[i][0], .deficit = rows[i][1], .needfree = rows[i][2] };

		EXPECT_EQ(th_scanrate(&s, &load), rows[i][3]);
	}
}

TEST(a_request_frees_file_data_from_lotsfree_down_and_leaves_a_floor)
{
	static const struct {
		const char *words;
		u32 freemem, leaving, file_data, goal;
	} rows[] = {
		{ "frames=4096", 65, 0, 1000, 0 }, { "frames=4096", 64, 0, 1000, 32 },
		{ "frames=4096", 60, 5, 1000, 0 }, { "frames=4096", 0, 0, 70, 6 },
		{ "frames=4096 cachefree=70", 60, 1, 1000, 9 },
		{ "frames=64", 4, 0, 30, 4 }, { "frames=64", 0, 0, 8, 0 },
		{ "frames=64 priority_paging=0", 0, 0, 30, 0 },
		{ "frames=64 reclaim=demand", 0, 0, 30, 0 },
		{ "frames=64 direct_scan=0", 0, 0, 30, 0 },
		{ "frames=64 dopageout=0", 0, 0, 30, 0 },
	};
	char words[128];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct th_load load = {
			rows[i].freemem, rows[i].leaving, .file_data = rows[i].file_data,
		};
		struct th_settings s;

		snprintf(words, sizeof(words), "priority_paging=1 %s", rows[i].words);
		s = settings(words);
		EXPECT_EQ(th_file_call_goal(&s, &load), rows[i].goal) TH_LOG("row %zu", i);
	}
}

/* Ten seconds in which no step frees anything. Returns the steps taken. */
static u64 scan(const struct th_settings *s, u32 freemem, u32 *runs)
{
	struct th_load load = { .freemem = freemem };
	struct th_pace pace = {};
	struct th_run run;
	u64 steps = 0;

	*runs = 0;
	for (u64 now = 0; now < 10 * NSEC_PER_SEC; now = pace.due) {
		if (!th_run_begin(&run, &pace, s, &load, now))
			continue;
		while (!th_run_stop(&run, &pace, s, &load, now))
			th_run_step(&run, &pace, 1, false);
		th_run_end(&run, &pace, now);
		steps += run.scanned;
		++*runs;
	}
	return steps;
}

TEST(runs_add_up_to_the_rate)
{
	struct th_settings s = settings("lotsfree=2048 slowscan=100 fastscan=8192");
	u32 runs;

	EXPECT_EQ(scan(&s, 2048, &runs), 0);
	EXPECT_EQ(scan(&s, 1536, &runs), 21230);
	EXPECT_EQ(runs, 40);
	EXPECT_EQ(scan(&s, 256, &runs), 71800);
	EXPECT_EQ(runs, 1000);
	s = settings("lotsfree=2048 slowscan=100 fastscan=8192 profile=illumos");
	EXPECT_EQ(scan(&s, 256, &runs), 71800);
	EXPECT_EQ(runs, 40);
}

TEST_HARNESS_MAIN
