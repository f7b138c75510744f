// SPDX-License-Identifier: GPL-2.0
/* The parts of tools/control that need no module. */
#include "control/control.h"
#include "lib/text.h"

#include <kselftest_harness.h>

TEST(unknown_stats_lines_are_ignored)
{
	char text[] = "frames 64\nnovelty 7\n\nbare\nmisses 5000000000\nmisses_too 1";
	struct th_stats stats;

	th_stats_parse(&stats, text);
	EXPECT_EQ(64, stats.frames);
	EXPECT_EQ(5000000000, stats.misses);
	EXPECT_EQ(0, stats.scan);
}

TEST(histograms_and_their_percentiles_cover_only_the_interval)
{
	char first[] = "refault_distance_4 1\nmiss_ns_1024 1000";
	char second[] = "refault_distance_4 3\nrefault_distance_16 5\nmiss_ns_1024 1001\n"
			"miss_ns_4096 97\nmiss_ns_73728 2";
	struct th_stats before, now;
	json_t *distances;
	char *text;

	th_stats_parse(&before, first);
	th_stats_parse(&now, second);
	th_stats_subtract(&now, &before);
	EXPECT_EQ(4096 + 256, now.miss_median_ns);
	EXPECT_EQ(73728 + 4096, now.miss_p99_ns);
	distances = th_distances_json(&now.histograms);
	text = json_dumps(distances, JSON_COMPACT);
	EXPECT_STREQ("[0,0,2,0,5]", text);
	free(text);
	json_decref(distances);
}

TEST(a_percentile_is_within_a_sixteenth_of_the_latency)
{
	u64 ns;

	for (ns = 16; ns < 60 * NSEC_PER_SEC; ns += ns / 16) {
		struct th_histograms h = {};

		h.latencies[th_latency_bucket(ns)] = 1;
		EXPECT_LE(llabs((s64)(th_latency_percentile(&h, 50) - ns)), ns / 16);
	}
	EXPECT_EQ(TH_LATENCY_BUCKETS - 1, th_latency_bucket(U64_MAX));
}

TEST(counters_become_growth_and_gauges_stay)
{
	struct th_stats before = { .freemem = 9, .misses = 10 };
	struct th_stats now = { .freemem = 4, .misses = 25 };

	th_stats_subtract(&now, &before);
	EXPECT_EQ(4, now.freemem);
	EXPECT_EQ(15, now.misses);
}

TEST(after_a_reset_all_counters_grow_from_zero)
{
	struct th_stats before = { .misses = 1000, .scan = 5 }, now = { .misses = 3, .scan = 8 };

	th_stats_subtract(&now, &before);
	EXPECT_EQ(3, now.misses);
	EXPECT_EQ(8, now.scan);
}

TEST(a_larger_pool_is_not_taken_for_a_reset)
{
	struct th_stats before = { .scan = 640, .rev = 10 }, now = { .scan = 650, .rev = 1 };

	th_stats_subtract(&now, &before);
	EXPECT_EQ(10, now.scan);
	EXPECT_EQ(0, now.rev);
}

TEST(assignments_come_out_in_pages)
{
	static const char * const cases[][2] = {
		{ "lotsfree=5%", "lotsfree=50" }, { "lotsfree=2.5%", "lotsfree=25" },
		{ "lotsfree=auto", "lotsfree=auto" }, { "fastscan=200%", "fastscan=2000" },
		{ "policy=2q", "policy=2q" }, { "tick_ms=64", "tick_ms=64" },
	};
	char *word, expected[32];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		word = th_assignment(cases[i][0], 1000);
		EXPECT_STREQ(cases[i][1], word);
		free(word);
	}
	word = th_assignment("frames=64M", 1000);
	sprintf(expected, "frames=%ld", (64 << 20) / sysconf(_SC_PAGESIZE));
	EXPECT_STREQ(expected, word);
	free(word);
}

TEST(figures_fit_their_columns)
{
	struct th_brief figure = th_brief(99999.6, 5);
	double n;
	int width;

	EXPECT_STREQ("100k", figure.text);
	for (width = 4; width < 8; width++)
		for (n = 0.4; n < 2e19; n *= 1.07)
			EXPECT_GE(width, (int)strlen(th_brief(n, width).text));
}

TEST_HARNESS_MAIN
