// SPDX-License-Identifier: GPL-2.0
/* Memory errors, which the kernel simulates. Each costs the machine a page until it reboots. */
#include <setjmp.h>

#include "lib/pool_test.h"

#define INJECTOR "/sys/kernel/debug/hwpoison/corrupt-pfn"
/* Not every libc has it. */
#define SOFT_OFFLINE 101

static u64 pfn_of(const char *address)
{
	int fd = open("/proc/self/pagemap", O_RDONLY);
	u64 entry = 0;

	th_touch(address);
	if (pread(fd, &entry, sizeof(entry), (uintptr_t)address / PAGE * sizeof(entry)) < 0)
		th_fatal("pagemap: %m");
	close(fd);
	return entry & ((1ULL << 55) - 1);
}

/* The write reports that the kernel could not handle the page, which it has marked. */
static void poison(u64 pfn)
{
	th_try_write(INJECTOR, "%llu", pfn);
}

static void load(const char *parameters)
{
	th_need_kernel_module("hwpoison-inject");
	th_load("%s", parameters);
}

static bool retires(long frames)
{
	return TH_EVENTUALLY(th_stat("retired") == frames);
}

static sigjmp_buf escape;

static void on_sigbus(int number, siginfo_t *info, void *context)
{
	siglongjmp(escape, info->si_code);
}

static int sigbus_code(const char *address)
{
	struct sigaction action = { .sa_sigaction = on_sigbus, .sa_flags = SA_SIGINFO };
	int code;

	sigaction(SIGBUS, &action, NULL);
	code = sigsetjmp(escape, 1);
	if (!code)
		th_touch(address);
	signal(SIGBUS, SIG_DFL);
	return code;
}

POOL_TEST(a_free_frame_is_replaced_before_its_next_use)
{
	struct th_map map;
	u64 pfn;

	load("frames=64");
	map = th_map(1);
	pfn = pfn_of(map.base);
	th_unmap(map);
	poison(pfn);
	map = th_map(1);
	EXPECT_NE(pfn, pfn_of(map.base));
	EXPECT_EQ(0, th_wrong(map, 0));
	EXPECT_EQ(1, th_stat("retired"));
	EXPECT_EQ(0, th_stat("sigbus"));
}

POOL_TEST(a_clean_page_is_read_again_whether_mapped_unmapped_or_pinned)
{
	struct th_map map;
	u64 pfns[3];
	int i;

	load("frames=64 reclaim=demand");
	map = th_map(3);
	th_fill(map, 1);
	th_flush_pool();
	for (i = 0; i < 3; i++)
		pfns[i] = pfn_of(th_page(map, i));
	ASSERT_EQ(0, madvise(th_page(map, 1), PAGE, MADV_DONTNEED));
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_PIN, 2, 1));
	for (i = 0; i < 3; i++)
		poison(pfns[i]);
	EXPECT_NE(pfns[1], pfn_of(th_page(map, 1)));
	EXPECT_TRUE(retires(3));
	EXPECT_EQ(0, th_wrong(map, 1));
	for (i = 0; i < 3; i++)
		EXPECT_NE(pfns[i], pfn_of(th_page(map, i)));
	EXPECT_EQ(0, th_stat("sigbus"));
}

POOL_TEST(a_dirty_page_is_sigbus_for_those_who_had_it_until_it_is_discarded)
{
	struct th_map map;
	int gate[2];
	pid_t child;

	load("frames=64 fetch=cluster");
	map = th_map_private(3);
	th_fill(map, 1);
	ASSERT_EQ(0, pipe(gate));
	child = th_fork();
	if (!child)
		_exit(read(gate[0], &child, 1) != 1 || th_wrong(map, 1));
	th_stamp(th_page(map, 1), 100);
	poison(pfn_of(th_page(map, 1)));
	EXPECT_TRUE(retires(1));
	th_flush_pool();

	EXPECT_TRUE(th_stamped(th_page(map, 0), 1) && th_stamped(th_page(map, 2), 3));
	EXPECT_EQ(BUS_MCEERR_AR, sigbus_code(th_page(map, 1)));
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, 1), true));
	EXPECT_EQ(2, th_stat("sigbus"));
	EXPECT_TRUE(th_refused("lost to a memory error"));
	ASSERT_EQ(1, write(gate[1], "", 1));
	EXPECT_EQ(0, th_wait(child));
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_DISCARD, 1, 1));
	EXPECT_TRUE(th_stamped(th_page(map, 1), 0));
}

POOL_TEST(a_lost_page_of_an_attached_file_is_reported_and_not_written)
{
	int file = th_make_file("file", 2, 1);
	struct th_map map;

	load("frames=64");
	map = th_map_file(file, 2);
	th_fill(map, 100);
	poison(pfn_of(map.base));
	EXPECT_EQ(EIO, msync(map.base, 2 * PAGE, MS_SYNC) ? errno : 0);
	EXPECT_EQ(SIGBUS, th_probe(map.base, false));
	map = th_map_fd(file, 2);
	EXPECT_TRUE(th_stamped(th_page(map, 0), 1) && th_stamped(th_page(map, 1), 101));
}

/* This way the kernel keeps a reference to the page for good, and treats a locked one as its own. */
POOL_TEST(the_pool_can_be_resized_after_madv_hwpoison)
{
	struct th_map map;
	int i;

	load("frames=64");
	map = th_map(4);
	th_fill(th_part(map, 0, 2), 1);
	ASSERT_EQ(0, mlock(th_page(map, 1), 2 * PAGE));
	signal(SIGBUS, SIG_IGN);
	for (i = 0; i < 4; i++) {
		madvise(th_page(map, i), PAGE, SOFT_OFFLINE);
		madvise(th_page(map, i), PAGE, MADV_HWPOISON);
	}
	th_unmap(map);
	EXPECT_TRUE(retires(4));
	EXPECT_TRUE(TH_EVENTUALLY(!th_try_tune("frames=96")));
	map = th_map(128);
	th_fill(map, 1);
	EXPECT_EQ(0, th_wrong(map, 1));
}

TEST_HARNESS_MAIN
