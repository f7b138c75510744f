/* SPDX-License-Identifier: GPL-2.0 */
/* A test that loads the module. Afterwards every frame and slot must be free again. */
#ifndef _SELFTESTS_POOL_TEST_H
#define _SELFTESTS_POOL_TEST_H

#include "memory.h"

#include <kselftest_harness.h>

FIXTURE(pool) {
};

FIXTURE_SETUP(pool)
{
}

/* In the parent, so that the test's own descriptors and mappings are gone. */
FIXTURE_TEARDOWN_PARENT(pool)
{
	EXPECT_TRUE(th_unload());
}

#define POOL_TEST(name) TEST_F_TIMEOUT(pool, name, 400)

#endif
