// SPDX-License-Identifier: GPL-2.0
/* A pool of a million frames, with its cost taken from the kernel's own accounts. */
#include "lib/pool_test.h"

#define FRAMES 1000000L

static long memory_bytes(const char *name)
{
	return atol(strstr(th_read("/proc/meminfo"), name) + strlen(name)) * 1024;
}

static long kernel_bytes(void)
{
	return memory_bytes("Slab:") + memory_bytes("VmallocUsed:");
}

POOL_TEST(a_million_frames_load_and_page)
{
	struct th_map map, written;
	long before, each;

	if (memory_bytes("MemAvailable:") < FRAMES * PAGE * 5 / 4)
		SKIP(return, "needs scripts/vm --mem 6G");
	before = kernel_bytes();
	th_load("frames=%ld", FRAMES);
	map = th_map(FRAMES + 50000);
	written = th_part(map, 0, 20000);
	th_fill(written, 1);
	th_touch_all(th_part(map, written.pages, FRAMES - th_tunable("lotsfree") - written.pages));
	each = (kernel_bytes() - before) / FRAMES;
	TH_LOG("bytes a frame: %ld by /proc/meminfo, %ld by stats", each,
	       th_stat("bookkeeping") / FRAMES);
	EXPECT_LE(each, 128);
	EXPECT_LE(th_stat("bookkeeping"), 128 * FRAMES);

	th_touch_all(th_part(map, written.pages, map.pages - written.pages));
	EXPECT_EQ(0, th_wrong(written, 1));
	EXPECT_GT(th_stat("pgpgout"), 1000);
	EXPECT_GT(th_stat("maj_fault"), 1000);
}

TEST_HARNESS_MAIN
