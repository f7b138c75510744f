// SPDX-License-Identifier: GPL-2.0
/* Spaces with a file attached, priority paging, and reading ahead. */
#include <linux/aio_abi.h>
#include <sys/inotify.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "lib/mapper.h"
#include "lib/pool_test.h"

#define PATH "attached"

POOL_TEST(a_page_left_in_a_pipe_is_no_failed_write)
{
	int file = th_make_file(PATH, 1, 0), ends[2];
	struct iovec vector = { .iov_len = PAGE };
	struct th_map map;

	th_load("frames=64");
	map = th_map_file(file, 1);
	th_fill(map, 1);
	vector.iov_base = map.base;
	ASSERT_EQ(0, pipe(ends));
	ASSERT_EQ(PAGE, vmsplice(ends[1], &vector, 1, 0));
	th_unmap(map);
	EXPECT_EQ(0, th_wrong_in_file(file, 1, 1));

	/* The page did not change in the pipe, so it must not undo this later write. */
	th_fill(th_map_fd(file, 1), 2);
	close(ends[0]);
	close(ends[1]);
	EXPECT_TRUE(TH_EVENTUALLY(!th_stat("spaces")));
	EXPECT_EQ(0, th_wrong_in_file(file, 1, 2));
	EXPECT_FALSE(th_logged("were lost"));
}

POOL_TEST(a_direct_read_that_ends_after_the_last_close_reaches_the_file)
{
	int file = th_make_file(PATH, 1, 0), disk;
	struct iocb request, *requests = &request;
	char *source = th_shared(PAGE);
	aio_context_t context = 0;
	struct io_event event;
	struct th_map map;

	th_mapper_create();
	disk = open(TH_MAPPER, O_RDWR | O_DIRECT);
	th_stamp(source, 1);
	ASSERT_EQ(PAGE, pwrite(disk, source, PAGE, 0));
	th_load("frames=64");
	map = th_map_file(file, 1);
	request = (struct iocb){ .aio_fildes = disk, .aio_buf = (uintptr_t)map.base, .aio_nbytes = PAGE };
	ASSERT_EQ(0, syscall(SYS_io_setup, 1, &context));

	th_mapper_stall();
	EXPECT_EQ(1, syscall(SYS_io_submit, context, 1, &requests));
	th_unmap(map);
	EXPECT_EQ(EWOULDBLOCK, th_try_rmmod());
	th_mapper_resume();
	EXPECT_EQ(1, syscall(SYS_io_getevents, context, 1, 1, &event, NULL));
	EXPECT_TRUE(TH_EVENTUALLY(!th_wrong_in_file(file, 1, 1)));
	close(disk);
	th_mapper_remove();
}

static int sealable_file(void)
{
	int file = memfd_create("sealable", MFD_ALLOW_SEALING);

	if (ftruncate(file, 4 * PAGE))
		th_fatal("memfd: %m");
	return file;
}

POOL_TEST(a_watcher_of_the_file_hears_of_a_write_back)
{
	int watcher = inotify_init1(IN_NONBLOCK), file;
	struct inotify_event event;
	struct th_map map;

	if (access("/proc/sys/fs/inotify", F_OK))
		th_skip("this kernel has no inotify");
	file = th_make_file("file", 1, 1);
	th_load("frames=64");
	ASSERT_GE(inotify_add_watch(watcher, "file", IN_MODIFY), 0);
	map = th_map_file(file, 1);
	th_fill(map, 2);
	EXPECT_EQ(0, msync(map.base, PAGE, MS_SYNC));
	EXPECT_EQ(sizeof(event), read(watcher, &event, sizeof(event)));
}

POOL_TEST(a_sealed_file_cannot_be_mapped_for_writing)
{
	static const int seals[] = { F_SEAL_WRITE, F_SEAL_FUTURE_WRITE };
	int file, fd, i;
	char *page;

	th_load("frames=64");
	for (i = 0; i < 2; i++) {
		file = sealable_file();
		fd = th_open();
		ASSERT_EQ(0, th_try_attach(fd, file));
		ASSERT_EQ(0, fcntl(file, F_ADD_SEALS, seals[i]));
		EXPECT_EQ(EPERM, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0) == MAP_FAILED ? errno : 0);
		page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 0);
		ASSERT_NE(MAP_FAILED, page);
		EXPECT_EQ(EACCES, mprotect(page, PAGE, RW) ? errno : 0);
	}
}

POOL_TEST(no_seal_loses_the_writes_of_an_earlier_mapping)
{
	int file = sealable_file();
	struct th_map map, view;

	th_load("frames=64");
	view = th_map_fd(file, 4);
	map = th_map_file(file, 4);
	th_fill(map, 1);
	ASSERT_EQ(0, fcntl(file, F_ADD_SEALS, F_SEAL_FUTURE_WRITE));
	EXPECT_EQ(0, msync(map.base, 4 * PAGE, MS_SYNC));
	EXPECT_EQ(0, th_wrong(view, 1));
	th_fill(map, 100);
	EXPECT_EQ(0, msync(map.base, 4 * PAGE, MS_SYNC));
	EXPECT_EQ(0, th_wrong(view, 100));

	munmap(view.base, 4 * PAGE);
	EXPECT_EQ(EBUSY, fcntl(file, F_ADD_SEALS, F_SEAL_WRITE) ? errno : 0);
	th_unmap(map);
	EXPECT_EQ(0, fcntl(file, F_ADD_SEALS, F_SEAL_WRITE));
}

POOL_TEST(a_failed_write_back_is_reported_and_tried_again)
{
	struct th_map map;
	int file;

	mkdir("small", 0700);
	ASSERT_EQ(0, mount("small", "small", "tmpfs", 0, "nr_blocks=32"));
	file = th_make_file("small/file", 32, 0);
	th_load("frames=64");
	map = th_map_file(file, 32);
	th_fill(map, 1);
	th_take_room_away(file, "small");
	EXPECT_EQ(ENOSPC, msync(map.base, 32 * PAGE, MS_SYNC) ? errno : 0);
	EXPECT_EQ(ENOSPC, fsync(map.fd) ? errno : 0);
	ASSERT_EQ(0, mount(NULL, "small", NULL, MS_REMOUNT, "nr_blocks=33"));
	EXPECT_EQ(0, fsync(map.fd));
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 1));

	th_fill(map, 100);
	th_take_room_away(file, "small");
	EXPECT_EQ(ENOSPC, close(map.fd) ? errno : 0);
	munmap(map.base, 32 * PAGE);
	EXPECT_TRUE(th_logged("were lost at the last close"));
	umount2("small", MNT_DETACH);
}

POOL_TEST(the_last_close_lets_go_of_the_file_before_it_returns)
{
	struct th_map map;
	int i, file;

	mkdir("brief", 0700);
	th_load("frames=64");
	for (i = 0; i < 10; i++) {
		ASSERT_EQ(0, mount("brief", "brief", "tmpfs", 0, NULL));
		file = th_make_file("brief/file", 1, 0);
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

	close(th_make_file(PATH, 4, 1));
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
	int file = th_make_file(PATH, 1024, 0), program = th_make_file("program", 32, 0), on;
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
		map = kind ? th_map_file(th_make_file(PATH, pages, 1), pages) : th_map(pages);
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
	map = th_map_file(th_make_file(PATH, 20, 1), 20);
	EXPECT_TRUE(th_stamped(th_page(map, 11), 12));
	EXPECT_EQ(0, th_wrong(th_part(map, 8, 8), 9));
	EXPECT_EQ(8, th_stat("pgpgin"));
	/* The fault's own page, those below it and those above. */
	EXPECT_EQ(3, th_stat("pgin"));
	EXPECT_EQ(1, th_stat("misses"));
	EXPECT_EQ(7, th_stat("readahead_used"));
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(20, th_stat("pgpgin"));
}

TEST_HARNESS_MAIN
