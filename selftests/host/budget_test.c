// SPDX-License-Identifier: GPL-2.0
/* The spacing of the samples of "twohand run", on a made-up clock. */
#include "backend/budget.h"

#include <kselftest_harness.h>

#define SHARE	0.01
#define LONGEST	(1.0 / 16)

/* The part of a run of that @length that samples of that @cost take. */
static double share_taken(double length, double cost)
{
	double age = 0, spent = 0;

	while (age < length) {
		spent += cost;
		age += cost;
		age += th_budget_gap(age, cost, SHARE, LONGEST);
	}
	return spent / length;
}

TEST(samples_keep_to_their_share_however_costly)
{
	double cost;

	for (cost = 1e-5; cost < 1; cost *= 10)
		EXPECT_TRUE(share_taken(1e5 * cost, cost) < 1.1 * SHARE);
}

TEST(a_slow_sample_leaves_no_long_gap_in_a_young_run)
{
	EXPECT_TRUE(th_budget_gap(0.016, 0.015, SHARE, LONGEST) <= 0.001);
}

TEST(cheap_samples_come_ten_times_a_second_in_an_old_run)
{
	EXPECT_TRUE(th_budget_gap(3600, 1e-4, SHARE, LONGEST) == 0.1);
}

TEST_HARNESS_MAIN
