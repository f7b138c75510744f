// SPDX-License-Identifier: GPL-2.0
/* Every built-in policy, under a host that does all that the module may do. */
#include "common/registry.h"
#include "policy_host.h"

#include <kselftest_harness.h>

#define for_each_policy(ops) \
	for (const struct th_policy_ops *const *n = th_builtin_policies, *ops; (ops = *n); n++)

static bool any_evictable(void)
{
	for (u32 frame = 0; frame < h.settings.frames; frame++)
		if (evictable(frame))
			return true;
	return false;
}

/* A page that was read ahead, or that the policy before this one heard miss. */
static void fill_unannounced(u32 page)
{
	u32 frame;

	if (!h.nr_free || h.frame_of[page])
		return;
	frame = h.free[--h.nr_free];
	h.frame_of[page] = frame + 1;
	h.frames[frame] = (struct frame){ page, h.kinds[space_of(page)], .resident = true };
	th_engine_fill(h.engine, frame, th_key(space_of(page), page), draw(256));
}

static void upset_files(u32 frame)
{
	static const u32 swappiness[] = { 0, 1, 60, 199, 200 };

	h.file_data_only = !draw(4);
	if (h.frames[frame].kind == TH_FILE_DATA && !draw(4))
		h.frames[frame].kind = TH_EXECUTABLE;
	if (draw(8))
		return;
	retune("swappiness", swappiness[draw(ARRAY_SIZE(swappiness))]);
	retune("mglru_balance", !!draw(4));
	retune("twolist_balance", th_settings_value(&h.settings, "mglru_balance"));
	retune("mglru_tiers", !!draw(4));
	retune("twolist_protect", th_settings_value(&h.settings, "mglru_tiers"));
}

/* Returns what the policy did wrong, or NULL. */
static const char *upset(void)
{
	u32 frame = draw(h.settings.frames), page = draw_page();
	struct th_engine *d = h.engine;

	switch (draw(24)) {
	case 0:
		if (h.frames[frame].resident)
			release(frame, false);
		break;
	case 1:
		h.frames[frame].pinned = draw(2);
		h.frames[draw(h.settings.frames)].dirty = false;
		break;
	case 2:
		d->policy.scope = draw(2) * draw(SPACES + 1);
		break;
	case 3:
		th_engine_tick(d);
		break;
	case 4:
		if (!h.frame_of[page])
			th_engine_miss(d, th_key(space_of(page), page));
		break;
	case 5:
		fill_unannounced(page);
		break;
	case 6 ... 7:
		/* Past the engine, which would hide a bad answer. */
		frame = (draw(2) && d->ops->expired ? d->ops->expired : d->ops->step)(&d->policy);
		if (frame != TH_NO_FRAME && (frame >= h.settings.frames || !evictable(frame)))
			return "named a pinned or absent frame";
		if (frame != TH_NO_FRAME && draw(4))
			release(frame, true);
		break;
	case 8:
		frame = th_engine_victim(d, draw(256));
		if ((frame != TH_NO_FRAME) != any_evictable())
			return "found no victim";
		if (frame != TH_NO_FRAME)
			release(frame, true);
		break;
	case 9:
		if (h.kinds[SPACES] != TH_ANONYMOUS)
			upset_files(frame);
		break;
	default:
		refer(page, !draw(3), h.kinds[space_of(page)] != TH_ANONYMOUS && draw(4));
	}
	return d->forced ? "left the choice to the engine" : NULL;
}

static const u32 sizes[] = { 1, 2, 3, 5, 11, 64, 200 };
static const char *const refbits[] = { "exact", "hardware", "fault" };

static const char *upset_often(const struct th_policy_ops *ops, u32 frames, const char *words)
{
	const char *fault = NULL;

	start(ops, frames, words);
	for (u32 step = 0; step < 5000 && !fault; step++)
		fault = upset();
	return fault;
}

TEST(no_victim_is_pinned_or_absent)
{
	char words[128];

	for_each_policy(ops) {
		for (u32 i = 0; i < 6 * ARRAY_SIZE(sizes); i++) {
			u32 frames = sizes[i / 6];
			const char *fault;

			snprintf(words, sizeof(words), "refbit=%s ws_window=20 %s %s", refbits[i % 3],
				 i % 2 ? "halve_counts=1 adaptive_cold=1 both_hands=1" : "",
				 i % 2 && frames >= 64 ? "reclaim=daemon" : "");
			fault = upset_often(ops, frames, words);
			ASSERT_EQ(fault, NULL)
				TH_LOG("%s, %u frames, %s: %s", ops->name, frames, words, fault);
		}
	}
	stop();
}

TEST(no_setting_of_a_policy_makes_it_unsound)
{
	static const char *const cases[][2] = {
		{ "clock", "load_sets_bit=0" },
		{ "twohand", "load_sets_bit=0" },
		{ "lfu", "count_ties=fifo" },
		{ "mfu", "count_ties=fifo halve_counts=1" },
		{ "twolist", "twolist_mark=0" },
		{ "twolist", "twolist_refault=0 twolist_protect=0" },
		{ "mglru", "mglru_walk=0" },
		{ "mglru", "mglru_filter=0" },
		{ "mglru", "mglru_look_around=0" },
		{ "freebsd", "freebsd_counts=0" },
		{ "freebsd", "freebsd_laundry=0" },
		{ "wtinylfu", "wtinylfu_window=0 wtinylfu_halve=0" },
		{ "wtinylfu", "wtinylfu_window=100" },
		{ "wtinylfu", "wtinylfu_window=30 wtinylfu_filter=0" },
	};
	char words[128];

	for (u32 c = 0; c < ARRAY_SIZE(cases); c++) {
		for (u32 i = 0; i < ARRAY_SIZE(sizes); i++) {
			const char *fault;

			snprintf(words, sizeof(words), "refbit=%s %s", refbits[i % 3], cases[c][1]);
			fault = upset_often(th_policy_get(TH_REPLACES, cases[c][0]), sizes[i], words);
			ASSERT_EQ(fault, NULL)
				TH_LOG("%s, %u frames, %s: %s", cases[c][0], sizes[i], words, fault);
		}
	}
	stop();
}

static const char *upset_with_files(const struct th_policy_ops *ops, u32 round)
{
	const char *fault = NULL;

	start(ops, sizes[round % ARRAY_SIZE(sizes)], "ws_window=20");
	h.seed = round;
	h.settings.refbit = round % 3;
	h.kinds[SPACES] = TH_FILE_DATA;
	h.kinds[1] = round % 2 ? TH_FILE_DATA : TH_ANONYMOUS;
	for (u32 step = 0; step < 5000 && !fault; step++)
		fault = upset();
	return fault;
}

TEST(files_calls_and_changing_switches_make_no_policy_unsound)
{
	for_each_policy(ops) {
		for (u32 round = 0; round < (ops->access ? 420 : 21); round++) {
			const char *fault = upset_with_files(ops, round);

			ASSERT_EQ(fault, NULL) TH_LOG("%s, round %u: %s", ops->name, round, fault);
		}
	}
	stop();
}

TEST(search_of_a_pinned_pool_ends_soon_and_finds_the_one_exception)
{
	const u32 frames = 1000;

	for_each_policy(ops) {
		start(ops, frames, "");
		for (u32 i = 0; i < 10 * frames; i++)
			touch(draw_page(), draw(2));
		for (u32 i = 0; i < frames; i++)
			h.frames[i].pinned = true;
		h.questions = 0;
		ASSERT_EQ(th_engine_victim(h.engine, 0), TH_NO_FRAME);
		ASSERT_LT(h.questions, 10 * frames) TH_LOG("%s", ops->name);
		h.frames[frames / 3].pinned = false;
		ASSERT_EQ(th_engine_victim(h.engine, 0), frames / 3) TH_LOG("%s", ops->name);
		ASSERT_EQ(h.engine->forced, 0) TH_LOG("%s", ops->name);
	}
	stop();
}

/* The dearest search there is: the one page that can go is as well used as any. */
TEST(a_search_outlasts_the_best_used_page)
{
	for_each_policy(ops) {
		for (u32 frames = 1; frames < 700; frames += 1 + frames / 2) {
			start(ops, frames, "mglru_filter=0");
			fill_pool();
			for (u32 round = 0; round < 40; round++) {
				u32 spared = round < 30 ? TH_NO_FRAME : draw(frames);

				for (u32 frame = 0; frame < frames; frame++) {
					touch(h.frames[frame].page, round % 2);
					h.frames[frame].pinned = round >= 30 && frame != spared;
				}
				ASSERT_NE(th_engine_victim(h.engine, 0), TH_NO_FRAME);
				ASSERT_EQ(h.engine->forced, 0) TH_LOG("%s, %u frames", ops->name, frames);
			}
		}
	}
	stop();
}

static u64 questions_a_miss(const struct th_policy_ops *ops, u32 frames, u32 writes, bool pins)
{
	u32 misses = 0;

	start(ops, frames, "refbit=hardware ws_window=1000000");
	fill_pool();
	for (u32 i = 0; pins && i < frames / 2; i++)
		h.frames[i].pinned = true;
	h.questions = 0;
	while (misses < 4 * frames)
		misses += touch(draw(h.pages), draw(100) < writes) != TH_NO_FRAME;
	return h.questions / misses;
}

TEST(a_miss_does_not_search_the_pool)
{
	for_each_policy(ops) {
		EXPECT_LT(questions_a_miss(ops, 4096, 0, false), 24) TH_LOG("%s", ops->name);
		EXPECT_LT(questions_a_miss(ops, 4096, 90, false), 24) TH_LOG("%s", ops->name);
		EXPECT_LT(questions_a_miss(ops, 4096, 50, true), 64) TH_LOG("%s", ops->name);
	}
	stop();
}

/* A miss of space 2, which has to give up a page of its own. */
static void replace_locally(u32 index)
{
	h.engine->policy.scope = 2;
	release(th_engine_victim(h.engine, 0), true);
	touch(SPACES * index + 1, false);
}

/*
 * One space has a 64th of the pool, so a lap costs each of its victims 64 frames. A page
 * may take up to 16 laps to go; under freebsd it takes about ten.
 */
TEST(a_miss_of_a_small_share_does_not_search_the_pool)
{
	const u32 frames = 4096, share = frames / 64, misses = 2000;

	for_each_policy(ops) {
		start(ops, frames, "ws_window=1000000");
		for (u32 i = 0; i < frames; i++)
			touch(i < share ? SPACES * i + 1 : SPACES * i, false);
		for (u32 i = 0; i < misses; i++)
			replace_locally(share + i);
		EXPECT_LT(h.engine->scanned / misses, 16 * 64) TH_LOG("%s", ops->name);
	}
	stop();
}

TEST(mru_finds_the_newest_page_of_a_space_behind_those_of_another)
{
	start(th_policy_get(TH_REPLACES, "mru"), 2000, "");
	for (u32 i = 0; i < 2000; i++)
		touch(i < 1000 ? SPACES * i + 1 : SPACES * i, false);
	for (u32 i = 1000; i < 1100; i++) {
		touch(SPACES * 1999, false);
		replace_locally(i);
		ASSERT_EQ(h.frame_of[SPACES * (i - 1) + 1], 0);
	}
	stop();
}

TEST(mglru_does_not_walk_frames_that_were_never_filled)
{
	u32 steps = 0;

	start(th_policy_get(TH_REPLACES, "mglru"), 1 << 16, "");
	for (u32 page = 0; page < 16; page++)
		touch(page, false);
	while (th_engine_step(h.engine) == TH_NO_FRAME)
		steps++;
	ASSERT_LT(steps, 100);
	stop();
}

static u64 oldest(const struct frame *f)
{
	return f->loaded_at;
}

static u64 least_recent(const struct frame *f)
{
	return f->used_at;
}

static u64 most_recent(const struct frame *f)
{
	return ~f->used_at;
}

static u64 least_frequent(const struct frame *f)
{
	return (u64)f->count << 32 | f->used_at;
}

static u64 most_frequent(const struct frame *f)
{
	return (u64)~f->count << 32 | f->used_at;
}

static u64 least_frequent_then_oldest(const struct frame *f)
{
	return (u64)f->count << 32 | f->loaded_at;
}

static u64 most_frequent_then_oldest(const struct frame *f)
{
	return (u64)~f->count << 32 | f->loaded_at;
}

static u64 lowest_history(const struct frame *f)
{
	return (u64)f->history << 32 | f->loaded_at;
}

static u64 lowest_class(const struct frame *f)
{
	return 2 * f->referenced + f->dirty;
}

static u64 halved_count(const struct frame *f)
{
	return f->count;
}

static void tick(void)
{
	th_engine_tick(h.engine);
	for (struct frame *f = h.frames; f < h.frames + h.settings.frames; f++) {
		f->history = f->history >> 1 | f->referenced << 7;
		f->referenced = false;
		if (h.settings.halve_counts)
			f->count = max(f->count / 2, 1U);
	}
}

TEST(victims_are_those_of_the_plain_definitions)
{
	static const struct {
		const char *name, *settings;
		u64 (*rank)(const struct frame *f);
	} models[] = {
		{ "fifo", "", oldest },
		{ "lru", "", least_recent },
		{ "lfu", "", least_frequent },
		{ "mfu", "", most_frequent },
		{ "lfu", "halve_counts=1", halved_count },
		{ "lfu", "count_ties=fifo", least_frequent_then_oldest },
		{ "mfu", "count_ties=fifo", most_frequent_then_oldest },
		{ "lfu", "count_ties=fifo halve_counts=1", least_frequent_then_oldest },
		{ "mru", "", most_recent },
		{ "wtinylfu", "wtinylfu_window=100", least_recent },
		{ "aging", "", lowest_history },
		{ "nru", "", lowest_class },
	};

	for (u32 m = 0; m < ARRAY_SIZE(models); m++) {
		start(th_policy_get(TH_REPLACES, models[m].name), 13, models[m].settings);
		for (u32 i = 0; i < 20000; i++) {
			u64 lowest = U64_MAX;
			u32 victim;

			touch(draw_page(), !draw(4));
			if (!draw(20))
				tick();
			if (draw(4))
				continue;
			h.engine->policy.scope = draw(SPACES + 1);
			for (u32 frame = 0; frame < 13; frame++)
				if (evictable(frame))
					lowest = min(lowest, models[m].rank(&h.frames[frame]));
			victim = th_engine_victim(h.engine, 0);
			ASSERT_EQ(victim == TH_NO_FRAME ? U64_MAX : models[m].rank(&h.frames[victim]),
				  lowest) TH_LOG("%s", models[m].name);
			h.engine->policy.scope = ANY_SPACE;
		}
	}
	stop();
}

static u32 textbook_eclock(void)
{
	for (u32 step = 0; ; step++) {
		u32 frame = (h.hand + step) % h.settings.frames;
		bool clearing = step / h.settings.frames % 2;
		struct frame *f = &h.frames[frame];

		if (!f->referenced && f->dirty == clearing) {
			h.hand = frame + 1;
			return frame;
		}
		f->referenced &= !clearing;
	}
}

TEST(eclock_takes_what_the_textbook_laps_take)
{
	for (u32 frames = 1; frames < 30; frames++) {
		start(th_policy_get(TH_REPLACES, "eclock"), frames, "");
		for (u32 i = 0; i < 3000; i++) {
			u32 page = draw_page(), victim = TH_NO_FRAME;

			if (!h.nr_free && !h.frame_of[page])
				victim = textbook_eclock();
			ASSERT_EQ(touch(page, draw(5) < frames % 6), victim);
		}
	}
	stop();
}

TEST(ws_keeps_exactly_the_working_set_of_each_space)
{
	start(th_policy_get(TH_REPLACES, "ws"), 60, "ws_window=9");
	for (u32 i = 0; i < 20000; i++) {
		u32 frame;

		touch(draw_page(), false);
		while ((frame = th_engine_expired(h.engine)) != TH_NO_FRAME) {
			ASSERT_EQ(th_host_virtual_time(NULL, frame) - h.frames[frame].space_time, 9);
			release(frame, true);
		}
		for (frame = 0; frame < 60; frame++) {
			struct frame *f = &h.frames[frame];

			ASSERT_TRUE(!f->resident || h.time[space_of(f->page)] - f->space_time < 9);
		}
	}
	stop();
}

TEST(wsclock_passes_over_an_idle_space)
{
	start(th_policy_get(TH_REPLACES, "wsclock"), 30, "ws_window=50");
	fill_pool();
	/* Only the pages of space 3 grow old. */
	for (u32 frame = 0; frame < 30; frame++)
		th_test_and_clear_referenced(&h.engine->policy, frame);
	h.time[3] += 100;
	for (u32 i = 0; i < 10; i++) {
		u32 victim = th_engine_victim(h.engine, 0);

		ASSERT_EQ(space_of(h.frames[victim].page), 3);
		release(victim, true);
	}
	stop();
}

TEST(the_access_that_loads_a_page_is_not_reuse)
{
	start(th_policy_get(TH_REPLACES, "sieve"), 100, "refbit=hardware");
	fill_pool();
	for (u32 frame = 0; frame < 100; frame++)
		ASSERT_FALSE(th_referenced(&h.engine->policy, frame));
	/* Even when no further miss comes to settle the newest. */
	th_engine_tick(h.engine);
	for (u32 frame = 0; frame < 100; frame++) {
		touch(h.frames[frame].page, false);
		ASSERT_TRUE(th_referenced(&h.engine->policy, frame));
	}
	stop();
}

static u32 textbook_misses(const char *policy, const char *settings)
{
	u32 misses = 0;

	start(th_policy_get(TH_REPLACES, policy), 3, settings);
	for (const char *page = "70120304230321201701"; *page; page++) {
		misses += !h.frame_of[*page - '0'];
		touch(*page - '0', false);
	}
	return misses;
}

TEST(the_conventions_of_other_textbooks_give_their_misses)
{
	EXPECT_EQ(textbook_misses("clock", ""), 14);
	EXPECT_EQ(textbook_misses("clock", "load_sets_bit=0"), 11);
	EXPECT_EQ(textbook_misses("twohand", "load_sets_bit=0 handspread=3"), 11);
	EXPECT_EQ(textbook_misses("lfu", ""), 11);
	EXPECT_EQ(textbook_misses("lfu", "count_ties=fifo"), 13);
	EXPECT_EQ(textbook_misses("mfu", ""), 12);
	EXPECT_EQ(textbook_misses("mfu", "count_ties=fifo"), 15);
	stop();
}

static u32 bad_answer;

static u32 bad_step(struct th_policy *p)
{
	p->cost = 0;
	return bad_answer;
}

TEST(the_engine_replaces_a_useless_victim_and_counts_it)
{
	static const struct th_policy_ops bad = { "bad", .step = bad_step, .expired = bad_step };
	static const u32 answers[] = { TH_NO_FRAME, 0, 8, 1 << 30 };

	for (u32 i = 0; i < ARRAY_SIZE(answers); i++) {
		bad_answer = answers[i];
		start(&bad, 8, "");
		fill_pool();
		h.frames[0].pinned = true;
		for (u32 page = 8; page < 28; page++)
			ASSERT_NE(touch(page, false), 0);
		ASSERT_EQ(h.engine->forced, 20);
		ASSERT_EQ(th_engine_expired(h.engine), TH_NO_FRAME);
	}
	stop();
}

TEST(a_policy_is_hopeless_after_three_failed_searches_and_not_after_one)
{
	static const struct th_policy_ops bad = { "bad", .step = bad_step };

	bad_answer = TH_NO_FRAME;
	start(&bad, 8, "");
	fill_pool();
	while (!h.engine->overruled)
		th_engine_step(h.engine);
	/* A clock may need some laps to name its next victim. */
	for (u32 steps = 0; steps < 8 * 8; steps++)
		th_engine_step(h.engine);
	EXPECT_FALSE(th_engine_hopeless(h.engine));
	for (u32 steps = 0; steps < 8 * 8; steps++)
		th_engine_step(h.engine);
	EXPECT_TRUE(th_engine_hopeless(h.engine));

	bad_answer = 0;
	th_engine_victim(h.engine, 0);
	bad_answer = TH_NO_FRAME;
	for (u32 searches = 1; searches <= 3; searches++) {
		th_engine_victim(h.engine, 0);
		EXPECT_EQ(th_engine_hopeless(h.engine), searches == 3);
	}
	stop();
}

TEST_HARNESS_MAIN
