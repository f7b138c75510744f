// SPDX-License-Identifier: GPL-2.0
/* A million frames, and limits that are slow to reach. */
#include <linux/io_uring.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "lib/pool_test.h"

#define FRAMES		1000000L
#define MOST_SPACES	16384
#define MOST_EVENTS	(1 << 17)

static long kernel_bytes(void)
{
	return th_meminfo("Slab:") + th_meminfo("VmallocUsed:");
}

POOL_TEST(a_million_frames_load_and_page)
{
	struct th_map map, written;
	long before, each;

	th_need_memory(FRAMES);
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

POOL_TEST(defaults_follow_a_pool_of_a_gibibyte)
{
	th_need_memory(259982);
	th_load("frames=64");
	th_write(TH_SYSFS "frames", "259982\n");
	EXPECT_EQ(259982, th_stat("freemem"));
	EXPECT_EQ(4062, th_tunable("lotsfree"));
	EXPECT_EQ(2031, th_tunable("desfree"));
	EXPECT_EQ(1015, th_tunable("minfree"));
	EXPECT_EQ(8192, th_tunable("fastscan"));
	EXPECT_EQ(100, th_tunable("slowscan"));
	EXPECT_EQ(8192, th_tunable("handspread"));
}

/* Returns the first of the descriptors. */
static int use_up_the_spaces(void)
{
	struct rlimit files = { 2 * MOST_SPACES, 2 * MOST_SPACES };
	int first = th_open();

	setrlimit(RLIMIT_NOFILE, &files);
	while (open("/dev/twohand", O_RDWR) >= 0)
		;
	if (errno != ENFILE || th_stat("spaces") != MOST_SPACES)
		th_fatal("open() ended at %ld spaces", th_stat("spaces"));
	return first;
}

static bool starts_a_mapping(const char *address)
{
	char line[32];

	snprintf(line, sizeof(line), "\n%lx-", (uintptr_t)address);
	return strstr(th_read("/proc/self/maps"), line);
}

POOL_TEST(a_child_that_got_no_space_gets_sigbus_even_where_mappings_merge)
{
	struct th_map map;
	int *room = th_shared(PAGE), first, status;
	pid_t child;

	th_load("frames=64");
	map = th_map_private(3);
	munmap(th_page(map, 1), 2 * PAGE);
	first = use_up_the_spaces();
	child = th_fork();
	closefrom(first);
	if (!child) {
		if (!TH_EVENTUALLY(*room) || th_probe(map.base, false) != SIGBUS ||
		    mmap(th_page(map, 1), 2 * PAGE, PROT_READ, MAP_SHARED | MAP_FIXED, map.fd,
			 PAGE) == MAP_FAILED)
			_exit(1);
		/* The mapping without a space grows over a page that has a PTE. */
		th_touch(th_page(map, 1));
		mprotect(th_page(map, 1), PAGE, RW);
		_exit(starts_a_mapping(th_page(map, 1)) ? TH_SKIPPED : th_probe(th_page(map, 1), true));
	}
	*room = 1;
	status = th_wait(child);
	if (status == TH_SKIPPED)
		th_skip("the child got SIGBUS, but this kernel did not merge its mappings");
	EXPECT_EQ(SIGBUS, status);
}

POOL_TEST(a_page_may_have_thousands_of_mappings)
{
	struct th_map map, alias;
	int i;

	th_load("frames=64");
	map = th_map(128);
	for (i = 0; i < 10000; i++)
		alias = th_map_fd(map.fd, map.pages);
	th_fill(map, 1);
	EXPECT_EQ(0, th_wrong(alias, 1));
}

POOL_TEST(faults_wait_for_a_recorder_and_a_lost_event_is_an_error)
{
	struct twohand_event event;
	struct th_map map;
	pid_t toucher;
	int record;
	long i;

	th_load("frames=1024");
	map = th_map(MOST_EVENTS + 1);
	th_touch_all(map);
	record = open(TH_DEBUGFS "record", O_RDONLY);
	for (i = 0; i < MOST_EVENTS; i++)
		th_range(map.fd, TWOHAND_DISCARD, i, 1);
	toucher = th_fork();
	if (!toucher)
		_exit(th_touch(map.base));
	EXPECT_TRUE(TH_EVENTUALLY(th_blocked(toucher)));
	th_range(map.fd, TWOHAND_DISCARD, MOST_EVENTS, 1);
	EXPECT_EQ(0, th_wait(toucher));
	EXPECT_EQ(EOVERFLOW, read(record, &event, sizeof(event)) < 0 ? errno : 0);
}

POOL_TEST(a_long_term_pin_for_writing_is_refused)
{
	struct io_uring_params parameters = {};
	int ring = syscall(SYS_io_uring_setup, 1, &parameters);
	struct iovec buffer = { .iov_len = PAGE };

	if (ring < 0)
		th_skip("io_uring cannot be used: %m");
	if (strverscmp(th_read("/proc/sys/kernel/osrelease"), "6.5") < 0)
		th_skip("Linux refuses such pins only since 6.5");
	th_load("frames=64");
	buffer.iov_base = th_map(1).base;
	EXPECT_EQ(EFAULT, syscall(SYS_io_uring_register, ring, IORING_REGISTER_BUFFERS, &buffer, 1) ?
		  errno : 0);
	buffer.iov_base = th_shared(PAGE);
	EXPECT_EQ(0, syscall(SYS_io_uring_register, ring, IORING_REGISTER_BUFFERS, &buffer, 1));
}

TEST_HARNESS_MAIN
