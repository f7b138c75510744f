// SPDX-License-Identifier: GPL-2.0
/* Spaces with a file attached, priority paging, and reading ahead. */
#include <linux/fs.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "lib/pool_test.h"

#define PATH "attached"

/* Page i of the file is stamped @tag + i. */
static int make_file(const char *path, long pages, u64 tag)
{
	int fd = open(path, O_RDWR | O_CREAT | O_TRUNC, 0700);
	struct th_map map;

	if (ftruncate(fd, pages * PAGE))
		th_fatal("%s: %m", path);
	map = th_map_fd(fd, pages);
	if (tag)
		th_fill(map, tag);
	munmap(map.base, pages * PAGE);
	return fd;
}

static long wrong_in_file(int fd, long pages, u64 tag)
{
	return th_wrong(th_map_fd(fd, pages), tag);
}

POOL_TEST(a_file_written_through_a_quarter_of_its_size_is_identical)
{
	const long pages = th_bulk(1024), size = pages * PAGE - 1234;
	char *expected = th_shared(pages * PAGE), *found = th_shared(pages * PAGE);
	struct th_map map;
	u64 seed = 1;
	long i, at;
	int file;

	th_mount_disk();
	th_load("frames=%ld", pages / 4);
	file = make_file("disk/file", pages, 1);
	ASSERT_EQ(0, ftruncate(file, size));
	ASSERT_EQ(size, pread(file, expected, size, 0));
	map = th_map_file(file, pages + 1);
	close(file);
	EXPECT_EQ(0, memcmp(map.base, expected, pages * PAGE));
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, pages), false));
	for (i = 0; i < 3 * pages; i++) {
		at = i < pages ? min((i + 1) * PAGE - 96, size - 200) : (long)(th_random(&seed) % (size - 200));
		memset(map.base + at, i, 200);
		memset(expected + at, i, 200);
	}
	map.base[size] = 1;
	th_unmap(map);
	EXPECT_GT(th_stat("fspgin"), pages);
	EXPECT_GT(th_stat("fspgout"), pages);
	EXPECT_EQ(0, th_stat("anonpgout"));

	th_shell("umount disk && mount %s disk", th_scratch());
	file = open("disk/file", O_RDONLY);
	EXPECT_EQ(size, read(file, found, pages * PAGE));
	EXPECT_EQ(0, memcmp(found, expected, size));
	close(file);
	EXPECT_EQ(0, umount("disk"));
}

POOL_TEST(msync_fsync_close_and_death_all_write)
{
	int file = make_file(PATH, 32, 0);
	struct th_map map;
	pid_t child;

	th_load("frames=64");
	map = th_map_file(file, 32);
	th_fill(map, 1);
	EXPECT_EQ(0, wrong_in_file(file, 32, 0));
	EXPECT_EQ(0, msync(map.base, 8 * PAGE, MS_SYNC));
	EXPECT_EQ(24, wrong_in_file(file, 32, 1));
	EXPECT_EQ(0, fsync(map.fd));
	EXPECT_EQ(0, wrong_in_file(file, 32, 1));
	th_fill(map, 100);
	EXPECT_EQ(0, close(map.fd));
	EXPECT_EQ(0, wrong_in_file(file, 32, 100));
	th_fill(map, 200);
	munmap(map.base, 32 * PAGE);
	EXPECT_EQ(0, wrong_in_file(file, 32, 200));

	child = th_fork();
	if (!child) {
		th_fill(th_map_file(file, 32), 300);
		raise(SIGKILL);
	}
	th_wait(child);
	EXPECT_TRUE(TH_EVENTUALLY(!th_stat("spaces")));
	EXPECT_EQ(0, wrong_in_file(file, 32, 300));
}

POOL_TEST(a_page_left_in_a_pipe_is_no_failed_write)
{
	int file = make_file(PATH, 1, 0), ends[2];
	struct iovec vector = { .iov_len = PAGE };
	struct th_map map;

	th_load("frames=64");
	map = th_map_file(file, 1);
	th_fill(map, 1);
	vector.iov_base = map.base;
	ASSERT_EQ(0, pipe(ends));
	ASSERT_EQ(PAGE, vmsplice(ends[1], &vector, 1, 0));
	th_unmap(map);
	EXPECT_EQ(0, wrong_in_file(file, 1, 1));
	EXPECT_FALSE(th_logged("were lost"));
}

POOL_TEST(a_failed_write_back_is_reported_and_tried_again)
{
	struct th_map map;
	int file;

	mkdir("small", 0700);
	ASSERT_EQ(0, mount("small", "small", "tmpfs", 0, "nr_blocks=16"));
	file = make_file("small/file", 48, 0);
	th_load("frames=64");
	map = th_map_file(file, 48);
	th_fill(th_part(map, 0, 32), 1);
	EXPECT_EQ(ENOSPC, msync(map.base, 32 * PAGE, MS_SYNC) ? errno : 0);
	EXPECT_EQ(ENOSPC, fsync(map.fd) ? errno : 0);
	ASSERT_EQ(0, mount(NULL, "small", NULL, MS_REMOUNT, "nr_blocks=32"));
	EXPECT_EQ(0, fsync(map.fd));
	EXPECT_EQ(0, wrong_in_file(file, 32, 1));

	th_fill(map, 100);
	EXPECT_EQ(ENOSPC, close(map.fd) ? errno : 0);
	munmap(map.base, 48 * PAGE);
	EXPECT_TRUE(th_logged("were lost at the last close"));
	umount2("small", MNT_DETACH);
}

POOL_TEST(a_frozen_file_system_holds_up_no_other_file)
{
	const long pages = 1200;
	int file, healthy = make_file(PATH, 4, 1);
	pid_t syncer, reader;
	struct th_map map;
	long i;

	th_mount_disk();
	th_load("frames=%ld", pages);
	file = make_file("disk/file", pages, 0);
	map = th_map_file(file, pages);
	/* More transfers than a workqueue runs at once. */
	for (i = 0; i < pages; i += 2)
		th_stamp(th_page(map, i), 1 + i);
	ASSERT_EQ(0, ioctl(file, FIFREEZE, 0));
	syncer = th_fork();
	if (!syncer)
		_exit(!!fsync(map.fd));
	EXPECT_TRUE(TH_EVENTUALLY(th_logged("the writer has stalled")));
	reader = th_fork();
	if (!reader)
		_exit(!!th_wrong(th_map_file(healthy, 4), 1));
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("fspgin") == pages / 2 + 4));
	ASSERT_EQ(0, ioctl(file, FITHAW, 0));
	EXPECT_EQ(0, th_wait(reader));
	EXPECT_EQ(0, th_wait(syncer));
	th_unmap(map);
	close(file);
	EXPECT_TRUE(th_unload());
	EXPECT_EQ(0, umount("disk"));
}

POOL_TEST(a_close_that_waits_for_a_thaw_gives_up_its_clean_frames)
{
	struct th_map map;
	pid_t closer;
	int file;

	th_mount_disk();
	th_load("frames=64 reclaim=demand");
	file = make_file("disk/file", 64, 1);
	closer = th_fork();
	if (!closer) {
		map = th_map_file(file, 64);
		th_touch_all(map);
		th_stamp(map.base, 100);
		_exit(!!ioctl(file, FIFREEZE, 0));
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_logged("the writer has stalled")));
	if (!th_fork()) {
		th_touch_all(th_map(128));
		_exit(0);
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("zfod") == 128));
	ASSERT_EQ(0, ioctl(file, FITHAW, 0));
	EXPECT_EQ(0, th_wait(closer));
	EXPECT_TRUE(th_unload());
	map = th_map_fd(file, 64);
	EXPECT_TRUE(th_stamped(map.base, 100));
	th_unmap(map);
	EXPECT_EQ(0, umount("disk"));
}

POOL_TEST(the_last_close_lets_go_of_the_file_before_it_returns)
{
	struct th_map map;
	int i, file;

	mkdir("brief", 0700);
	th_load("frames=64");
	for (i = 0; i < 10; i++) {
		ASSERT_EQ(0, mount("brief", "brief", "tmpfs", 0, NULL));
		file = make_file("brief/file", 1, 0);
		map = th_map_file(file, 1);
		close(file);
		th_unmap(map);
		ASSERT_EQ(0, umount("brief"));
	}
}

POOL_TEST(only_a_regular_file_is_attached_and_only_as_it_was_opened)
{
	int fd, ends[2];
	char *page;

	close(make_file(PATH, 4, 1));
	th_load("frames=64");
	fd = th_open();
	ASSERT_EQ(0, pipe(ends));
	EXPECT_EQ(EINVAL, th_try_attach(fd, ends[0]));
	EXPECT_TRUE(th_refused("regular file"));
	EXPECT_EQ(EINVAL, th_try_attach(fd, open("/tmp", O_RDONLY)));
	EXPECT_EQ(EINVAL, th_try_attach(fd, open("/proc/self/status", O_RDONLY)));
	EXPECT_EQ(EINVAL, th_try_attach(fd, fd));
	EXPECT_EQ(EBADF, th_try_attach(fd, 999));
	EXPECT_EQ(EBADF, th_try_attach(fd, open(PATH, O_PATH)));
	EXPECT_EQ(EACCES, th_try_attach(fd, open(PATH, O_WRONLY)));

	ASSERT_EQ(0, th_try_attach(fd, open(PATH, O_RDONLY)));
	EXPECT_EQ(EBUSY, th_try_attach(fd, open(PATH, O_RDWR)));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0));
	EXPECT_EQ(EACCES, errno);
	page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 0);
	EXPECT_TRUE(th_stamped(page, 1));
	EXPECT_EQ(EACCES, mprotect(page, PAGE, RW) ? errno : 0);
	EXPECT_EQ(EINVAL, th_range(fd, TWOHAND_DISCARD, 0, 1));

	fd = th_open();
	ASSERT_EQ(0, th_try_attach(fd, open(PATH, O_RDWR | O_APPEND)));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0));
}

POOL_TEST(a_block_device_is_not_attached)
{
	int disk = th_open_scratch();

	th_load("frames=64");
	EXPECT_EQ(EINVAL, th_try_attach(th_open(), disk));
}

POOL_TEST(other_writers_and_truncation_show_once_a_page_has_left)
{
	int file = make_file(PATH, 8, 1);
	struct th_map map;
	struct stat st;

	th_load("frames=64");
	map = th_map_file(file, 8);
	th_touch_all(map);
	th_fill(th_map_fd(file, 8), 100);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 100));

	th_fill(map, 200);
	ASSERT_EQ(0, ftruncate(file, 4 * PAGE));
	EXPECT_EQ(0, th_wrong(map, 200));
	th_flush_pool();
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, 4), false));
	fstat(file, &st);
	EXPECT_EQ(4 * PAGE, st.st_size);
	EXPECT_EQ(0, wrong_in_file(file, 4, 200));
}

/* Streams a file twice the pool, never letting free memory fall to @floor. */
static void stream_gently(struct th_map stream, long floor)
{
	long i;

	for (i = 0; i < stream.pages; i += 16) {
		if (!TH_EVENTUALLY(th_stat("freemem") > floor + 16))
			th_fatal("the scanner frees nothing");
		th_touch_all(th_part(stream, i, 16));
	}
}

POOL_TEST(priority_paging_spares_anonymous_and_executable_pages)
{
	int file = make_file(PATH, 1024, 0), program = make_file("program", 32, 0), on;
	struct th_map anonymous, stream, text;

	th_load("frames=512 lotsfree=96 slowscan=4000 fastscan=8000 handspread=64");
	for (on = 1; on >= 0; on--) {
		th_tune("priority_paging=%d", on);
		th_control("reset");
		anonymous = th_map(128);
		th_fill(anonymous, 1);
		text = th_map_file(program, 32);
		ASSERT_EQ(0, mprotect(text.base, 32 * PAGE, PROT_READ | PROT_EXEC));
		th_touch_all(text);
		stream = th_map_file(file, 1024);
		stream_gently(stream, on ? 96 : 48);

		TH_LOG("priority_paging=%d freed %ld anonymous, %ld executable and %ld file pages",
		       on, th_stat("anonfree"), th_stat("execfree"), th_stat("fsfree"));
		EXPECT_EQ(32, th_stat("execpgin"));
		EXPECT_GT(th_stat("fsfree"), 512);
		EXPECT_EQ(on ? 0 : 128, th_stat("anonfree"));
		EXPECT_EQ(on ? 0 : 32, th_stat("execfree"));
		th_unmap(anonymous);
		th_unmap(text);
		th_unmap(stream);
	}
}

static long major_faults_of_a_scan(struct th_map map, const char *fetch)
{
	th_tune("fetch=%s", fetch);
	th_flush_pool();
	th_control("reset");
	if (th_wrong(map, 1))
		th_fatal("fetch=%s read a wrong page", fetch);
	return th_stat("maj_fault");
}

POOL_TEST(sequential_fetching_speeds_a_scan_and_leaves_random_reads_alone)
{
	const long pages = 2048;
	long plain, ahead, i;
	struct th_map map;
	u64 seed = 1;
	int kind;

	th_load("frames=512");
	for (kind = 0; kind < 2; kind++) {
		map = kind ? th_map_file(make_file(PATH, pages, 1), pages) : th_map(pages);
		if (!kind)
			th_fill(map, 1);
		plain = major_faults_of_a_scan(map, "demand");
		ahead = major_faults_of_a_scan(map, "sequential");
		EXPECT_EQ(pages, plain);
		EXPECT_LE(8 * ahead, plain);
		EXPECT_EQ(pages - ahead, th_stat("readahead_used"));
		EXPECT_LE(4 * th_stat("pgin"), pages);

		th_control("reset");
		for (i = 0; i < pages; i++)
			th_touch(th_page(map, th_random(&seed) % pages));
		TH_LOG("a scan: %ld major faults for %ld; at random: %ld read ahead for %ld",
		       ahead, plain, th_stat("readahead"), th_stat("maj_fault"));
		EXPECT_LT(100 * th_stat("readahead"), 5 * th_stat("maj_fault"));
		th_unmap(map);
	}
}

POOL_TEST(cluster_fetching_reads_the_neighbours)
{
	struct th_map map;

	th_load("frames=256 fetch=cluster");
	map = th_map_file(make_file(PATH, 20, 1), 20);
	EXPECT_TRUE(th_stamped(th_page(map, 11), 12));
	EXPECT_EQ(8, th_stat("pgpgin"));
	EXPECT_EQ(1, th_stat("pgin"));
	EXPECT_EQ(0, th_wrong(th_part(map, 8, 8), 9));
	EXPECT_EQ(1, th_stat("misses"));
	EXPECT_EQ(7, th_stat("readahead_used"));
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(20, th_stat("pgpgin"));
}

TEST_HARNESS_MAIN
