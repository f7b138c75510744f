// SPDX-License-Identifier: GPL-2.0
/* One pass of lru must give every count that single runs give. */
#include "common/registry.h"
#include "sim/machine.h"

#include <kselftest_harness.h>

#define MOST_POINTS	70

static struct th_event events[TH_TAPE_BLOCK - 1];
static u64 keys[TH_TAPE_BLOCK];
static struct th_guise arrivals[TH_TAPE_BLOCK];

static u32 below(u32 limit)
{
	return random() % limit;
}

/* Skewed references, runs and loops. The shares of writes, discards and calls vary with the tape. */
static struct th_tape make_tape(u32 pages, u32 count)
{
	struct th_tape tape = { .events = count, .pages = pages, .spaces = 1, .only_block = events };
	u32 discards = below(2) * below(40), writes = below(100), jumps = below(101), page = 0;
	u32 calls = below(2) * below(101);

	for (u32 i = 0; i < count; i++) {
		page = below(100) < jumps ? below(1 + below(pages)) : (page + 1) % pages;
		events[i].page = page;
		if (i && below(100) < discards)
			events[i].type = TH_REF_DISCARD;
		else
			events[i].type = below(100) < writes ? TH_REF_WRITE : TH_REF_READ;
		events[i].arrives = calls && events[i].type != TH_REF_DISCARD;
		arrivals[tape.references] = (struct th_guise){ page, TH_FILE_DATA, below(100) < calls };
		tape.references += events[i].type != TH_REF_DISCARD;
	}
	tape.has_files = calls;
	tape.arrivals = calls ? arrivals : NULL;
	tape.keys = keys;
	for (u32 i = 0; i < pages; i++)
		keys[i] = i;
	return tape;
}

static struct th_simulation make_point(const struct th_tape *tape, u32 frames, const char *settings)
{
	struct th_simulation e = { .tape = tape, .times = { 200, 8 * NSEC_PER_MSEC }, .no_distances = true };
	char words[128], why[TH_WHY_SIZE];

	snprintf(words, sizeof(words), "policy=lru frames=%u refbit=exact reclaim=demand %s",
		 frames, settings);
	if (th_settings_parse_words(&e.settings, words, why) || th_settings_resolve(&e.settings, why))
		abort();
	e.ops = th_policy_get(TH_REPLACES, e.settings.policy_name);
	return e;
}

/* The sizes come in any order, may repeat, and may exceed the pages. */
static void compare(struct __test_metadata *_metadata, u32 seed, u32 most_pages, u32 most_events)
{
	static struct th_simulation points[MOST_POINTS];
	struct th_simulation *pass[MOST_POINTS];
	u32 count, warmup, smallest;
	struct th_tape tape;

	srandom(seed);
	tape = make_tape(1 + below(most_pages), 1 + below(most_events));
	count = 1 + below(MOST_POINTS);
	warmup = below(2) * below(tape.references);
	smallest = 1 + below(1 + tape.pages / 4);
	for (u32 i = 0; i < count; i++) {
		points[i] = make_point(&tape, smallest + below(tape.pages + 2), "");
		points[i].warmup = warmup;
		pass[i] = &points[i];
		ASSERT_TRUE(th_curve_joins(pass[0], pass[i]));
	}
	th_curve_simulate(pass, count);

	for (u32 i = 0; i < count; i++) {
		struct th_simulation single = points[i];

		th_simulate(&single);
		single.counts.histograms = (struct th_histograms){};
		ASSERT_EQ(memcmp(&points[i].counts, &single.counts, sizeof(single.counts)), 0)
			TH_LOG("seed %u, %u frames", seed, single.settings.frames);
	}
}

TEST(short_tapes_count_as_in_single_runs)
{
	for (u32 seed = 0; seed < 1500; seed++)
		compare(_metadata, seed, 16, 120);
}

TEST(long_tapes_count_as_in_single_runs)
{
	for (u32 seed = 0; seed < 100; seed++)
		compare(_metadata, seed, 1500, ARRAY_SIZE(events));
}

TEST(what_is_no_stack_algorithm_joins_no_pass)
{
	static const char *const settings[] = {
		"policy=fifo", "refbit=hardware", "refbit=fault", "reclaim=daemon",
	};
	struct th_tape tape = make_tape(10, 10), other_tape = tape;
	struct th_simulation lru = make_point(&tape, 64, ""), other;

	for (u32 i = 0; i < ARRAY_SIZE(settings); i++) {
		other = make_point(&tape, 64, settings[i]);
		EXPECT_FALSE(th_curve_joins(&lru, &other));
		EXPECT_FALSE(th_curve_joins(&other, &other));
	}
	other = make_point(&other_tape, 64, "");
	EXPECT_FALSE(th_curve_joins(&lru, &other));
	other = lru;
	other.warmup = 1;
	EXPECT_FALSE(th_curve_joins(&lru, &other));
	other = lru;
	other.no_distances = false;
	EXPECT_FALSE(th_curve_joins(&lru, &other));
}

TEST_HARNESS_MAIN
