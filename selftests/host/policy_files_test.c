// SPDX-License-Identifier: GPL-2.0
/* Calls in the engine, and how twolist and mglru balance file and anonymous pages. */
#include "common/registry.h"
#include "policy_host.h"

#include <kselftest_harness.h>

/* The nth page of each of the host's spaces. */
#define HEAP(n)	(SPACES * (n))
#define DATA(n)	(SPACES * (n) + 1)
#define CODE(n)	(SPACES * (n) + 2)
#define FRAMES	600
#define PAGES	20000	/* of a space */

static const char *const models[] = { "twolist", "mglru" };

#define for_each_model(policy) \
	for (const char *const *n = models, *policy; n < models + 2 && (policy = *n); n++)

static void begin(const char *policy, const char *settings)
{
	start(th_policy_get(TH_REPLACES, policy), FRAMES, settings);
	h.kinds[space_of(DATA(0))] = TH_FILE_DATA;
	h.kinds[space_of(CODE(0))] = TH_EXECUTABLE;
	free(h.frame_of);
	h.frame_of = calloc(HEAP(PAGES), sizeof(*h.frame_of));
}

static void read_pages(u32 first, u32 count)
{
	while (count--)
		refer(DATA(first++), false, true);
}

static void touch_pages(u32 page, u32 count)
{
	for (; count--; page += SPACES)
		touch(page, false);
}

static u32 resident(u32 page, u32 count)
{
	u32 found = 0;

	for (; count--; page += SPACES)
		found += !!h.frame_of[page];
	return found;
}

TEST(a_call_sets_the_bit_only_for_a_policy_without_access)
{
	static const struct {
		const char *policy;
		bool first, second;
	} cases[] = { { "clock", true, true }, { "sieve", false, true }, { "twolist", false, false } };

	for (u32 i = 0; i < ARRAY_SIZE(cases); i++) {
		begin(cases[i].policy, "refbit=hardware");
		read_pages(0, 1);
		EXPECT_EQ(th_referenced(&h.engine->policy, 0), cases[i].first);
		read_pages(0, 1);
		EXPECT_EQ(th_referenced(&h.engine->policy, 0), cases[i].second);
		EXPECT_EQ(th_kind(&h.engine->policy, 0), TH_FILE_DATA);
		EXPECT_EQ(th_kind(&h.engine->policy, 1), TH_ANONYMOUS);
	}
	stop();
}

/* A hash of the victims of a skewed trace, whose file pages are used by calls if @files. */
static u64 victims(const char *policy, const char *settings, bool files)
{
	u64 hash = 0;

	begin(policy, settings);
	if (!files)
		memset(h.kinds, 0, sizeof(h.kinds));
	for (u32 i = 0; i < 30000; i++) {
		u32 page = draw_page();

		hash = 31 * hash + refer(page, !draw(4), files && page % SPACES == DATA(0));
	}
	return hash;
}

TEST(without_its_balance_a_model_takes_files_and_calls_for_anonymous_references)
{
	for_each_model(policy) {
		u64 plain = victims(policy, "", false);

		EXPECT_EQ(victims(policy, "twolist_balance=0 mglru_balance=0", true), plain);
		EXPECT_EQ(victims(policy, "swappiness=200 mglru_tiers=0", false), plain);
		EXPECT_NE(victims(policy, "", true), plain);
	}
	stop();
}

static u32 idle_heap_after_a_copy(const char *policy, const char *settings)
{
	begin(policy, settings);
	touch_pages(HEAP(0), 300);
	read_pages(0, 10 * FRAMES);
	return resident(HEAP(0), 300);
}

TEST(a_copy_leaves_an_idle_heap_alone)
{
	EXPECT_EQ(idle_heap_after_a_copy("twolist", ""), 300);
	EXPECT_EQ(idle_heap_after_a_copy("twolist", "twolist_balance=0"), 0);
	EXPECT_EQ(idle_heap_after_a_copy("mglru", "swappiness=0"), 300);
	EXPECT_EQ(idle_heap_after_a_copy("mglru", "mglru_balance=0"), 0);
	stop();
}

/* Heap and file are used alike, and either would fill the pool. */
static u32 mean_heap(const char *policy, u32 swappiness)
{
	u32 sum = 0;

	begin(policy, "");
	retune("swappiness", swappiness);
	for (u32 i = 1; i <= 40000; i++) {
		touch(HEAP(draw(1 + draw(2 * FRAMES))), false);
		read_pages(draw(1 + draw(2 * FRAMES)), 1);
		sum += i % 400 ? 0 : resident(HEAP(0), 2 * FRAMES);
	}
	return sum / 100;
}

TEST(a_higher_swappiness_leaves_a_smaller_heap)
{
	static const u32 steps[] = { 0, 10, 60, 200 };

	for_each_model(policy) {
		u32 before = FRAMES, heap;

		for (u32 i = 0; i < ARRAY_SIZE(steps); i++, before = heap) {
			heap = mean_heap(policy, steps[i]);
			EXPECT_LT(heap, before) TH_LOG("%s, swappiness=%u", policy, steps[i]);
		}
	}
	stop();
}

/* The file fits only once the heap has gone. */
static u32 twolist_file_after_a_loop(const char *settings)
{
	begin("twolist", settings);
	touch_pages(HEAP(0), 300);
	for (u32 lap = 0; lap < 30; lap++)
		read_pages(0, 450);
	return resident(DATA(0), 450);
}

TEST(twolist_lets_a_file_that_keeps_returning_displace_an_idle_heap)
{
	EXPECT_EQ(twolist_file_after_a_loop(""), 450);
	EXPECT_EQ(twolist_file_after_a_loop("swappiness=0"), 300);
	EXPECT_EQ(twolist_file_after_a_loop("twolist_refault=0"), 300);
	stop();
}

/* 50 pages get @laps times @calls calls each, and then as many others pass as the pool holds. */
static u32 kept_through_a_scan(const char *policy, const char *settings, u32 laps, u32 calls,
			       bool write)
{
	begin(policy, settings);
	for (u32 i = 0; i < laps * 50 * calls; i++)
		refer(DATA(i / calls % 50), write, true);
	read_pages(50, FRAMES);
	return resident(DATA(0), 50);
}

TEST(twolist_activates_on_the_second_read_but_not_on_writes_or_reading_on)
{
	EXPECT_EQ(kept_through_a_scan("twolist", "", 1, 1, false), 0);
	EXPECT_EQ(kept_through_a_scan("twolist", "", 2, 1, false), 50);
	EXPECT_EQ(kept_through_a_scan("twolist", "", 1, 8, false), 0);
	EXPECT_EQ(kept_through_a_scan("twolist", "", 8, 1, true), 0);
	stop();
}

TEST(mglru_always_protects_the_highest_tier)
{
	EXPECT_EQ(kept_through_a_scan("mglru", "", 4, 1, false), 0);
	EXPECT_EQ(kept_through_a_scan("mglru", "", 5, 1, false), 50);
	EXPECT_EQ(kept_through_a_scan("mglru", "mglru_tiers=0", 5, 1, false), 0);
	EXPECT_EQ(kept_through_a_scan("mglru", "", 1, 8, false), 0);
	EXPECT_EQ(kept_through_a_scan("mglru", "", 8, 1, true), 0);
	stop();
}

/* An index is read twice between scans, each of which is just long enough to push it out. */
static u32 mglru_index_misses(const char *settings)
{
	u32 misses = 0;

	begin("mglru", settings);
	for (u32 round = 0; round < 30; round++) {
		misses += 200 - resident(DATA(0), 200);
		read_pages(0, 200);
		read_pages(0, 200);
		read_pages(200 + 450 * round, 450);
	}
	return misses;
}

TEST(mglru_protects_a_tier_that_refaults)
{
	EXPECT_LT(2 * mglru_index_misses(""), mglru_index_misses("mglru_tiers=0"));
	stop();
}

/* Mapped pages are loaded and left, and then a copy passes. */
static u32 twolist_mapped_pages_kept(u32 first)
{
	begin("twolist", "");
	touch_pages(first, 50);
	read_pages(50, 3 * FRAMES);
	return resident(first, 50);
}

TEST(twolist_activates_code_at_its_first_reference)
{
	EXPECT_EQ(twolist_mapped_pages_kept(CODE(0)), 50);
	EXPECT_EQ(twolist_mapped_pages_kept(DATA(0)), 0);
	stop();
}

static u32 twolist_misses_of_busy_pages(u32 kind)
{
	u32 misses = 0;

	begin("twolist", "twolist_protect=0 twolist_refault=0");
	h.kinds[space_of(CODE(0))] = kind;
	for (u32 round = 0; round < 20; round++) {
		misses += 50 - resident(CODE(0), 50);
		touch_pages(CODE(0), 50);
		read_pages(900 * round, 900);
	}
	return misses;
}

TEST(twolist_keeps_referenced_code_active)
{
	EXPECT_LT(twolist_misses_of_busy_pages(TH_EXECUTABLE), 100);
	EXPECT_GT(twolist_misses_of_busy_pages(TH_FILE_DATA), 200);
	stop();
}

/* The frames examined for each victim, while only the pages of @kind, a tenth of all, can go. */
static u64 cost_of_one_kind(const char *policy, u32 kind, u32 swappiness)
{
	u32 few = kind == TH_FILE_DATA ? DATA(0) : HEAP(0), many = DATA(0) + HEAP(0) - few;

	begin(policy, "");
	retune("swappiness", swappiness);
	touch_pages(many, FRAMES - FRAMES / 10);
	for (u32 frame = 0; frame < FRAMES; frame++)
		h.frames[frame].pinned = true;
	touch_pages(few, 3000);
	return h.engine->forced ? U64_MAX : h.engine->scanned / 3000;
}

TEST(a_search_that_allows_one_kind_soon_finds_it)
{
	for_each_model(policy) {
		for (u32 swappiness = 0; swappiness <= 200; swappiness += 100) {
			EXPECT_LT(cost_of_one_kind(policy, TH_FILE_DATA, swappiness), 8)
				TH_LOG("%s, swappiness=%u", policy, swappiness);
			EXPECT_LT(cost_of_one_kind(policy, TH_ANONYMOUS, swappiness), 8)
				TH_LOG("%s, swappiness=%u", policy, swappiness);
		}
	}
	stop();
}

TEST(a_few_pinned_file_pages_cost_the_heap_nothing)
{
	for_each_model(policy) {
		begin(policy, "swappiness=0");
		read_pages(0, 8);
		for (u32 frame = 0; frame < 8; frame++)
			h.frames[frame].pinned = true;
		touch_pages(HEAP(0), 300);
		read_pages(8, 10 * FRAMES);
		EXPECT_EQ(resident(HEAP(0), 300), 300) TH_LOG("%s", policy);
	}
	stop();
}

TEST_HARNESS_MAIN
