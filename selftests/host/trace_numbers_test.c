// SPDX-License-Identifier: GPL-2.0
/* A tape's keys keep the neighbours that the trace has, and make no others. */
#include "lib/message.h"
#include "lib/warnings.h"
#include "sim/gaps.h"
#include "sim/tape.h"

#include <kselftest_harness.h>

#define MOST_SPOTS	200

/* Static, since a tape is never freed. */
static struct th_tape tape;

static void record(const char *text, const char *format)
{
	struct th_trace_options options = { .format = format, .page_size = 1 };

	th_tape_record(&tape, "text", th_trace_from_text(text, &options), NULL, TH_MAX_EVENTS);
}

static u64 distance(u32 a, u32 b)
{
	return llabs((s64)(tape.keys[a] - tape.keys[b]));
}

TEST(numbers_that_fit_are_kept)
{
	record("268435455 7 0 90000", "list");
	EXPECT_EQ(tape.keys[0], 268435455);
	EXPECT_EQ(tape.keys[1], 7);
	EXPECT_EQ(tape.keys[2], 0);
	EXPECT_EQ(tape.keys[3], 90000);
}

TEST(only_the_gap_that_does_not_fit_is_closed)
{
	record("ffffffffffffffff 400 5000000 fffffffffffffff0", "list,hex");
	EXPECT_EQ(tape.keys[1], 0x400);
	EXPECT_EQ(tape.keys[2], 0x5000000);
	EXPECT_EQ(tape.keys[0], TH_TAPE_SPACE_PAGES - 1);
	EXPECT_EQ(tape.keys[3], TH_TAPE_SPACE_PAGES - 16);
}

TEST(owners_keep_their_numbers_and_lie_apart)
{
	record("disk,page\na,5\nb,6\na,6\nb,0\n", "csv");
	EXPECT_EQ(tape.spaces, 1);
	EXPECT_EQ(tape.keys[0], 5);
	EXPECT_EQ(tape.keys[2], 6);
	EXPECT_EQ(tape.keys[1], tape.keys[3] + 6);
	EXPECT_EQ(tape.keys[3] % TH_WIDE_GAP, 0);
	EXPECT_GE(distance(2, 3), TH_WIDE_GAP);
}

TEST(names_have_no_neighbours)
{
	record("a b c A key1 key2 Key1", "list,names");
	ASSERT_EQ(tape.pages, 7);
	for (u32 a = 0; a < tape.pages; a++)
		for (u32 b = 0; b < a; b++)
			EXPECT_GE(distance(a, b), TH_WIDE_GAP);
}

static size_t cautions(struct th_settings settings)
{
	json_t *warnings = json_array();
	size_t count;

	th_tape_caution(&tape, &settings);
	th_warnings_take(warnings);
	count = json_array_size(warnings);
	json_decref(warnings);
	return count;
}

TEST(a_pool_near_the_window_of_a_recording_draws_a_warning)
{
	record("twohand-recording 1 exact_window=64\nr 1 0\nend 1\n", "recording");
	EXPECT_EQ(cautions((struct th_settings){ .frames = 255 }), 1);
	EXPECT_EQ(cautions((struct th_settings){ .frames = 256 }), 0);
}

TEST(narrow_gaps_draw_a_warning_where_neighbours_matter)
{
	char *text = th_must(malloc(10 << 20)), *at = text;

	for (u32 i = 0; i < 800000; i++)
		at += sprintf(at, "%u000\n", i);
	record(text, "list,decimal");
	free(text);
	ASSERT_LT(tape.least_gap, 512);
	EXPECT_EQ(cautions((struct th_settings){ .policy_name = "lru" }), 0);
	EXPECT_EQ(cautions((struct th_settings){ .policy_name = "mglru" }), 1);
	EXPECT_EQ(cautions((struct th_settings){ .fetch = TH_FETCH_CLUSTER, .fetch_pages = 8 }), 0);
	EXPECT_EQ(cautions((struct th_settings){ .fetch = TH_FETCH_CLUSTER, .fetch_pages = 256 }), 1);
}

TEST(any_numbers_fit_any_room_that_holds_their_pages)
{
	struct th_spot old[MOST_SPOTS], new[MOST_SPOTS];

	for (u32 round = 0; round < 3000; round++) {
		u32 count = 1 + random() % MOST_SPOTS, unit, i;
		u64 room = count + (random() >> random() % 32), number = 0;

		for (i = 0; i < count; i++) {
			number += 1 + ((u64)random() << 20 >> random() % 64);
			old[i] = (struct th_spot){ number, random() % (1 + round % 3), i };
		}
		th_spots_sort(old, count);
		memcpy(new, old, count * sizeof(*old));
		unit = th_close_gaps(new, count, room);
		ASSERT_LT(new[count - 1].number, room);
		ASSERT_TRUE(unit == TH_WIDE_GAP || 6ULL * unit * count > room);
		for (i = 0; i < count; i++)
			ASSERT_EQ(new[i].number % unit, old[i].number % unit);
		for (i = 1; i < count; i++) {
			u64 was = old[i].owner == old[i - 1].owner ?
				  old[i].number - old[i - 1].number : U64_MAX;

			ASSERT_GE(new[i].number, new[i - 1].number + min_t(u64, was, unit));
			ASSERT_LE(new[i].number - new[i - 1].number, was);
		}
	}
}

TEST_HARNESS_MAIN
