/* SPDX-License-Identifier: GPL-2.0 */
/* A test that loads the module. Afterwards every frame and slot must be free again. */
#ifndef _SELFTESTS_POOL_TEST_H
#define _SELFTESTS_POOL_TEST_H

#include "memory.h"

#include <kselftest_harness.h>

/* The harness would report success for a program that skipped every test. */
static void report_only_skips(int status, void *unused)
{
	if (!status && ksft_get_xskip_cnt() && !ksft_get_pass_cnt()) {
		fflush(stdout);
		_exit(TH_SKIPPED);
	}
}

static void __attribute__((__constructor__)) start_program(void)
{
	th_prepare_machine();
	on_exit(report_only_skips, NULL);
}

static inline void th_start_fixture(struct __test_metadata *test)
{
	th_begin_test(&test->exit_code, test->results->reason, sizeof(test->results->reason));
}

FIXTURE(pool) {
};

FIXTURE_SETUP(pool)
{
	th_start_fixture(_metadata);
}

/* In the parent, so that the test's own descriptors and mappings are gone. */
FIXTURE_TEARDOWN_PARENT(pool)
{
	EXPECT_TRUE(th_unload());
}

#define POOL_TEST(name) TEST_F_TIMEOUT(pool, name, 400)

#endif
