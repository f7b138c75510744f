// SPDX-License-Identifier: GPL-2.0
/* Attached files and a store in a file, on each file system: healthy, full and frozen. */
#include <pthread.h>
#include <sys/stat.h>

#include "lib/file_test.h"

#define PATH "disk/file"

static void need_a_disk(const char *type)
{
	if (!strcmp(type, "tmpfs"))
		th_skip("tmpfs cannot be frozen");
}

FILE_TEST(a_file_written_through_a_quarter_of_its_size_is_identical)
{
	const long pages = th_bulk(1024), size = pages * PAGE - 1234;
	char *expected = th_shared(pages * PAGE), *found = th_shared(pages * PAGE);
	struct th_map map;
	u64 seed = 1;
	long i, at;
	int file;

	th_load("frames=%ld", pages / 4);
	file = th_make_file(PATH, pages, 1);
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

	th_remount_disk(variant->type);
	file = open(PATH, O_RDONLY);
	EXPECT_EQ(size, read(file, found, pages * PAGE));
	EXPECT_EQ(0, memcmp(found, expected, size));
}

FILE_TEST(msync_fsync_close_and_death_all_write)
{
	int file = th_make_file(PATH, 32, 0);
	struct th_map map;
	pid_t child;

	th_load("frames=64");
	map = th_map_file(file, 32);
	th_fill(map, 1);
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 0));
	EXPECT_EQ(0, msync(map.base, 8 * PAGE, MS_SYNC));
	EXPECT_EQ(24, th_wrong_in_file(file, 32, 1));
	EXPECT_EQ(0, fsync(map.fd));
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 1));
	th_fill(map, 100);
	EXPECT_EQ(0, close(map.fd));
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 100));
	th_fill(map, 200);
	munmap(map.base, 32 * PAGE);
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 200));

	child = th_fork();
	if (!child) {
		th_fill(th_map_file(file, 32), 300);
		raise(SIGKILL);
	}
	th_wait(child);
	EXPECT_TRUE(TH_EVENTUALLY(!th_stat("spaces")));
	EXPECT_EQ(0, th_wrong_in_file(file, 32, 300));
}

FILE_TEST(a_frozen_file_system_holds_up_no_other_file)
{
	const long pages = 1200;
	int file, healthy = th_make_file("healthy", 4, 1);
	pid_t syncer, reader;
	struct th_map map;
	long i;

	need_a_disk(variant->type);
	th_load("frames=%ld", pages);
	file = th_make_file(PATH, pages, 0);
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
}

FILE_TEST(a_close_that_waits_for_a_thaw_gives_up_its_clean_frames)
{
	struct th_map map;
	pid_t closer;
	int file;

	need_a_disk(variant->type);
	th_load("frames=64 reclaim=demand");
	file = th_make_file(PATH, 64, 1);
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
}

FILE_TEST(the_descriptors_own_writes_and_truncation_show_once_a_page_has_left)
{
	int file = th_make_file(PATH, 8, 1);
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
	EXPECT_EQ(0, th_wrong_in_file(file, 4, 200));
}

FILE_TEST(a_full_file_system_fails_the_write_and_loses_none_that_succeeded)
{
	int file = th_make_file(PATH, 1024, 0), filler;
	struct th_map map;
	long i;

	th_load("frames=2048");
	map = th_map_file(file, 1024);
	th_fill(th_part(map, 0, 256), 1);
	filler = th_fill_disk();
	for (i = 256; i < 1024 && !th_probe(th_page(map, i), true); i++)
		th_stamp(th_page(map, i), 1 + i);
	ASSERT_LT(i, 1024);
	EXPECT_TRUE(th_refused("its disk is full"));
	EXPECT_EQ(0, fsync(map.fd));
	EXPECT_EQ(0, th_wrong_in_file(file, i, 1));
	ASSERT_EQ(0, ftruncate(filler, 0));
	ASSERT_EQ(0, syncfs(filler));
	EXPECT_EQ(0, th_probe(th_page(map, i), true));
}

FILE_TEST(a_page_that_became_a_hole_gets_room_again)
{
	int file = th_make_file(PATH, 512, 0);
	struct th_map map;
	long i;

	th_load("frames=1024");
	map = th_map_file(file, 512);
	for (i = 0; i < 512; i++)
		th_page(map, i)[0] = 1;
	ASSERT_EQ(0, fsync(map.fd));
	ASSERT_EQ(0, fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0, 512 * PAGE));
	ASSERT_EQ(0, syncfs(file));
	th_fill_disk();
	for (i = 0; i < 512 && !th_probe(th_page(map, i), true); i++)
		th_page(map, i)[0] = 2;
	EXPECT_EQ(0, fsync(map.fd));
}

FILE_TEST(sync_takes_an_attached_file_to_the_disk_and_passes_over_a_frozen_one)
{
	int file = th_make_file(PATH, 4, 0);
	struct th_map map;
	pid_t syncer;

	need_a_disk(variant->type);
	th_load("frames=64");
	map = th_map_file(file, 4);
	th_fill(map, 1);
	sync();
	/* Only a clean page leaves the page cache at once. */
	th_shell("echo 1 >/proc/sys/vm/drop_caches && [ $(fincore -no PAGES " PATH ") = 0 ]");
	EXPECT_EQ(0, th_wrong_in_file(file, 4, 1));

	th_fill(map, 100);
	ASSERT_EQ(0, ioctl(file, FIFREEZE, 0));
	syncer = th_fork();
	if (!syncer) {
		sync();
		_exit(0);
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_state(syncer) == 'Z'));
	ASSERT_EQ(0, ioctl(file, FITHAW, 0));
}

FILE_TEST(write_back_undoes_nobodys_changes)
{
	int file = th_make_file(PATH, 1, 0), other = open(PATH, O_WRONLY);
	struct th_map map;
	char found[3];

	th_load("frames=64");
	EXPECT_EQ(ETXTBSY, th_try_attach(th_open(), file));
	EXPECT_TRUE(th_refused("has another writer"));
	close(other);
	map = th_map_file(file, 1);
	EXPECT_EQ(ETXTBSY, open(PATH, O_WRONLY) < 0 ? errno : 0);
	EXPECT_EQ(ETXTBSY, truncate(PATH, 0) ? errno : 0);

	th_touch(map.base);
	ASSERT_EQ(1, pwrite(file, "a", 1, 0));
	map.base[1] = 'b';
	ASSERT_EQ(1, pwrite(file, "c", 1, 2));
	th_unmap(map);
	ASSERT_EQ(3, pread(file, found, 3, 0));
	EXPECT_EQ(0, memcmp(found, "abc", 3));
	EXPECT_EQ(0, truncate(PATH, 0));
}

static int busy_file;
static long reads, writes;

static void *keep_reading(void *base)
{
	for (;; WRITE_ONCE(reads, reads + 1))
		th_touch(base + reads % 256 * PAGE);
	return NULL;
}

/* XFS holds the inode's lock while write() faults on its buffer, and a read needs that lock. */
static void *keep_writing(void *buffer)
{
	while (!madvise(buffer, 32 * PAGE, MADV_DONTNEED) &&
	       pwrite(busy_file, buffer, 32 * PAGE, 256 * PAGE) > 0)
		WRITE_ONCE(writes, writes + 1);
	th_fatal("pwrite: %m");
}

FILE_TEST(reading_the_mapping_writing_the_file_and_forking_go_on_together)
{
	pthread_t thread;
	pid_t child;

	th_load("frames=64");
	busy_file = th_make_file(PATH, 256, 1);
	child = th_fork();
	if (!child) {
		pthread_create(&thread, NULL, keep_reading, th_map_file(busy_file, 256).base);
		pthread_create(&thread, NULL, keep_writing,
			       mmap(NULL, 32 * PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
		while (READ_ONCE(reads) < th_bulk(400) || READ_ONCE(writes) < th_bulk(100))
			if (!fork() || wait(NULL) < 0)
				_exit(0);
		_exit(0);
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_state(child) == 'Z'));
	EXPECT_EQ(0, th_kill(child));
	EXPECT_FALSE(th_logged("has stalled"));
}

/* The pool must be full of dirty pages that go to "disk". A write() then needs one written. */
static void freeze_during_a_write(struct __test_metadata *_metadata, int may_fail_with)
{
	int other = th_make_file("disk/other", 0, 0);
	pid_t writer, freezer;

	th_tune("dopageout=0");
	writer = th_fork();
	if (!writer)
		_exit(write(other, th_map(1).base, PAGE) != PAGE && errno != may_fail_with);
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree")));
	freezer = th_fork();
	if (!freezer)
		_exit(!!ioctl(other, FIFREEZE, 0));
	ASSERT_TRUE(TH_EVENTUALLY(th_blocked(freezer)));
	th_tune("dopageout=1");
	EXPECT_TRUE(TH_EVENTUALLY(th_state(freezer) == 'Z' && th_state(writer) == 'Z'));
	EXPECT_EQ(0, th_kill(writer));
	EXPECT_EQ(0, th_wait(freezer));
	ASSERT_EQ(0, ioctl(other, FITHAW, 0));
}

FILE_TEST(a_freeze_returns_while_a_write_waits_for_the_attached_file)
{
	struct th_map map;

	need_a_disk(variant->type);
	th_load("frames=64 reclaim=demand");
	map = th_map_file(th_make_file(PATH, 64, 0), 64);
	th_fill(map, 1);
	freeze_during_a_write(_metadata, EFAULT);
	EXPECT_EQ(0, th_wrong(map, 1));
}

static void load_on_a_file(void)
{
	int file;

	th_need_program("twohand");
	file = open(PATH, O_CREAT | O_RDWR | O_DIRECT, 0600);
	if (file < 0)
		th_skip("a store needs direct I/O, which this file system lacks");
	close(file);
	unlink(PATH);
	th_shell("twohand mkstore --size 256 " PATH " >/dev/null");
	th_load("frames=64 reclaim=demand store=" PATH);
}

FILE_TEST(a_freeze_returns_while_a_write_waits_for_the_store)
{
	struct th_map map;

	need_a_disk(variant->type);
	load_on_a_file();
	map = th_map(64);
	th_fill(map, 1);
	freeze_during_a_write(_metadata, -1);
	EXPECT_EQ(0, th_wrong(map, 1));
}

FILE_TEST(nobody_else_can_write_to_a_store_that_is_in_use)
{
	struct th_map map;
	int file;

	load_on_a_file();
	map = th_map(128);
	th_fill(map, 1);
	EXPECT_EQ(ETXTBSY, truncate(PATH, 0) ? errno : 0);
	EXPECT_EQ(ETXTBSY, open(PATH, O_WRONLY) < 0 ? errno : 0);
	EXPECT_EQ(ETXTBSY, open(PATH, O_RDONLY | O_TRUNC) < 0 ? errno : 0);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	EXPECT_TRUE(th_unload());

	file = open(PATH, O_WRONLY);
	ASSERT_GE(file, 0);
	EXPECT_EQ(EBUSY, th_try_load("store=" PATH));
	EXPECT_TRUE(th_logged("is in use"));
	close(file);
	EXPECT_EQ(0, th_try_load("frames=64 store=" PATH));
}

TEST_HARNESS_MAIN
