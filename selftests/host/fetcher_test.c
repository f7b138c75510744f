// SPDX-License-Identifier: GPL-2.0
/* Which pages each read-ahead policy asks for. The expected ones are worked out from its rules. */
#include "common/fetcher.h"
#include "common/registry.h"

#include <kselftest_harness.h>

static struct th_settings settings;
static struct th_engine *fetcher;
static u16 streams[TH_STREAMS + 2];
static u32 space, room = 1000;

static void start(const char *name)
{
	char why[TH_WHY_SIZE];

	if (fetcher)
		th_engine_destroy(fetcher);
	settings = (struct th_settings){};
	if (th_settings_parse(&settings, TH_TUNABLE_fetch, name, why) || th_settings_resolve(&settings, why) ||
	    th_engine_create(&fetcher, th_policy_get(TH_READS_AHEAD, name), &settings, NULL))
		abort();
}

static const char *ask(u64 index, u32 flags)
{
	u32 count = th_engine_fetch(fetcher, th_key(space, index), &streams[space], flags, room);
	static char text[4096];
	char *end = text;

	*end = '\0';
	for (u32 i = 0; i < count; i++)
		end += sprintf(end, "%s%lld", i ? " " : "", fetcher->fetching->wanted[i]);
	return text;
}

#define MISS(index, expected)	EXPECT_STREQ(expected, ask(index, 0))
#define HIT(index)		EXPECT_STREQ("", ask(index, TH_FETCH_HIT))

TEST(cluster_reads_its_block_within_a_quarter_of_the_room)
{
	start("cluster");
	MISS(11, "8 9 10 12 13 14 15");
	HIT(12);
	room = 16;
	MISS(11, "8 9 10");
	room = 7;
	MISS(11, "");
}

TEST(sequential_doubles_while_misses_follow_on)
{
	start("sequential");
	MISS(0, "");
	MISS(1, "2 3 4");
	HIT(2);
	MISS(5, "6 7 8 9 10 11 12");
	MISS(11, "12 13 14 15 16 17 18 19 20 21 22 23 24 25 26");
	MISS(11, "");
	space = 1;
	EXPECT_STREQ("1 2 3", ask(0, TH_FETCH_CALL));
}

TEST(linux_sizes_its_window_by_the_hits_and_halves_it_without_them)
{
	start("linux");
	MISS(100, "97 98 99 101 102 103 104");
	MISS(200, "199 201 202");
	MISS(300, "301");
	MISS(400, "");
	MISS(401, "402");
	HIT(402);
	MISS(403, "404 405 406");
	HIT(404);
	HIT(405);
	MISS(404, "401 402 403");
	for (int i = 403; i > 400; i--)
		HIT(i);
	MISS(400, "393 394 395 396 397 398 399");
}

TEST(linux_stays_within_the_page_table)
{
	start("linux");
	MISS(510, "507 508 509 511");
	space = 1;
	MISS(513, "512 514 515 516 517");
	space = 2;
	MISS(1, "0 2 3 4 5");
}

TEST(leap_follows_the_stride_of_a_strict_majority)
{
	start("leap");
	for (int i = 0; i < 4; i++)
		ask(1000 - 10 * i, 0);
	MISS(960, "961 962 963");
	MISS(950, "940 930 920");
	HIT(940);
	HIT(930);
	HIT(920);
	MISS(910, "900 890 880 870 860 850 840");
	MISS(77, "67 57 47");
}

TEST(leap_looks_further_back_if_the_newest_have_no_majority)
{
	static const int strays[] = { 500, 701, 903, 1107, 1313, 1521, 1731 };

	start("leap");
	for (int i = 0; i < 30; i++)
		ask(3 * i, 0);
	for (size_t i = 0; i < ARRAY_SIZE(strays); i++)
		ask(strays[i], 0);
	MISS(2000, "2003 2006 2009");
}

TEST(each_space_has_a_stream_until_there_are_too_many)
{
	start("sequential");
	MISS(7, "");
	for (space = 1; space < TH_STREAMS; space++)
		MISS(8, "");
	space = 0;
	MISS(8, "9 10 11");
	space = TH_STREAMS;
	MISS(12, "");
	space = 0;
	MISS(13, "");
}

TEST_HARNESS_MAIN
