// SPDX-License-Identifier: GPL-2.0
/* Every allocation failing in turn. This needs the debug kernel's fault injection. */
#include "lib/cached.h"
#include "lib/pool_test.h"

#define INJECT "/sys/kernel/debug/"

static int fail_nth;

static bool allow_injection(void)
{
	if (!th_debug_kernel())
		return false;
	th_write(INJECT "failslab/ignore-gfp-wait", "N");
	th_write(INJECT "failslab/verbose", "0");
	th_write(INJECT "fail_page_alloc/ignore-gfp-wait", "N");
	th_write(INJECT "fail_page_alloc/ignore-gfp-highmem", "N");
	th_write(INJECT "fail_page_alloc/min-order", "0");
	th_write(INJECT "fail_page_alloc/verbose", "0");
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	return true;
}

static void fail_allocation(long n)
{
	dprintf(fail_nth, "%ld", n);
}

/* These writes allocate too. */
static void fail_at_random(int percent)
{
	while (th_try_write(INJECT "failslab/probability", "%d", percent) ||
	       th_try_write(INJECT "fail_page_alloc/probability", "%d", percent))
		;
}

/* Whether the chosen allocation was reached. */
static bool stop_failing(void)
{
	char left[16] = "";

	if (pread(fail_nth, left, sizeof(left) - 1, 0) < 0)
		return true;
	fail_allocation(0);
	return !atol(left);
}

static long allocations_until_refused(const char *parameters)
{
	const long plenty = 1000000;
	char left[16] = "";

	fail_allocation(plenty);
	if (!th_try_load("%s", parameters) || pread(fail_nth, left, sizeof(left) - 1, 0) < 0)
		th_fatal("%s was not refused", parameters);
	fail_allocation(0);
	return plenty - atol(left);
}

/*
 * A load starts with the kernel's allocations for tracing, whose failure it warns
 * of itself. Ours begin just before the store is opened, and go on past the check
 * of the tunables. The hundreds after that, for workqueues and sysfs, are sampled.
 */
POOL_TEST(loading_survives_failed_allocations)
{
	long n, ours_end, failures = 0;
	bool reached = true;
	int err;

	if (!allow_injection())
		SKIP(return, "needs scripts/vm --kernel debug");
	allocations_until_refused("store=/none");
	ours_end = allocations_until_refused("store=compressed frames=2") + 16;
	for (n = allocations_until_refused("store=/none") - 24; reached; n += n < ours_end ? 1 : 13) {
		fail_allocation(n);
		err = th_try_load("frames=2 reclaim=demand store=compressed");
		reached = stop_failing();
		failures += !!err;
		if (!err)
			ASSERT_EQ(0, th_try_rmmod());
	}
	TH_LOG("%ld failed allocations stopped the load", failures);
	EXPECT_GT(failures, 10);
}

POOL_TEST(retuning_survives_failed_allocations)
{
	long n, failures = 0, frames = 64;
	bool reached = true;
	int err;

	if (!allow_injection())
		SKIP(return, "needs scripts/vm --kernel debug");
	th_load("frames=64");
	for (n = 1; reached; n++) {
		fail_allocation(n);
		err = th_try_tune("frames=68 policy=arc");
		reached = stop_failing();
		failures += !!err;
		frames = err ? 64 : 68;
		ASSERT_EQ(frames, th_stat("freemem"));
		th_tune("frames=64 policy=twohand");
	}
	EXPECT_GT(failures, 5);
}

/* Steps may fail, but no page may be wrong. */
static void use_everything(int file)
{
	struct twohand_private request = {};
	struct th_map map = { open("/dev/twohand", O_RDWR), NULL, 6 };
	int status = 0;
	pid_t child;

	if (file < 0 ? ioctl(map.fd, TWOHAND_SET_PRIVATE, &request) : th_try_attach(map.fd, file))
		goto close;
	map.base = mmap(NULL, map.pages * PAGE, RW, MAP_SHARED, map.fd, 0);
	if (map.base == MAP_FAILED)
		goto close;
	th_range(map.fd, TWOHAND_PIN, 0, 1);
	th_fill(map, 1);
	child = file < 0 ? fork() : -1;
	if (!child) {
		if (th_wrong(map, 1))
			_exit(1);
		th_fill(map, 100);
		_exit(0);
	}
	if (child > 0)
		waitpid(child, &status, 0);
	if (status && WTERMSIG(status) != SIGBUS)
		th_fatal("the child ended with status %#x", status);
	if (th_wrong(map, 1))
		th_fatal("a page is wrong");
	th_fill(map, 200);
	if (th_wrong(map, 200))
		th_fatal("a copied page is wrong");
	munmap(map.base, map.pages * PAGE);
close:
	close(map.fd);
}

POOL_TEST(using_the_device_survives_failed_allocations)
{
	int file = memfd_create("file", 0), with_file;
	bool reached;
	long n;

	if (!allow_injection())
		SKIP(return, "needs scripts/vm --kernel debug");
	th_load("frames=5 reclaim=demand pin_limit=1 fetch=cluster");
	ASSERT_EQ(0, ftruncate(file, 6 * PAGE));
	for (with_file = 0; with_file < 2; with_file++) {
		for (n = 1, reached = true; reached; n++) {
			fail_allocation(n);
			use_everything(with_file ? file : -1);
			reached = stop_failing();
			ASSERT_TRUE(TH_EVENTUALLY(th_stat("freemem") == 5 && !th_stat("spaces")));
			ASSERT_EQ(0, th_stat("store_used"));
		}
		TH_LOG("%ld allocations", n);
		EXPECT_GT(n, 15);
	}
}

/* Returns how many pages it was told that it had written, in order from the first. */
static long use_a_cached_file(int lower, const char *pages)
{
	struct twohand_attach request = { .fd = lower };
	int device = open("/dev/twohand", O_RDWR), first = ioctl(device, TWOHAND_CACHE, &request);
	int file = th_reopen(first, O_RDWR), direct = th_reopen(first, O_RDWR | O_DIRECT);
	long written = ftruncate(file, 0) ? 0 : pwrite(file, pages, 6 * PAGE, 0) / PAGE;

	if (written == 6)
		written += pwrite(direct, pages + 6 * PAGE, PAGE, 6 * PAGE) / PAGE;
	close(direct);
	close(file);
	close(first);
	close(device);
	return written;
}

POOL_TEST(a_cached_file_survives_failed_allocations)
{
	struct th_map pages = { -1, th_shared(7 * PAGE), 7 };
	long n, written;
	bool reached;
	int lower;

	if (!allow_injection())
		SKIP(return, "needs scripts/vm --kernel debug");
	th_load("frames=4 reclaim=demand");
	close(th_make_file("file", 0, 0));
	lower = open("file", O_RDONLY);
	for (n = 1, reached = true; reached; n++) {
		th_fill(pages, 10 * n);
		fail_allocation(n);
		written = use_a_cached_file(lower, pages.base);
		reached = stop_failing();
		ASSERT_TRUE(TH_EVENTUALLY(!th_stat("spaces")));
		ASSERT_EQ(0, th_stat("files") + th_stat("file_pages"));
		ASSERT_EQ(written * PAGE, pread(lower, pages.base, written * PAGE, 0));
		ASSERT_EQ(0, th_wrong(th_part(pages, 0, written), 10 * n));
	}
	EXPECT_EQ(7, written);
	EXPECT_GT(n, 15);
	EXPECT_EQ(0, truncate("file", 0));
}

/* The writer is not this task, so its allocations are failed at random. */
POOL_TEST(the_memory_stores_survive_failed_allocations)
{
	static const char *const stores[] = { "ram", "compressed" };
	struct th_map map;
	long wrong;
	size_t i;

	if (!allow_injection())
		SKIP(return, "needs scripts/vm --kernel debug");
	for (i = 0; i < ARRAY_SIZE(stores); i++) {
		th_load("frames=64 store=%s", stores[i]);
		map = th_map(128);
		th_touch_all(map);
		th_write(INJECT "failslab/times", "-1");
		th_write(INJECT "fail_page_alloc/times", "-1");
		fail_at_random(5);
		th_fill(map, 1);
		wrong = th_wrong(map, 1);
		th_fill(map, 1000);
		wrong += th_wrong(map, 1000);
		fail_at_random(0);
		EXPECT_EQ(0, wrong);
		EXPECT_GT(th_stat("io_errors"), 0);
		th_unmap(map);
		EXPECT_TRUE(th_unload());
	}
}

TEST_HARNESS_MAIN
