// SPDX-License-Identifier: GPL-2.0
/* The machine itself runs out of memory. A small VM gets there sooner. */
#include "lib/pool_test.h"

POOL_TEST(paging_to_a_file_goes_on_when_the_machine_is_short_of_memory)
{
	struct th_map map;
	u64 round = 0;
	pid_t hog;

	th_need_program("twohand");
	th_mount_disk("ext4");
	th_shell("twohand mkstore --size 2048 disk/store >/dev/null");
	th_load("frames=256 store=disk/store");
	/* Its own code must not be paged: the guest reads that from the host, and may spin. */
	ASSERT_EQ(0, mlockall(MCL_CURRENT));
	map = th_map(1024);
	/* The hog takes memory until there is none, and the kernel kills it. */
	hog = th_fork();
	if (!hog) {
		th_write("/proc/self/oom_score_adj", "1000");
		while (mmap(NULL, 1 << 20, RW, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0))
			;
	}
	do {
		th_fill(map, ++round << 20);
		EXPECT_EQ(0, th_wrong(map, round << 20));
	} while (!waitpid(hog, NULL, WNOHANG));
	EXPECT_TRUE(th_logged("Out of memory"));
	EXPECT_GT(th_stat("pgpgin"), 512);
	th_unmap(map);
	EXPECT_TRUE(th_unload());
	th_shell("umount disk");
}

POOL_TEST(the_default_store_fits_beside_the_pool)
{
	long total = th_need_small_machine() / PAGE, available = th_meminfo("MemAvailable:") / PAGE;
	long frames = available / 2, small;

	th_load("frames=64");
	small = th_tunable("store_size");
	EXPECT_GT(small, available / 3);
	th_tune("frames=%ld", frames);
	EXPECT_LT(th_tunable("store_size"), small);
	EXPECT_GT(th_tunable("store_size"), 0);
	EXPECT_LE(frames + th_tunable("store_size"), available - total / 8);
	th_tune("frames=64");
	EXPECT_EQ(small, th_tunable("store_size"));
}

TEST_HARNESS_MAIN
