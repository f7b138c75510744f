// SPDX-License-Identifier: GPL-2.0
/* Cached files, on each file system, as a daemon has them but without FUSE. */
#include <sys/resource.h>
#include <sys/stat.h>

#include "lib/cached.h"
#include "lib/file_test.h"

#define PATH "disk/file"

static int cache_new(long pages, u64 tag)
{
	close(th_make_file(PATH, pages, tag));
	return th_cache(PATH, O_RDWR);
}

static long wrong_on_disk(long pages, u64 tag)
{
	char *found = th_shared(pages * PAGE);
	int file = open(PATH, O_RDONLY);
	long got = read(file, found, pages * PAGE);

	close(file);
	return got == pages * PAGE ? th_wrong((struct th_map){ -1, found, pages }, tag) : pages;
}

static long write_stamps(int file, long first, long pages, u64 tag)
{
	struct th_map buffer = { -1, th_shared(pages * PAGE), pages };

	th_fill(buffer, tag);
	return pwrite(file, buffer.base, pages * PAGE, first * PAGE) / PAGE;
}

static const char *type;

static int open_from_disk(void)
{
	th_remount_disk(type);
	return open(PATH, O_RDONLY);
}

FILE_TEST(every_way_to_use_a_file_agrees_with_a_copy_in_memory)
{
	struct th_file_model model;
	long i;

	th_load("frames=64");
	close(th_make_file(PATH, 0, 0));
	th_model_start(&model, th_cache(PATH, O_RDWR), 1);
	for (i = 0; i < th_bulk(600); i++) {
		if (i % 50 == 0)
			th_tune("fetch=%s", i % 100 ? "sequential" : "demand");
		th_model_step(&model);
	}
	EXPECT_GT(th_stat("fspgin"), 64);
	EXPECT_GT(th_stat("directpgin"), 0);
	EXPECT_GT(th_stat("directpgout"), 0);
	type = variant->type;
	th_model_end(&model, open_from_disk);
	EXPECT_EQ(0, th_stat("files") + th_stat("file_pages") + th_stat("io_errors"));
}

FILE_TEST(a_full_disk_fails_the_write_and_loses_none_that_succeeded)
{
	long i, done = 0;
	struct th_map map;
	int file;

	th_load("frames=1024");
	file = cache_new(64, 1);
	ASSERT_EQ(0, ftruncate(file, 1024 * PAGE));
	map = th_map_fd(file, 1024);
	sync();
	/* Old data is overwritten in both ways, and so are holes. */
	th_fill(th_part(map, 0, 32), 100);
	ASSERT_EQ(64, write_stamps(file, 32, 64, 132));
	th_fill_disk();
	while (done < 800 && write_stamps(file, 96 + done, 1, 196 + done) == 1)
		done++;
	EXPECT_EQ(ENOSPC, errno);
	for (i = 1023; i > 900 && !th_probe(th_page(map, i), true);)
		i--;
	EXPECT_GT(i, 900);
	EXPECT_TRUE(th_refused("its disk is full"));
	/* A read before the write takes another way to the same end. */
	EXPECT_TRUE(th_stamped(th_page(map, i), 0));
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, i), true));
	EXPECT_EQ(0, fsync(file));
	th_unmap(map);
	EXPECT_EQ(0, wrong_on_disk(96 + done, 100));
	EXPECT_FALSE(th_logged("were lost"));
}

FILE_TEST(write_back_comes_by_itself_and_leaves_the_times_and_the_page_cache_alone)
{
	const struct timespec old[] = { { 1000, 0 }, { 1000, 0 } };
	unsigned char cached[8];
	struct stat st;
	int file;

	th_load("frames=64");
	file = cache_new(0, 0);
	ASSERT_EQ(0, utimensat(AT_FDCWD, PATH, old, 0));
	ASSERT_EQ(8, write_stamps(file, 0, 8, 1));
	ASSERT_EQ(1, pwrite(file, "", 1, 8 * PAGE));
	stat(PATH, &st);
	EXPECT_EQ(8 * PAGE + 1, st.st_size);
	EXPECT_GT(st.st_mtime, 1000);
	ASSERT_EQ(0, utimensat(AT_FDCWD, PATH, old, 0));
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("fspgout") == 9));
	stat(PATH, &st);
	EXPECT_EQ(1000, st.st_mtime);

	th_flush_pool();
	EXPECT_EQ(0, th_wrong_in_file(file, 8, 1));
	EXPECT_EQ(8, th_stat("fspgin"));
	mincore(mmap(NULL, 8 * PAGE, PROT_READ, MAP_SHARED, open(PATH, O_RDONLY), 0), 8 * PAGE, cached);
	if (strcmp(variant->type, "tmpfs"))
		EXPECT_EQ(NULL, memchr(cached, 1, sizeof(cached)));

	th_fill(th_map_fd(file, 8), 100);
	stat(PATH, &st);
	EXPECT_GT(st.st_mtime, 1000);
	sync();
	EXPECT_EQ(0, wrong_on_disk(8, 100));
}

FILE_TEST(only_the_file_itself_counts_against_the_limit_on_its_size)
{
	struct rlimit limit = { 2 * PAGE, RLIM_INFINITY };
	int file;

	th_load("frames=64");
	file = cache_new(0, 0);
	signal(SIGXFSZ, SIG_IGN);
	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &limit));
	EXPECT_EQ(2, write_stamps(file, 0, 3, 1));
	EXPECT_EQ(EFBIG, pwrite(file, "x", 1, 2 * PAGE) < 0 ? errno : 0);
}

POOL_TEST(a_file_that_a_mount_has_is_not_attached_or_cached_again)
{
	th_need_program("twohand");
	th_load("frames=64");
	if (!th_can_cache())
		th_skip("this kernel has no FUSE passthrough");
	th_shell("mkdir -p folder && echo >folder/file && twohand mount folder folder");
	EXPECT_EQ(-EINVAL, th_try_cache(th_open(), "folder/file"));
	EXPECT_EQ(EINVAL, th_try_attach(th_open(), open("folder/file", O_RDWR)));
	EXPECT_TRUE(th_refused("in the pool already"));
	umount2("folder", MNT_DETACH);
}

POOL_TEST(other_writers_are_kept_out_until_the_last_close)
{
	int other = th_make_file("file", 1, 1), file;

	th_load("frames=64");
	EXPECT_EQ(-ETXTBSY, th_try_cache(th_open(), "file"));
	close(other);
	file = th_cache("file", O_RDONLY);
	EXPECT_EQ(ETXTBSY, open("file", O_WRONLY) < 0 ? errno : 0);
	other = th_cache("file", O_RDONLY);
	EXPECT_EQ(ETXTBSY, th_reopen(file, O_RDWR) < 0 ? errno : 0);
	close(other);
	other = th_reopen(file, O_RDWR);
	ASSERT_GE(other, 0);
	EXPECT_EQ(ETXTBSY, truncate("file", 0) ? errno : 0);
	EXPECT_EQ(-ETXTBSY, th_try_cache(th_open(), "file"));
	close(other);
	close(file);
	EXPECT_EQ(0, truncate("file", 0));
}

POOL_TEST(truncation_ends_private_copies_and_what_lay_past_the_end)
{
	struct th_map map;
	char *private;
	int file;

	th_load("frames=64");
	close(th_make_file("file", 4, 1));
	file = th_cache("file", O_RDWR);
	map = th_map_fd(file, 4);
	private = mmap(NULL, 4 * PAGE, RW, MAP_PRIVATE, file, 0);
	th_stamp(private + 3 * PAGE, 9);
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(0, fsync(file) + th_stat("fspgout"));

	ASSERT_EQ(0, ftruncate(file, 10));
	EXPECT_EQ(SIGBUS, th_probe(private + 3 * PAGE, false));
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, 1), false));
	map.base[20] = 1;
	ASSERT_EQ(1, pwrite(file, "x", 1, 30));
	EXPECT_EQ(0, map.base[20]);
	EXPECT_EQ(1, th_stat("file_pages"));
}

POOL_TEST(each_read_and_write_is_a_reference_and_a_whole_page_is_not_read_first)
{
	char *buffer = th_shared(PAGE);
	int file, i;

	th_load("frames=4 policy=lru reclaim=demand sweep=0");
	close(th_make_file("file", 16, 1));
	file = th_cache("file", O_RDWR);
	for (i = 1; i < 16; i++) {
		ASSERT_EQ(1, i % 2 ? pread(file, buffer, 1, 0) : pwrite(file, buffer, 1, 0));
		ASSERT_EQ(PAGE, pwrite(file, buffer, PAGE, i * PAGE));
	}
	EXPECT_EQ(1, th_stat("fspgin"));
	EXPECT_EQ(16, th_stat("misses"));
	EXPECT_EQ(14, th_stat("file_hits"));
	EXPECT_EQ(0, th_stat("min_fault"));
}

POOL_TEST(a_file_is_copied_onto_itself_from_its_own_mapping_in_the_smallest_pool)
{
	struct th_map map;
	int file, direct;

	th_load("frames=2 reclaim=demand");
	close(th_make_file("file", 8, 1));
	file = th_cache("file", O_RDWR);
	direct = th_reopen(file, O_RDWR | O_DIRECT);
	map = th_map_fd(file, 40);
	EXPECT_EQ(8 * PAGE, pwrite(file, map.base, 8 * PAGE, 8 * PAGE));
	EXPECT_EQ(8 * PAGE, pwrite(direct, th_page(map, 8), 8 * PAGE, 16 * PAGE));
	ASSERT_EQ(0, ftruncate(file, 40 * PAGE));
	EXPECT_EQ(8 * PAGE, pread(direct, th_page(map, 24), 8 * PAGE, 16 * PAGE));
	EXPECT_EQ(8 * PAGE, pread(file, th_page(map, 32), 8 * PAGE, 24 * PAGE));
	EXPECT_EQ(0, th_wrong(th_part(map, 32, 8), 1));
}

POOL_TEST(a_deleted_file_is_not_written)
{
	int file;

	th_load("frames=64");
	close(th_make_file("file", 0, 0));
	file = th_cache("file", O_RDWR);
	ASSERT_EQ(4, write_stamps(file, 0, 4, 1));
	unlink("file");
	close(file);
	EXPECT_EQ(0, th_stat("fspgout") + th_stat("files"));
	EXPECT_FALSE(th_logged("were lost"));
}

POOL_TEST(the_records_of_evicted_pages_do_not_fill_the_machine)
{
	long memory = th_meminfo("MemTotal:"), i, touches = memory / 32 / 1000;
	int file;
	char byte;

	if (memory > 2L << 30)
		th_skip("this needs a machine of at most 2 GiB");
	th_load("frames=64");
	close(th_make_file("file", TWOHAND_SPACE_BYTES / PAGE, 0));
	file = th_cache("file", O_RDONLY);
	/* A page this far from others takes over 1,000 bytes. */
	for (i = 0; i < touches; i++)
		ASSERT_EQ(1, pread(file, &byte, 1, i * 4096 * PAGE % TWOHAND_SPACE_BYTES));
	EXPECT_LT(th_stat("file_pages"), touches);
	EXPECT_LT(th_stat("bookkeeping"), memory / 32 + (1 << 20));
}

POOL_TEST(what_cannot_be_cached_is_refused)
{
	int device, file;

	th_load("frames=64");
	close(th_make_file("file", 1, 1));
	close(th_make_file("huge", TWOHAND_SPACE_BYTES / PAGE + 1, 0));
	device = th_open();
	EXPECT_EQ(-EBADF, th_try_cache(device, "nothing"));
	EXPECT_EQ(-EINVAL, th_try_cache(device, "."));
	EXPECT_EQ(-EFBIG, th_try_cache(device, "huge"));
	file = th_try_cache(device, "file");
	ASSERT_GE(file, 0);
	EXPECT_EQ(-EXDEV, th_try_cache(device, "/proc/self/exe"));
	EXPECT_EQ(EINVAL, th_try_attach(th_open(), file));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, device, 0));
	EXPECT_EQ(EINVAL, th_range(device, TWOHAND_PIN, 0, 1));
	EXPECT_EQ(EBUSY, th_try_tune("frames=128"));
	EXPECT_EQ(EFBIG, pwrite(th_reopen(file, O_RDWR), "x", 1, TWOHAND_SPACE_BYTES) < 0 ? errno : 0);
	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(-EPERM, th_try_cache(device, "file"));
}

TEST_HARNESS_MAIN
