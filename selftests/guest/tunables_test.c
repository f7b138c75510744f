// SPDX-License-Identifier: GPL-2.0
/* Defaults, rules and refusals of the tunables, and of loading. */
#include <sys/mman.h>
#include <sys/stat.h>

#include "lib/pool_test.h"

POOL_TEST(defaults_follow_the_pool_size)
{
	static const char *const names[] = {
		"frames", "lotsfree", "desfree", "minfree", "fastscan", "slowscan", "handspread",
	};
	static const long rows[][7] = {
		{ 64, 4, 2, 1, 32, 3, 32 },
		{ 4096, 64, 32, 16, 2048, 100, 2048 },
		{ 65536, 1024, 512, 256, 8192, 100, 8192 },
	};
	size_t row, i;

	th_need_memory(65536);
	th_load("%s", "");
	EXPECT_EQ(16384, th_tunable("frames"));
	EXPECT_STREQ("ram\n", th_read(TH_SYSFS "store"));
	EXPECT_STREQ("[hardware] fault exact\n", th_read(TH_SYSFS "refbit"));
	EXPECT_STREQ("[daemon] demand\n", th_read(TH_SYSFS "reclaim"));
	EXPECT_EQ(0, strncmp("[twohand] ", th_read(TH_SYSFS "policy"), 10));
	for (row = 0; row < ARRAY_SIZE(rows); row++) {
		th_write(TH_SYSFS "frames", "%ld\n", rows[row][0]);
		EXPECT_EQ(rows[row][0], th_stat("freemem"));
		for (i = 0; i < ARRAY_SIZE(names); i++)
			EXPECT_EQ(rows[row][i], th_tunable(names[i]));
	}
}

POOL_TEST(the_illumos_profile_is_a_preset)
{
	th_need_memory(65536);
	th_load("frames=65536 profile=illumos");
	EXPECT_EQ(384, th_tunable("minfree"));
	EXPECT_EQ(384, th_tunable("throttlefree"));
	EXPECT_EQ(288, th_tunable("pageout_reserve"));
	EXPECT_EQ(16384, th_tunable("fastscan"));
	EXPECT_EQ(400, th_tunable("maxpgio"));
	th_tune("maxpgio=7 profile=textbook");
	EXPECT_EQ(256, th_tunable("minfree"));
	EXPECT_EQ(7, th_tunable("maxpgio"));
}

POOL_TEST(values_on_auto_follow_and_chosen_ones_stay)
{
	th_load("frames=4096 minfree=3");
	th_write(TH_SYSFS "lotsfree", "1000\n");
	EXPECT_EQ(500, th_tunable("desfree"));
	EXPECT_EQ(3, th_tunable("minfree"));
	th_write(TH_SYSFS "minfree", "auto\n");
	EXPECT_EQ(250, th_tunable("minfree"));
	th_write(TH_SYSFS "lotsfree", " auto\r\n");
	EXPECT_EQ(16, th_tunable("minfree"));
}

POOL_TEST(a_broken_rule_is_named_and_changes_nothing)
{
	static const char *const cases[][2] = {
		{ "lotsfree=4096", "lotsfree (4096) must be below frames" },
		{ "desfree=64", "desfree (64) must be below lotsfree" },
		{ "minfree=32", "minfree (32) must be below desfree" },
		{ "slowscan=2049", "slowscan (2049) must be at most fastscan" },
		{ "slowscan=0", "slowscan must be" },
		{ "handspread=4097", "handspread (4097) must be at most frames" },
		{ "handspread=0", "handspread must be" },
		{ "frames=63", "reclaim=daemon needs 64 frames" },
		{ "lotsfree=-1", "whole number" },
		{ "lotsfree=18446744073709551617", "whole number" },
		{ "lotsfree=12x", "whole number" },
		{ "lotsfree=", "one word" },
		{ "refbit=soft", "one of: hardware fault exact" },
		{ "policy=best", "no policy named best" },
		{ "policy=opt", "twohand sim" },
		{ "nothing=1", "no tunable named 'nothing'" },
		{ "fastscan=500 policy=fifo frames=128 lotsfree=128", "must be below frames" },
		{ "store_size=4000000000", "store_size" },
		{ "pin_limit=4096", "pin_limit" },
	};
	char *before;
	size_t i;

	th_load("frames=4096");
	before = strdup(th_read(TH_DEBUGFS "tunables"));
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(EINVAL, th_try_tune("%s", cases[i][0]));
		EXPECT_TRUE(th_refused(cases[i][1]) && th_logged(cases[i][1]))
			TH_LOG("%s: %s", cases[i][0], th_read(TH_SYSFS "refusal"));
		EXPECT_STREQ(before, th_read(TH_DEBUGFS "tunables"));
	}
	EXPECT_EQ(EINVAL, th_try_write(TH_SYSFS "desfree", "64"));
	EXPECT_EQ(EINVAL, th_try_write(TH_DEBUGFS "control", "step x"));
	EXPECT_EQ(EINVAL, th_try_write(TH_DEBUGFS "control", "reset now"));
}

POOL_TEST(several_values_are_checked_as_a_whole)
{
	th_load("frames=4096 desfree=32 minfree=16");
	th_tune("minfree=200\ndesfree=300 lotsfree=400\n");
	EXPECT_EQ(200, th_tunable("minfree"));
	th_tune("%s", strdup(th_read(TH_DEBUGFS "tunables")));
	EXPECT_EQ(400, th_tunable("lotsfree"));
}

POOL_TEST(frames_changes_only_while_no_space_exists)
{
	struct th_map map;

	th_load("frames=128");
	map = th_map(512);
	th_fill(map, 1);
	EXPECT_EQ(EBUSY, th_try_tune("frames=256"));
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	th_tune("frames=1 reclaim=demand");
	map = th_map(8);
	th_fill(map, 1);
	EXPECT_EQ(0, th_wrong(map, 1));
}

POOL_TEST(count_ties_applies_to_the_policy_that_is_running)
{
	struct th_map map;
	const char *page;

	th_load("frames=3 reclaim=demand refbit=exact policy=lfu");
	th_write(TH_SYSFS "count_ties", "fifo\n");
	map = th_map(8);
	for (page = "70120304230321201701"; *page; page++) {
		th_touch(th_page(map, *page - '0'));
		ASSERT_EQ(0, madvise(th_page(map, *page - '0'), getpagesize(), MADV_DONTNEED));
	}
	EXPECT_EQ(13, th_stat("misses"));
}

POOL_TEST(a_pool_too_large_for_the_machine_is_refused)
{
	EXPECT_EQ(ENOMEM, th_try_load("frames=60000000"));
	EXPECT_TRUE(th_logged("more than this machine can spare"));
	th_load("frames=128");
	EXPECT_EQ(ENOMEM, th_try_tune("frames=60000000"));
	EXPECT_EQ(128, th_stat("freemem"));
}

POOL_TEST(bad_parameters_are_named)
{
	EXPECT_EQ(EINVAL, th_try_load("frames=128 lotsfree=200"));
	EXPECT_TRUE(th_logged("lotsfree (200) must be below frames (128)"));
	EXPECT_EQ(EINVAL, th_try_load("refbit=soft"));
	EXPECT_TRUE(th_logged("refbit must be one of"));
}

POOL_TEST(devices_are_for_root_alone)
{
	struct stat st;

	th_load("frames=64");
	ASSERT_EQ(0, stat("/dev/twohand", &st));
	EXPECT_EQ(0600, st.st_mode & 0777);
	ASSERT_EQ(0, stat("/dev/twohand-shared", &st));
	EXPECT_EQ(0600, st.st_mode & 0777);
}

POOL_TEST(reset_zeroes_counters_and_keeps_gauges)
{
	th_load("frames=64");
	th_fill(th_map(256), 1);
	EXPECT_EQ(256, th_stat("zfod"));
	th_tune("dopageout=0");
	ASSERT_TRUE(TH_EVENTUALLY(!th_stat("leaving")));
	th_control("reset");
	EXPECT_EQ(0, th_stat("misses") + th_stat("scan") + th_stat("dfree"));
	EXPECT_GE(th_stat("store_used"), 192);
	EXPECT_EQ(1, th_stat("spaces"));
}

TEST_HARNESS_MAIN
