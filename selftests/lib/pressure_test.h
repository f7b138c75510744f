/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A test of self->map: four pools long, page i stamped 1 + i, and beside a
 * process that keeps the pool short. It runs on a shared and on a private space.
 */
#ifndef _SELFTESTS_PRESSURE_TEST_H
#define _SELFTESTS_PRESSURE_TEST_H

#include "pool_test.h"

#define PRESSURE_FRAMES 80

FIXTURE(pressure) {
	struct th_map map;
};

FIXTURE_VARIANT(pressure) {
	bool is_private;
	const char *refbit;
};

FIXTURE_VARIANT_ADD(pressure, shared) {
	.refbit = "auto",
};

FIXTURE_VARIANT_ADD(pressure, private) {
	.is_private = true,
	.refbit = "fault",
};

FIXTURE_SETUP(pressure)
{
	const long pages = 4 * PRESSURE_FRAMES;

	th_start_fixture(_metadata);
	th_load("frames=%d lotsfree=24 swapper=0 refbit=%s", PRESSURE_FRAMES, variant->refbit);
	th_start_pressure();
	self->map = variant->is_private ? th_map_private(pages) : th_map(pages);
	th_fill(self->map, 1);
}

FIXTURE_TEARDOWN_PARENT(pressure)
{
	EXPECT_GT(th_stat("pgpgout"), 0);
	EXPECT_TRUE(th_unload());
}

#define PRESSURE_TEST(name) TEST_F_TIMEOUT(pressure, name, 400)

#endif
