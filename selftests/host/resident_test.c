// SPDX-License-Identifier: GPL-2.0
/* The rule for equal memory, against a model of a cgroup whose CPUs charge and reclaim in batches. */
#include "backend/resident.h"
#include "lib/warnings.h"

#include <kselftest_harness.h>

#define MOST_CPUS	64
#define LOOKS		128

struct cgroup {
	u64 resident, charged, faults;
	u32 stocks[MOST_CPUS];
	bool pressed;
};

static void fault(struct cgroup *c, u32 cpu, u64 limit)
{
	if (!c->stocks[cpu]) {
		c->stocks[cpu] = TH_LINUX_BATCH;
		c->charged += TH_LINUX_BATCH;
	}
	c->stocks[cpu]--;
	c->resident++;
	c->faults++;
	while (c->charged > limit && c->resident >= TH_LINUX_BATCH) {
		c->resident -= TH_LINUX_BATCH;
		c->charged -= TH_LINUX_BATCH;
		c->pressed = true;
	}
}

/* Returns the true mean of what the faults met once memory had filled, as a pool's mean is. */
static double steer(struct th_residency *r, u64 target, u32 cpus)
{
	double sum = 0, count = 0;
	struct cgroup c = {};
	bool filled = false;
	u32 look, n;

	th_residency_aim(r, target, 0);
	for (look = 0; look < LOOKS; look++) {
		for (n = 100 + random() % 100; n--;) {
			fault(&c, random() % cpus, r->allowance);
			filled |= c.resident >= target;
			sum += filled * c.resident;
			count += filled;
		}
		th_residency_note(r, (struct th_look){
			.resident = c.resident,
			.room = r->allowance - min(c.charged, r->allowance),
			.faults = c.faults,
			.pressed = c.pressed,
		});
		th_residency_steer(r, 0);
	}
	return sum / count;
}

TEST(linux_keeps_its_target_however_many_cpus_hold_stocks)
{
	struct th_residency r;
	u64 target;
	u32 cpus;

	for (cpus = 1; cpus <= MOST_CPUS; cpus *= 4) {
		for (target = 500; target <= 8000; target *= 4) {
			double mean = steer(&r, target, cpus);

			EXPECT_TRUE(mean > 0.98 * target && mean < 1.02 * target)
				TH_LOG("%u CPUs kept %.0f of %llu", cpus, mean, target);
			EXPECT_EQ(0, th_residency_shortfall(&r))
				TH_LOG("%u CPUs, target %llu", cpus, target);
		}
	}
}

TEST(memory_that_was_freed_or_idle_does_not_lower_the_figure)
{
	static const struct th_look looks[] = {
		{ .resident = 100, .room = 900, .faults = 100 },
		{ .resident = 990, .room = 10, .faults = 2000, .pressed = true },
		{ .resident = 970, .room = 30, .faults = 3000, .pressed = true },
		{ .resident = 970, .room = 30, .faults = 3000, .pressed = true },
		{ .resident = 50, .room = 950, .faults = 3500, .pressed = true },
	};
	struct th_residency r = {};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(looks); i++)
		th_residency_note(&r, looks[i]);
	EXPECT_EQ(980U, th_residency_frames(&r));
}

TEST(only_a_difference_of_over_two_percent_spoils_a_result)
{
	json_t *warnings = json_array();

	th_check_equal_memory("a", 1000, "b", 1020);
	EXPECT_FALSE(th_warnings_take(warnings));
	th_check_equal_memory("a", 1000, "b", 1021);
	EXPECT_TRUE(th_warnings_take(warnings));
	th_check_equal_memory("a", 1021, "b", 1000);
	EXPECT_TRUE(th_warnings_take(warnings));
	json_decref(warnings);
}

TEST_HARNESS_MAIN
