// SPDX-License-Identifier: GPL-2.0
/* What must hold of the simulator's counts on any trace. */
#include "common/registry.h"
#include "sim/machine.h"
#include "sim/opt.h"

#include <kselftest_harness.h>

#define EVENTS	600

static struct th_event events[EVENTS];
static u64 keys[TH_TAPE_BLOCK];

/* Skewed references and runs, with writes and, on odd seeds, discards. */
static struct th_tape make_tape(u32 seed, u32 pages, u32 count)
{
	struct th_tape tape = { .events = count, .pages = pages, .spaces = 1, .only_block = events };
	u32 page = 0;

	srandom(seed);
	for (u32 i = 0; i < count; i++) {
		page = random() % 3 ? random() % (1 + random() % pages) : (page + 1) % pages;
		events[i].page = page;
		events[i].type = seed % 2 && random() % 10 == 0 ? TH_REF_DISCARD : random() % 2;
	}
	th_tape_foresee(&tape);
	tape.keys = keys;
	for (u32 i = 0; i < pages; i++)
		keys[i] = i;
	return tape;
}

static struct th_counts run(const struct th_tape *tape, const struct th_policy_ops *ops,
			    u32 frames, const char *settings)
{
	struct th_simulation e = { .tape = tape, .ops = ops, .times = { 200, 2 * NSEC_PER_MSEC } };
	char words[128], why[TH_WHY_SIZE];

	snprintf(words, sizeof(words), "frames=%u refbit=exact reclaim=demand ws_window=40 %s",
		 frames, settings);
	if (th_settings_parse_words(&e.settings, words, why) || th_settings_resolve(&e.settings, why))
		abort();
	th_simulate(&e);
	return e.counts;
}

TEST(nothing_beats_opt)
{
	static const char *const modes[] = {
		"", "refbit=hardware", "refbit=fault",
		"reclaim=daemon", "reclaim=daemon refbit=hardware", "reclaim=daemon refbit=fault",
		"reclaim=daemon refbit=hardware profile=illumos lotsfree=16",
	};

	for (u32 seed = 0; seed < 140; seed++) {
		const char *mode = modes[seed % ARRAY_SIZE(modes)];
		u32 frames = strstr(mode, "daemon") ? 64 + seed % 9 : 1 + seed % 23;
		struct th_tape tape = make_tape(seed, 3 * frames, EVENTS);
		u64 best = run(&tape, &th_opt_policy, frames, "").misses;

		ASSERT_GE(run(&tape, &th_opt_policy, frames, mode).misses, best);
		for (const struct th_policy_ops *const *ops = th_builtin_policies; *ops; ops++) {
			struct th_counts counts = run(&tape, *ops, frames, mode);

			ASSERT_GE(counts.misses, best) TH_LOG("%s, seed %u", (*ops)->name, seed);
			ASSERT_LE(counts.writebacks, counts.references);
			ASSERT_EQ(counts.forced, 0) TH_LOG("%s, seed %u", (*ops)->name, seed);
		}
	}
}

TEST(lru_and_opt_never_miss_more_with_more_frames)
{
	const struct th_policy_ops *policies[] = { th_policy_get(TH_REPLACES, "lru"), &th_opt_policy };

	for (u32 seed = 0; seed < 40; seed++) {
		struct th_tape tape = make_tape(seed, 30, EVENTS);
		u64 before = U64_MAX;

		for (u32 frames = 1; frames <= 31; frames++) {
			u64 misses = run(&tape, policies[seed / 2 % 2], frames, "").misses;

			ASSERT_LE(misses, before);
			before = misses;
		}
	}
}

/* The fewest misses over every choice of victims. @held is a set of pages. */
static u32 fewest(const struct th_tape *tape, u32 at, u32 held, int frames)
{
	u32 page = BIT(events[at].page), best = U32_MAX;

	if (at == tape->events)
		return 0;
	if (events[at].type == TH_REF_DISCARD)
		return fewest(tape, at + 1, held & ~page, frames);
	if (held & page || __builtin_popcount(held) < frames)
		return !(held & page) + fewest(tape, at + 1, held | page, frames);
	for (u32 victim = 1; victim <= held; victim <<= 1)
		if (held & victim)
			best = min(best, 1 + fewest(tape, at + 1, (held ^ victim) | page, frames));
	return best;
}

TEST(opt_equals_an_exhaustive_search_even_with_discards)
{
	for (u32 seed = 0; seed < 300; seed++) {
		struct th_tape tape = make_tape(seed, 7, 20);

		ASSERT_EQ(run(&tape, &th_opt_policy, 3, "").misses, fewest(&tape, 0, 0, 3));
	}
}

TEST(a_discard_frees_the_frame_and_writes_nothing)
{
	static const struct th_event string[] = {
		{ .page = 0 }, { .page = 1, .type = TH_REF_WRITE },
		{ .page = 1, .type = TH_REF_DISCARD }, { .page = 2 }, { .page = 0 }, { .page = 1 },
	};
	struct th_tape tape = make_tape(0, 3, ARRAY_SIZE(string));
	struct th_counts counts;

	memcpy(events, string, sizeof(string));
	counts = run(&tape, th_policy_get(TH_REPLACES, "fifo"), 2, "");
	EXPECT_EQ(counts.references, 5);
	EXPECT_EQ(counts.misses, 4);
	EXPECT_EQ(counts.writebacks, 0);
}

TEST_HARNESS_MAIN
