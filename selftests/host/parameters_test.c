// SPDX-License-Identifier: GPL-2.0
/* What registration makes of a policy's parameters and counters. */
#include "common/parameters.h"
#include "control/control.h"
#include "policy/builtin.h"

#include <kselftest_harness.h>

static char why[TH_WHY_SIZE];

static u32 step(struct th_policy *p)
{
	return TH_NO_FRAME;
}

#define LIST(...)		((const struct th_parameter[]){ __VA_ARGS__, {} })
#define POLICY(called, list)	{ .name = called, .step = step, .parameters = list }

static bool refused(const struct th_parameter *list, const struct th_counter *counters,
		    const char *reason)
{
	struct th_policy_ops ops = POLICY("mine", list);

	ops.counters = counters;
	return th_declarations_check(&ops, why) && strstr(why, reason) &&
	       twohand_register_policy(&ops) == -EINVAL && !th_policy_added("mine");
}

TEST(a_wrong_parameter_is_refused_with_the_reason)
{
	static const struct {
		struct th_parameter list[3];
		const char *reason;
	} cases[] = {
		{ { { "Big", 0, 1, 0 } }, "name is 1 to 23" },
		{ { { "a-b", 0, 1, 0 } }, "name is 1 to 23" },
		{ { { "1st", 0, 1, 0 } }, "starts with a letter" },
		{ { { "x", 2, 1, 1 } }, "runs backwards" },
		{ { { "x", 1, 5, 0 } }, "default of parameter x (0) must be from 1 to 5" },
		{ { { "x", 1, 5, 6 } }, "default of parameter x (6)" },
		{ { { "x", 0, 1, 0, "two\nlines" } }, "one line" },
		{ { { "x", 0, 0, 2, "", "a b" } }, "must be from 0 to 1" },
		{ { { "x", 0, 5, 0, "", "a b" } }, "has 2 choices" },
		{ { { "x", 0, 0, 0, "", "a  b" } }, "the choices of" },
		{ { { "x", 0, 0, 0, "", "a b a" } }, "the choices of" },
		{ { { "x", 0, 0, 0, "", "a auto" } }, "the choices of" },
		{ { { "x", 0, 0, 0, "", "a_word_of_24_characters_" } }, "the choices of" },
		{ { { "x", 0, 1, 0, "", "", 2 } }, "unknown flag" },
		{ { { "x", 0, 1, 0 }, { "x", 0, 1, 0 } }, "x twice" },
		{ { { "lotsfree", 0, 1, 0 } }, "a tunable of twohand's" },
		{ { { "refusal", 0, 1, 0 } }, "a file in sysfs" },
		{ { { "swappiness", 0, 100, 60 } }, "another range" },
		{ { { "swappiness", 0, 200, 61 } }, "another default" },
		{ { { "count_ties", 0, 1, 0, "", "fifo lru" } }, "other choices" },
		{ { { "seed", 0, U32_MAX, 1 } }, "other flags" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_TRUE(refused(cases[i].list, NULL, cases[i].reason))
			TH_LOG("%s: %s", cases[i].reason, why);
	}
	EXPECT_GT(0, th_tunable_find("x"));
}

TEST(text_without_an_end_is_refused)
{
	struct th_parameter p[3][2] = { { { "x" } }, { { "x" } }, { { "x" } } };

	memset(p[0]->name, 'a', TH_NAME_SIZE);
	memset(p[1]->help, 'a', TH_HELP_SIZE);
	memset(p[2]->choices, 'a', TH_HELP_SIZE);
	EXPECT_TRUE(refused(p[0], NULL, "name is 1 to 23"));
	EXPECT_TRUE(refused(p[1], NULL, "at most 95"));
	EXPECT_TRUE(refused(p[2], NULL, "the choices of"));
}

TEST(lists_are_limited_and_counters_are_checked)
{
	struct th_parameter many[TH_MAX_PARAMETERS + 2] = {};
	struct th_counter counters[TH_MAX_COUNTERS + 2] = {};

	for (int i = 0; i <= TH_MAX_PARAMETERS; i++)
		sprintf(many[i].name, "p%d", i);
	for (int i = 0; i <= TH_MAX_COUNTERS; i++)
		sprintf(counters[i].name, "c%d", i);
	EXPECT_TRUE(refused(many, NULL, "may have 8 parameters"));
	EXPECT_TRUE(refused(NULL, counters, "may have 8 counters"));
	sprintf(counters[1].name, "c0");
	EXPECT_TRUE(refused(NULL, counters, "counter c0 twice"));
	sprintf(counters[0].name, "a b");
	EXPECT_TRUE(refused(NULL, counters, "counter's name"));
}

TEST(a_shared_row_lasts_until_its_last_policy_goes)
{
	struct th_policy_ops one = POLICY("one", LIST({ "depth", 1, 9, 3, "one's" }));
	struct th_policy_ops two = POLICY("two", LIST({ "depth", 1, 9, 3, "two's" }));
	struct th_policy_ops next = POLICY("next", LIST({ "width", 0, 2, 1 }));
	struct th_settings s = {};
	char words[] = "depth=7";
	int id;

	ASSERT_EQ(0, twohand_register_policy(&one));
	ASSERT_EQ(0, twohand_register_policy(&two));
	id = th_tunable_find("depth");
	ASSERT_EQ(0, th_settings_parse_words(&s, words, why));
	twohand_unregister_policy(&one);
	twohand_unregister_policy(&one);
	th_parameters_preset(&s);
	EXPECT_EQ(7U, th_settings_value(&s, "depth"));
	twohand_unregister_policy(&two);
	th_parameters_preset(&s);
	EXPECT_GT(0, th_tunable_find("depth"));
	ASSERT_EQ(0, twohand_register_policy(&next));
	th_parameters_preset(&s);
	EXPECT_EQ(id, th_tunable_find("width"));
	EXPECT_EQ(1U, s.values[id]);
}

TEST(the_table_fills_to_its_last_row)
{
	static struct th_parameter lists[TH_MAX_TUNABLES][TH_MAX_PARAMETERS + 1];
	static struct th_policy_ops ops[TH_MAX_TUNABLES];
	struct th_settings s = {};
	int room = TH_MAX_TUNABLES, n;

	th_for_each_tunable(id)
		room--;
	for (n = 0; n < room; n++) {
		struct th_parameter *p = &lists[n / TH_MAX_PARAMETERS][n % TH_MAX_PARAMETERS];

		sprintf(p->name, "p%d", n);
		p->highest = 9;
	}
	for (n = 0; *lists[n]->name; n++) {
		ops[n] = (struct th_policy_ops)POLICY(lists[n]->name, lists[n]);
		ASSERT_EQ(0, twohand_register_policy(&ops[n]));
	}
	EXPECT_TRUE(refused(LIST({ "more", 0, 1, 0 }), NULL, "no room for parameter more"));
	ASSERT_EQ(0, th_settings_parse(&s, TH_MAX_TUNABLES - 1, "5", why));
	ASSERT_EQ(0, th_settings_resolve(&s, why));
	EXPECT_EQ(5U, s.values[TH_MAX_TUNABLES - 1]);
	EXPECT_TRUE(s.chosen == TH_ID_BIT(TH_MAX_TUNABLES - 1));
}

TEST(a_parameter_restarts_only_the_policy_that_declares_it)
{
	struct th_policy_ops ops = POLICY("mine", LIST({ "size", 1, 9, 3, "", "", TH_PARAMETER_RESTARTS },
						       { "rate", 1, 9, 3 }));
	th_mask always = TH_TUNABLE_BIT(policy) | TH_TUNABLE_BIT(seed) | TH_TUNABLE_BIT(count_ties);
	struct th_settings s = { .policy_name = "lru", .fetch_name = "demand" };

	ASSERT_EQ(0, twohand_register_policy(&ops));
	EXPECT_TRUE(th_restarting_tunables(&s, TH_REPLACES) == always);
	sprintf(s.policy_name, "mine");
	EXPECT_TRUE(th_restarting_tunables(&s, TH_REPLACES) == (always | TH_ID_BIT(th_tunable_find("size"))));
	EXPECT_TRUE(th_restarting_tunables(&s, TH_READS_AHEAD) == TH_TUNABLE_BIT(fetch));
}

#define QUOTE(name) { #name },

TEST(built_in_parameters_pass_the_checks_and_are_all_known_to_modprobe)
{
	static const char names[][TH_NAME_SIZE] = { TH_BUILTIN_PARAMETERS(QUOTE) };
	char name[TH_NAME_SIZE];

	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		for (u32 n = 0; th_policy_name(seam, n, name); n++) {
			EXPECT_EQ(0, th_declarations_check(th_policy_get(seam, name), why))
				TH_LOG("%s: %s", name, why);
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		EXPECT_EQ(TH_FIRST_PARAMETER + (int)i, th_tunable_find(names[i]));
	EXPECT_EQ(TH_MAX_TUNABLES, th_tunable_from(TH_FIRST_PARAMETER + ARRAY_SIZE(names)));
}

static void advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
}

static void fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
}

TEST(settings_say_what_their_policies_listen_to)
{
	struct th_policy_ops nosy = { .name = "nosy", .step = step, .flags = TH_POLICY_CONTEXT };
	struct th_policy_ops meek = { .name = "meek", .fetch = fetch, .advise = advise };
	struct th_settings s = { .policy_name = "lru", .fetch_name = "demand" };

	ASSERT_EQ(0, twohand_register_policy(&nosy) | twohand_register_policy(&meek));
	EXPECT_EQ(0U, th_settings_listen(&s));
	sprintf(s.fetch_name, "meek");
	EXPECT_EQ(TH_HEARS_ADVICE, th_settings_listen(&s));
	sprintf(s.policy_name, "nosy");
	EXPECT_EQ(TH_HEARS_ADVICE | TH_HEARS_CONTEXT, th_settings_listen(&s));
}

TEST_HARNESS_MAIN
