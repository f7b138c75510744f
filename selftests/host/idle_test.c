// SPDX-License-Identifier: GPL-2.0
/* The table of when each tunable matters, against what the simulator does. */
#include "common/registry.h"
#include "experiment/plan.h"
#include "lib/idle.h"
#include "sim/machine.h"
#include "sim/opt.h"

#include <kselftest_harness.h>

#define EVENTS	700
#define PAGES	200
#define FRAMES	64

static struct th_event events[EVENTS];
static u64 keys[PAGES];
static struct th_guise arrivals[EVENTS];

/* Skewed references and runs in two spaces, with writes and discards. One may be a file. */
static struct th_tape new_tape(void)
{
	struct th_tape tape = { .events = EVENTS, .pages = PAGES, .spaces = 2, .only_block = events };

	for (u32 i = 0, page = 0; i < EVENTS; i++) {
		page = random() % 4 ? random() % (1 + random() % PAGES) : (page + 1) % PAGES;
		events[i].page = page;
		events[i].type = random() % 40 ? random() % 2 : TH_REF_DISCARD;
	}
	for (u32 page = 0; page < PAGES; page++)
		keys[page] = th_key(page % 2, page / 2);
	tape.has_files = random() % 2;
	tape.arrivals = arrivals;
	for (u32 i = 0, count = 0; i < EVENTS; i++) {
		bool file = tape.has_files && events[i].page % 2;

		events[i].arrives = events[i].type != TH_REF_DISCARD;
		arrivals[count] = (struct th_guise){
			keys[events[i].page], file ? TH_FILE_DATA : TH_ANONYMOUS, file && i % 4,
		};
		count += events[i].arrives;
	}
	th_tape_foresee(&tape);
	tape.keys = keys;
	return tape;
}

static u32 any_value(int id)
{
	const struct th_tunable *t = &th_tunables[id];
	u32 choices = 1;

	if (t->unit != TH_UNIT_CHOICE)
		return t->lowest + random() % min(t->highest - t->lowest + 1ULL, 1ULL << random() % 7 << (t->unit == TH_UNIT_RATE) * 8);
	for (const char *c = t->choices; *c; c++)
		choices += *c == ' ';
	return random() % choices;
}

/* Gives tunable @id another value, unless the few that it tries are all refused by "sim". */
static bool vary(struct th_settings *s, int id)
{
	char why[TH_WHY_SIZE];

	for (int tries = 0; tries < 8 && !(TH_NOT_SIMULATED & TH_ID_BIT(id)); tries++) {
		struct th_settings other = *s;

		other.values[id] = any_value(id);
		other.chosen |= TH_ID_BIT(id);
		if (other.values[id] != s->values[id] && !th_settings_resolve(&other, why) &&
		    (other.dopageout || other.reclaim == TH_RECLAIM_DEMAND)) {
			*s = other;
			return true;
		}
	}
	return false;
}

/* Each of the six modes in turn, with some of the other tunables off their defaults. */
static struct th_settings new_settings(const struct th_policy_ops *ops, u32 round)
{
	struct th_settings s = { .frames = FRAMES, .refbit = round % 3, .reclaim = round % 2 };
	char why[TH_WHY_SIZE];

	s.chosen = TH_TUNABLE_BIT(frames) | TH_TUNABLE_BIT(refbit) | TH_TUNABLE_BIT(reclaim);
	if (th_settings_parse(&s, TH_TUNABLE_policy, ops->name, why) || th_settings_resolve(&s, why))
		abort();
	th_for_each_tunable(id)
		if (id > TH_TUNABLE_reclaim && random() % 3 == 0)
			vary(&s, id);
	return s;
}

static struct th_counts counts_of(const struct th_tape *tape, const struct th_policy_ops *ops,
				  const struct th_settings *s)
{
	struct th_simulation e = {
		.tape = tape, .ops = ops, .settings = *s, .times = { 200, 3 * NSEC_PER_MSEC },
	};

	th_simulate(&e);
	return e.counts;
}

static void check_policy(struct __test_metadata *_metadata, const struct th_policy_ops *ops)
{
	for (u32 round = 0; round < 36; round++) {
		struct th_settings s = new_settings(ops, round);
		struct th_tape tape = new_tape();
		struct th_counts before = counts_of(&tape, ops, &s), after;

		th_for_each_tunable(id)
			if (th_tunable_lacks(&s, id, TH_IN_SIMULATOR))
				vary(&s, id);
		after = counts_of(&tape, ops, &s);
		ASSERT_EQ(0, memcmp(&before, &after, sizeof(after)))
			TH_LOG("%s, in round %u", ops->name, round);
	}
}

TEST(an_idle_tunable_changes_no_count)
{
	srandom(1);
	for (const struct th_policy_ops *const *ops = th_builtin_policies; *ops; ops++)
		check_policy(_metadata, *ops);
	check_policy(_metadata, &th_opt_policy);
}

static const char *lacks(const char *text, int id, enum th_host host)
{
	struct th_settings s = {};
	char words[128], why[TH_WHY_SIZE];

	snprintf(words, sizeof(words), "%s", text);
	if (th_settings_parse_words(&s, words, why) || th_settings_resolve(&s, why))
		abort();
	return th_tunable_lacks(&s, id, host);
}

/* A tunable that was left out of the table would pass for one that always matters. */
TEST(few_tunables_always_matter_to_the_simulator)
{
	th_for_each_tunable(id) {
		EXPECT_EQ(id <= TH_TUNABLE_reclaim || id == TH_TUNABLE_fetch,
			  !lacks("policy=fifo refbit=exact reclaim=demand", id, TH_IN_SIMULATOR))
			TH_LOG("%s", th_tunables[id].name);
	}
}

TEST(the_module_has_conditions_of_its_own)
{
	static const struct {
		int id;
		const char *idle, *active;
	} cases[] = {
		{ TH_TUNABLE_exact_window, "", "refbit=exact" },
		{ TH_TUNABLE_swapper, "reclaim=demand", "" },
		{ TH_TUNABLE_swap_average, "swapper=0", "" },
		{ TH_TUNABLE_swap_wait, "swapper=0", "swapper=0 allocation=pff" },
		{ TH_TUNABLE_ws_window, "reclaim=demand", "reclaim=demand allocation=working-set" },
		{ TH_TUNABLE_pff_low, "", "allocation=pff" },
		{ TH_TUNABLE_fetch_pages, "", "fetch=cluster" },
		{ TH_TUNABLE_cachefree, "", "priority_paging=1" },
		{ TH_TUNABLE_clean_ahead, "priority_paging=1", "" },
		{ TH_TUNABLE_pageout_reserve, "", "profile=illumos" },
		{ TH_TUNABLE_tick_ms, "policy=sieve refbit=exact", "policy=lru" },
		{ TH_TUNABLE_seed, "policy=lru", "policy=mine" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_NE(NULL, lacks(cases[i].idle, cases[i].id, TH_IN_MODULE))
			TH_LOG("%s", th_tunables[cases[i].id].name);
		EXPECT_EQ(NULL, lacks(cases[i].active, cases[i].id, TH_IN_MODULE))
			TH_LOG("%s", th_tunables[cases[i].id].name);
	}
}

TEST_HARNESS_MAIN
