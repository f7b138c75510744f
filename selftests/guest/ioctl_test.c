// SPDX-License-Identifier: GPL-2.0
/* Pins, discards, what ioctls refuse, and what one user may see or cost another. */
#include <sys/stat.h>

#include "lib/pool_test.h"

static int call(int fd, unsigned long request, void *argument)
{
	return ioctl(fd, request, argument) ? errno : 0;
}

POOL_TEST(unknown_requests_flags_and_reserved_fields_are_refused)
{
	struct twohand_attach attach = { .fd = memfd_create("file", 0) };
	struct twohand_range range = { .length = PAGE };
	struct twohand_share share = { .weight = 1 };
	struct twohand_private private = {};
	const struct {
		unsigned long request;
		void *argument, *field;
	} cases[] = {
		{ TWOHAND_SET_SHARE, &share, &share.flags },
		{ TWOHAND_SET_SHARE, &share, &share.reserved[1] },
		{ TWOHAND_PIN, &range, &range.flags },
		{ TWOHAND_UNPIN, &range, &range.reserved },
		{ TWOHAND_DISCARD, &range, &range.reserved },
		{ TWOHAND_DISCARD, &range, &range.offset },
		{ TWOHAND_ATTACH, &attach, &attach.flags },
		{ TWOHAND_ATTACH, &attach, &attach.reserved[2] },
		{ TWOHAND_SET_PRIVATE, &private, &private.flags },
		{ TWOHAND_SET_PRIVATE, &private, &private.reserved },
	};
	size_t i;
	int fd;

	th_load("frames=64");
	fd = th_open();
	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		*(char *)cases[i].field = 1;
		EXPECT_EQ(EINVAL, call(fd, cases[i].request, cases[i].argument));
		*(char *)cases[i].field = 0;
		EXPECT_EQ(EFAULT, call(fd, cases[i].request, NULL));
	}
	EXPECT_EQ(ENOTTY, call(fd, _IO(TWOHAND_IOC, 0x7f), NULL));
	EXPECT_EQ(ENOTTY, call(fd, _IOW(TWOHAND_IOC, 0x42, u64), &range));
	EXPECT_EQ(EINVAL, th_range(fd, TWOHAND_DISCARD, TWOHAND_SPACE_BYTES / PAGE, 1));
	EXPECT_EQ(EINVAL, th_range(fd, TWOHAND_DISCARD, 1, -1));
	EXPECT_EQ(0, th_space(fd).flags);

	th_map_fd(fd, 1);
	EXPECT_EQ(EBUSY, call(fd, TWOHAND_SET_PRIVATE, &private));
	EXPECT_EQ(EBUSY, call(fd, TWOHAND_ATTACH, &attach));
	EXPECT_EQ(EINVAL, call(open("/dev/twohand-shared", O_RDWR), TWOHAND_SET_PRIVATE, &private));
}

/* A number holds the size of its structure too. */
TEST(the_requests_keep_their_numbers)
{
	EXPECT_EQ(0x8080b940, TWOHAND_GET_SPACE);
	EXPECT_EQ(0x4028b941, TWOHAND_SET_SHARE);
	EXPECT_EQ(0x4020b942, TWOHAND_PIN);
	EXPECT_EQ(0x4020b943, TWOHAND_UNPIN);
	EXPECT_EQ(0x4020b944, TWOHAND_DISCARD);
	EXPECT_EQ(0x4020b945, TWOHAND_ATTACH);
	EXPECT_EQ(0x4010b946, TWOHAND_SET_PRIVATE);
	EXPECT_EQ(0x4020b948, TWOHAND_CACHE);
}

POOL_TEST(an_argument_may_lie_in_the_pool)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map(2);
	*(struct twohand_range *)map.base = (struct twohand_range){ .length = PAGE };
	th_flush_pool();
	EXPECT_EQ(0, call(map.fd, TWOHAND_DISCARD, map.base));
	EXPECT_EQ(0, call(map.fd, TWOHAND_GET_SPACE, map.base));
	EXPECT_EQ(2, ((struct twohand_space *)map.base)->size);
}

POOL_TEST(pinned_pages_stay_until_unpinned)
{
	struct th_map map;
	u64 misses;

	th_load("frames=128");
	map = th_map(512);
	th_fill(map, 1);
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_PIN, 10, 40));
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_PIN, 30, 30));
	EXPECT_EQ(50, th_space(map.fd).pinned);
	th_flush_pool();
	misses = th_space(map.fd).misses;
	EXPECT_EQ(0, th_wrong(th_part(map, 10, 50), 11));
	EXPECT_EQ(misses, th_space(map.fd).misses);

	ASSERT_EQ(0, th_range(map.fd, TWOHAND_UNPIN, 0, 40));
	th_flush_pool();
	EXPECT_EQ(20, th_space(map.fd).resident);
	EXPECT_EQ(20, th_stat("pinned"));
}

POOL_TEST(pins_that_do_not_fit_are_refused_whole)
{
	int fd, other;

	th_load("frames=128");
	fd = th_open();
	other = th_open();
	EXPECT_EQ(ENOSPC, th_range(fd, TWOHAND_PIN, 0, TWOHAND_SPACE_BYTES / PAGE));
	ASSERT_EQ(0, th_range(fd, TWOHAND_PIN, 0, 60));
	EXPECT_EQ(ENOSPC, th_range(other, TWOHAND_PIN, 0, 5));
	EXPECT_TRUE(th_refused("pin_limit"));
	EXPECT_EQ(ENOSPC, th_range(fd, TWOHAND_PIN, 58, 7));
	EXPECT_EQ(60, th_stat("pinned"));
	EXPECT_EQ(EINVAL, th_try_tune("pin_limit=59"));
	EXPECT_EQ(ENOSPC, th_share(fd, 1, 0, 60));
	EXPECT_EQ(0, th_range(other, TWOHAND_PIN, 0, 4));
	th_flush_pool();
}

POOL_TEST(a_discarded_range_reads_as_zeros_and_costs_nothing)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map(256);
	th_fill(map, 1);
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_PIN, 20, 4));
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_DISCARD, 8, 240));
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("store_used") <= 16 && th_stat("freemem") >= 48));
	EXPECT_EQ(0, th_stat("pinned"));
	EXPECT_EQ(0, th_wrong(th_part(map, 8, 240), 0));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 8), 1) + th_wrong(th_part(map, 248, 8), 249));
}

POOL_TEST(reused_frames_and_slots_show_nothing_of_their_past)
{
	const char *const stores[] = { "ram", "compressed", th_scratch() };
	struct th_map secret, map;
	size_t i;
	long p;

	th_make_scratch_a_store();
	for (i = 0; i < ARRAY_SIZE(stores); i++) {
		th_load("frames=64 store_size=256 fetch=cluster store=%s", stores[i]);
		secret = th_map(256);
		th_fill(secret, 1);
		th_unmap(secret);

		map = th_map(256);
		EXPECT_EQ(0, th_wrong(map, 0));
		for (p = 0; p < map.pages; p++)
			*th_page(map, p) = 1;
		for (p = 0; p < map.pages; p++)
			--*th_page(map, p);
		EXPECT_EQ(0, th_wrong(map, 0));
		EXPECT_GT(th_stat("pgpgin"), 256);
		th_unmap(map);
		EXPECT_TRUE(th_unload());
	}
}

#define CGROUPS		"/sys/fs/cgroup/"
#define CONTROLLERS	CGROUPS "cgroup.subtree_control"
#define CHARGED		CGROUPS "twohand-charged/"

static long slab_charged(void)
{
	return atol(strstr(th_read(CHARGED "memory.stat"), "\nslab ") + 6);
}

POOL_TEST(bookkeeping_is_charged_to_the_cgroup)
{
	const long pages = 2048;
	struct th_map map;
	long before, i;
	bool was_on;

	if (access(CONTROLLERS, F_OK) || !strstr(th_read(CGROUPS "cgroup.controllers"), "memory"))
		th_skip("there is no memory controller in " CGROUPS);
	th_load("frames=64");
	was_on = strstr(th_read(CONTROLLERS), "memory");
	th_write(CONTROLLERS, "+memory");
	mkdir(CHARGED, 0755);
	th_write(CHARGED "cgroup.procs", "0");
	map = th_map(64 * pages);
	before = slab_charged();
	/* Each of these needs a node of the index to itself: over 500 bytes. */
	for (i = 0; i < pages; i++)
		th_touch(th_page(map, 64 * i));
	EXPECT_TRUE(TH_EVENTUALLY(slab_charged() > before + pages * 500));
	th_write(CGROUPS "cgroup.procs", "0");
	EXPECT_EQ(0, rmdir(CHARGED));
	if (!was_on)
		th_write(CONTROLLERS, "-memory");
}

POOL_TEST(the_device_can_be_opened_to_a_group)
{
	struct th_map map;
	pid_t child;

	th_load("frames=64");
	ASSERT_EQ(0, chown("/dev/twohand", 0, 4242) || chmod("/dev/twohand", 0660));
	child = th_fork();
	if (!child) {
		if (setgid(4242) || setuid(4242))
			_exit(1);
		map = th_map(256);
		th_fill(map, 1);
		_exit(th_wrong(map, 1) || th_try_write(TH_SYSFS "lotsfree", "8") != EACCES ||
		      open("/dev/twohand-shared", O_RDONLY) >= 0);
	}
	EXPECT_EQ(0, th_wait(child));
}

POOL_TEST(rmmod_is_refused_while_the_device_is_open)
{
	int fd;

	th_need_program("pgrep");
	th_load("frames=64");
	fd = th_open();
	EXPECT_EQ(EWOULDBLOCK, th_try_rmmod());
	close(fd);
	ASSERT_EQ(0, th_try_rmmod());
	EXPECT_NE(0, access("/dev/twohand", F_OK));
	EXPECT_NE(0, access(TH_DEBUGFS, F_OK));
	th_shell("! pgrep -x twohand-scanner >/dev/null");
}

TEST_HARNESS_MAIN
