// SPDX-License-Identifier: GPL-2.0
/* What programs do to a mapping, while another process keeps the pool short. */
#include <linux/futex.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "lib/pressure_test.h"

PRESSURE_TEST(munmap_of_a_part_keeps_the_rest_and_the_contents)
{
	struct th_map map = self->map;

	ASSERT_EQ(0, munmap(th_page(map, 100), 100 * PAGE));
	EXPECT_EQ(SIGSEGV, th_probe(th_page(map, 150), false));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 100), 1));
	EXPECT_EQ(0, th_wrong(th_part(map, 200, map.pages - 200), 201));
	ASSERT_NE(MAP_FAILED, mmap(th_page(map, 100), 100 * PAGE, RW, MAP_SHARED | MAP_FIXED,
				   map.fd, 100 * PAGE));
	EXPECT_EQ(0, th_wrong(map, 1));
}

PRESSURE_TEST(mremap_moves_grows_and_shrinks)
{
	struct th_map map = self->map;
	long size = map.pages * PAGE;
	char *target = mmap(NULL, 2 * size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	map.base = mremap(map.base, size, 2 * size, MREMAP_MAYMOVE | MREMAP_FIXED, target);
	ASSERT_EQ(target, map.base);
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(0, th_wrong(th_part(map, map.pages, 64), 0));
	th_fill(map, 1000);
	ASSERT_EQ(map.base, mremap(map.base, 2 * size, size / 2, 0));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(th_part(map, 0, map.pages / 2), 1000));
}

PRESSURE_TEST(mprotect_holds_and_loses_no_write)
{
	struct th_map map = self->map, part = th_part(map, 16, 32);

	th_fill(part, 5000);
	ASSERT_EQ(0, mprotect(part.base, part.pages * PAGE, PROT_READ));
	EXPECT_EQ(SIGSEGV, th_probe(part.base, true));
	ASSERT_EQ(0, mprotect(part.base, part.pages * PAGE, PROT_NONE));
	EXPECT_EQ(SIGSEGV, th_probe(part.base, false));
	th_flush_pool();
	ASSERT_EQ(0, mprotect(part.base, part.pages * PAGE, RW));
	EXPECT_EQ(0, th_wrong(part, 5000));
	th_fill(part, 6000);
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(part, 6000));
}

PRESSURE_TEST(map_fixed_replaces_a_part)
{
	struct th_map map = self->map, part = th_part(map, 8, 8), alias;

	th_fill(part, 5000);
	ASSERT_EQ(part.base, mmap(part.base, 8 * PAGE, RW, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
				  -1, 0));
	EXPECT_EQ(0, th_wrong(part, 0));
	th_fill(part, 6000);
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(part, 6000));
	alias = th_map_fd(map.fd, 16);
	EXPECT_EQ(0, th_wrong(th_part(alias, 8, 8), 5000));
}

PRESSURE_TEST(madvise_keeps_the_contents)
{
	static const int harmless[] = {
		MADV_DONTNEED, MADV_WILLNEED, MADV_RANDOM, MADV_SEQUENTIAL, MADV_NORMAL, MADV_COLD,
		MADV_PAGEOUT, MADV_POPULATE_READ, MADV_POPULATE_WRITE, MADV_DONTFORK, MADV_DOFORK,
	};
	struct th_map part = th_part(self->map, 0, 16);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(harmless); i++) {
		th_fill(part, 100 * i + 1);
		EXPECT_EQ(0, madvise(part.base, part.pages * PAGE, harmless[i]))
			TH_LOG("advice %d: %m", harmless[i]);
		th_touch_all(th_part(self->map, 48, 2 * PRESSURE_FRAMES));
		EXPECT_EQ(0, th_wrong(part, 100 * i + 1));
	}
	EXPECT_EQ(EINVAL, madvise(part.base, PAGE, MADV_FREE) ? errno : 0);
	EXPECT_EQ(ENODEV, madvise(part.base, PAGE, MADV_REMOVE) ? errno : 0);
}

PRESSURE_TEST(mlock_keeps_pages_resident)
{
	struct th_map part = th_part(self->map, 0, 32);
	u64 misses;

	ASSERT_EQ(0, mlock(part.base, part.pages * PAGE));
	misses = th_space(part.fd).misses;
	/* A fork takes the PTEs of a private space away, but not the lock. */
	if (!th_fork())
		_exit(0);
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(part, 1));
	EXPECT_EQ(misses, th_space(part.fd).misses);
	ASSERT_EQ(0, munlock(part.base, part.pages * PAGE));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(self->map, 1));
}

PRESSURE_TEST(map_populate_may_exceed_the_pool)
{
	struct th_map map = self->map;

	map.base = mmap(NULL, map.pages * PAGE, RW, MAP_SHARED | MAP_POPULATE, map.fd, 0);
	ASSERT_NE(MAP_FAILED, map.base);
	EXPECT_EQ(0, th_wrong(map, 1));
}

PRESSURE_TEST(several_mappings_show_one_page)
{
	struct th_map map = self->map, alias = th_map_fd(map.fd, map.pages);
	long i;

	for (i = 0; i < map.pages; i++) {
		th_stamp(th_page(i % 2 ? map : alias, i), 5000 + i);
		ASSERT_TRUE(th_stamped(th_page(i % 2 ? alias : map, i), 5000 + i));
	}
	EXPECT_EQ(0, th_wrong(map, 5000) + th_wrong(alias, 5000));
}

PRESSURE_TEST(a_mapping_outlives_its_descriptor)
{
	ASSERT_EQ(0, close(self->map.fd));
	th_fill(self->map, 5000);
	EXPECT_EQ(0, th_wrong(self->map, 5000));
	EXPECT_EQ(EWOULDBLOCK, th_try_rmmod());
}

struct worker {
	struct th_map map;
	long number;
};

#define WORKERS	4
#define ROUNDS	1

static void *count_up(void *argument)
{
	struct worker *w = argument;
	long i, page;

	for (i = 0; i < ROUNDS * w->map.pages; i++) {
		page = (w->number % 2 ? i : ROUNDS * w->map.pages - 1 - i) % w->map.pages;
		__atomic_fetch_add((u64 *)th_page(w->map, page), 1, __ATOMIC_RELAXED);
	}
	return NULL;
}

PRESSURE_TEST(threads_lose_no_update)
{
	struct worker workers[WORKERS];
	pthread_t threads[WORKERS];
	long i;

	for (i = 0; i < WORKERS; i++) {
		workers[i] = (struct worker){ self->map, i };
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, count_up, &workers[i]));
	}
	for (i = 0; i < WORKERS; i++)
		pthread_join(threads[i], NULL);
	for (i = 0; i < self->map.pages; i++)
		*(u64 *)th_page(self->map, i) -= WORKERS * ROUNDS;
	EXPECT_EQ(0, th_wrong(self->map, 1));
}

PRESSURE_TEST(children_may_exit_exec_or_be_killed_at_any_moment)
{
	u64 seed = 1;
	pid_t child;
	int i;

	for (i = 0; i < 12; i++) {
		child = th_fork();
		if (!child) {
			struct th_map part = th_part(self->map, 0, 1 + th_random(&seed) % 100);

			do {
				if (th_wrong(part, 1))
					_exit(1);
				th_fill(part, 1);
			} while (i % 3 == 2);
			if (i % 3)
				execl("/bin/true", "true", NULL);
			_exit(0);
		}
		usleep(th_random(&seed) % 30000);
		EXPECT_EQ(i % 3 == 2 ? -SIGKILL : 0, i % 3 == 2 ? th_kill(child) : th_wait(child));
	}
	EXPECT_EQ(0, th_wrong(self->map, 1));
}

POOL_TEST(fork_shares_the_space_and_its_futexes)
{
	struct th_map map;
	pid_t child;
	u32 *word;

	th_load("frames=64");
	map = th_map(256);
	word = (u32 *)th_page(map, 255);
	child = th_fork();
	if (!child) {
		th_fill(th_part(map, 0, 255), 1);
		_exit(!!syscall(SYS_futex, word, FUTEX_WAIT, 0, NULL));
	}
	/* The word changes frames between the wait and the wake. */
	ASSERT_TRUE(TH_EVENTUALLY((th_flush_pool(), syscall(SYS_futex, word, FUTEX_WAKE, 1) == 1)));
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 255), 1));
}

POOL_TEST(mlock_outlasts_the_unlocking_of_another_mapping)
{
	struct th_map map, alias;

	th_load("frames=64");
	map = th_map(8);
	alias = th_map_fd(map.fd, 8);
	ASSERT_EQ(0, mlock(map.base, 8 * PAGE) || mlock(alias.base, 8 * PAGE));
	munmap(alias.base, 8 * PAGE);
	th_flush_pool();
	EXPECT_EQ(8, th_space(map.fd).resident);
}

POOL_TEST(mlock_of_more_than_fits_fails_without_waiting_or_a_sigbus)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map(128);
	EXPECT_EQ(ENOMEM, mlock(map.base, 128 * PAGE) ? errno : 0);
	/* After a wait for frames, the reason would be that every frame is pinned. */
	EXPECT_TRUE(th_refused("locked pages fill the pool"));
	EXPECT_FALSE(th_logged("SIGBUS"));
	EXPECT_EQ(0, th_stat("sigbus"));
}

POOL_TEST(a_copy_on_write_succeeds_when_mlock_has_filled_the_pool)
{
	struct th_map map;

	th_load("frames=16 reclaim=demand");
	map = th_map_private(16);
	th_fill(map, 1);
	ASSERT_EQ(0, mlock(map.base, 16 * PAGE));
	th_fork_idle();
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(0, th_probe(map.base, true));
}

POOL_TEST(a_locked_page_gives_way_when_the_store_is_full_too)
{
	struct th_map map;

	th_load("frames=4 store_size=8 reclaim=demand");
	map = th_map(8);
	th_fill(map, 1);
	th_touch_all(map);
	ASSERT_EQ(8, th_stat("store_used"));
	ASSERT_EQ(0, madvise(map.base, 8 * PAGE, MADV_DONTNEED));
	ASSERT_EQ(0, mlock2(map.base, 8 * PAGE, MLOCK_ONFAULT));
	EXPECT_EQ(0, th_wrong(map, 1));
}

/* Unmapping the one victim puts it on a CPU's mlock list, which keeps a reference. */
POOL_TEST(the_only_frame_gives_way_though_it_is_locked_and_the_store_is_full)
{
	struct th_map map;

	th_load("frames=1 store_size=2 reclaim=demand");
	map = th_map(2);
	th_fill(map, 1);
	th_touch_all(map);
	ASSERT_EQ(2, th_stat("store_used"));
	ASSERT_EQ(0, madvise(map.base, 2 * PAGE, MADV_DONTNEED));
	ASSERT_EQ(0, mlock2(map.base, 2 * PAGE, MLOCK_ONFAULT));
	EXPECT_EQ(0, th_wrong(map, 1));
}

POOL_TEST(one_locked_page_gives_way_for_one_fault)
{
	struct th_map map;

	th_load("frames=256 reclaim=demand policy=fifo");
	map = th_map(257);
	ASSERT_EQ(0, mlock(map.base, 256 * PAGE));
	th_touch(th_page(map, 256));
	/* A task that changes CPU at the wrong moment loses a victim, and takes another. */
	EXPECT_LE(th_stat("evictions"), 3);
}

/* The kernel reads a buffer in place or through a pin, and neither is mlock() at work. */
POOL_TEST(a_locked_page_gives_way_for_a_read_by_the_kernel)
{
	int out = memfd_create("out", 0);
	struct iovec from, to;
	struct th_map map;
	char byte;
	int i;

	th_load("frames=64 reclaim=demand policy=fifo");
	map = th_map(128);
	ASSERT_EQ(0, mlock2(map.base, 128 * PAGE, MLOCK_ONFAULT));
	for (i = 0; i < 64; i++)
		th_touch(th_page(map, i));
	EXPECT_EQ(1, write(out, th_page(map, 64), 1));
	from = (struct iovec){ th_page(map, 65), 1 };
	to = (struct iovec){ &byte, 1 };
	EXPECT_EQ(1, process_vm_readv(getpid(), &to, 1, &from, 1, 0));
}

POOL_TEST(frames_that_were_locked_come_back_on_a_quiet_machine)
{
	struct th_map map;
	int resize;

	th_load("frames=64");
	for (resize = 0; resize <= 1; resize++) {
		map = th_map(8);
		ASSERT_EQ(0, mlock(map.base, 8 * PAGE));
		th_unmap(map);
		EXPECT_TRUE(resize ? !th_try_tune("frames=128") :
				     TH_EVENTUALLY(th_stat("freemem") == 64));
	}
}

POOL_TEST(mlock_of_more_than_the_pool_fails_and_leaves_it_usable)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map(128);
	th_fill(map, 1);
	EXPECT_EQ(ENOMEM, mlock(map.base, map.pages * PAGE) ? errno : 0);
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_TRUE(th_refused("mlock has filled the pool"));
}

POOL_TEST(a_read_only_descriptor_can_only_read)
{
	struct th_map map, view;

	th_load("frames=64");
	map = th_map_fd(open("/dev/twohand-shared", O_RDWR), 256);
	th_fill(map, 1);
	view = (struct th_map){ open("/dev/twohand-shared", O_RDONLY), NULL, map.pages };
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, view.fd, 0));
	EXPECT_EQ(EACCES, errno);
	view.base = mmap(NULL, view.pages * PAGE, PROT_READ, MAP_SHARED, view.fd, 0);
	ASSERT_NE(MAP_FAILED, view.base);
	EXPECT_EQ(0, th_wrong(view, 1));
	EXPECT_EQ(EACCES, mprotect(view.base, PAGE, RW) ? errno : 0);
	EXPECT_EQ(EBADF, th_range(view.fd, TWOHAND_DISCARD, 0, 1));
	EXPECT_EQ(EBADF, th_range(view.fd, TWOHAND_PIN, 0, 1));
	EXPECT_EQ(256, th_space(view.fd).size);
}

POOL_TEST(the_shared_space_lasts_until_it_is_dropped)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map_fd(open("/dev/twohand-shared", O_RDWR), 256);
	th_fill(map, 1);
	close(map.fd);
	EXPECT_EQ(EBUSY, th_try_write(TH_DEBUGFS "control", "drop"));
	munmap(map.base, map.pages * PAGE);
	map = th_map_fd(open("/dev/twohand-shared", O_RDWR), 256);
	EXPECT_EQ(0, th_wrong(map, 1));
	th_unmap(map);
	th_control("drop");
	map = th_map_fd(open("/dev/twohand-shared", O_RDWR), 256);
	EXPECT_EQ(0, th_wrong(map, 0));
	th_fill(map, 1);
	th_unmap(map);
	EXPECT_EQ(0, th_try_rmmod());
}

POOL_TEST(private_mappings_and_far_offsets_are_refused)
{
	const off_t last = TWOHAND_SPACE_BYTES - PAGE;
	char *page;
	int fd;

	th_load("frames=64");
	fd = th_open();
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_PRIVATE, fd, 0));
	EXPECT_TRUE(errno == EINVAL && th_refused("MAP_PRIVATE"));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, 2 * PAGE, RW, MAP_SHARED, fd, last));
	EXPECT_TRUE(errno == EINVAL && th_refused("1 TiB"));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 1L << 62));

	page = mmap(NULL, PAGE, RW, MAP_SHARED, fd, last);
	ASSERT_NE(MAP_FAILED, page);
	th_stamp(page, 1);
	page = mremap(page, PAGE, 2 * PAGE, MREMAP_MAYMOVE);
	ASSERT_NE(MAP_FAILED, page);
	EXPECT_EQ(SIGBUS, th_probe(page + PAGE, false));
	th_flush_pool();
	EXPECT_TRUE(th_stamped(page, 1));
}

TEST_HARNESS_MAIN
