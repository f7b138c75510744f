// SPDX-License-Identifier: GPL-2.0
/* Private spaces: copy on write. */
#include <pthread.h>

#include "lib/pool_test.h"

/* Two processes take turns: each call waits until the other has made as many. */
static void meet(int *turns, int side)
{
	int mine = __atomic_add_fetch(&turns[side], 1, __ATOMIC_SEQ_CST);

	while (__atomic_load_n(&turns[!side], __ATOMIC_SEQ_CST) < mine)
		usleep(2000);
}

POOL_TEST(forking_a_large_space_copies_no_page_and_the_sides_stay_apart)
{
	const long pages = th_bulk((64 << 20) / PAGE);
	int *turns = th_shared(PAGE);
	long i, used, resident, wrong = 0;
	struct th_map map;
	pid_t child;

	th_load("frames=%ld swapper=0", pages / 4);
	map = th_map_private(pages);
	th_fill(map, 1);
	th_tune("dopageout=0");
	th_control("step 0");
	th_control("reset");
	used = th_stat("store_used");
	resident = th_stat("freemem");

	child = th_fork();
	if (child) {
		EXPECT_EQ(2, th_stat("spaces"));
		EXPECT_EQ(0, th_stat("misses") + th_stat("pgpgin") + th_stat("pgpgout"));
		EXPECT_EQ(used, th_stat("store_used"));
		EXPECT_EQ(resident, th_stat("freemem"));
		th_tune("dopageout=1");
	}
	meet(turns, !child);
	/* Of every 16 pages the parent writes two, the child two, and one of them both. */
	for (i = !child; i < pages; i += i % 16 == !child ? 1 : 15)
		th_stamp(th_page(map, i), (child ? 1 << 20 : 2 << 20) + i);
	meet(turns, !child);
	for (i = 0; i < pages; i++) {
		bool own = i % 16 == !child || i % 16 == !child + 1;

		wrong += !th_stamped(th_page(map, i), (!own ? 1 : child ? 1 << 20 : 2 << 20) + i);
	}
	if (!child)
		_exit(!!wrong);
	EXPECT_EQ(0, wrong);
	EXPECT_EQ(0, th_wait(child));
	EXPECT_GE(th_stat("cow_fault"), 3 * pages / 16);
	EXPECT_LE(th_stat("cow_fault"), 4 * pages / 16);
}

POOL_TEST(a_write_after_a_read_copies_too)
{
	struct th_map map;
	pid_t child;

	th_load("frames=64");
	map = th_map_private(8);
	th_fill(map, 1);
	child = th_fork();
	if (!child) {
		if (th_wrong(map, 1) || th_stat("cow_fault"))
			_exit(1);
		th_fill(map, 100);
		_exit(th_stat("cow_fault") != 8);
	}
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_wrong(map, 1));
	/* The last sharer has nobody to copy for. */
	th_fill(map, 200);
	EXPECT_EQ(8, th_stat("cow_fault"));
	EXPECT_EQ(56, th_stat("freemem"));
}

POOL_TEST(an_instruction_that_reads_and_writes_one_shared_page_ends)
{
	struct th_map map;

	th_load("frames=64");
	map = th_map_private(1);
	*map.base = 7;
	th_fork_idle();
	th_read_then_write(map.base + 1, map.base);
	EXPECT_EQ(7, map.base[1]);
	EXPECT_EQ(1, th_stat("cow_fault"));
}

POOL_TEST(more_relatives_than_frames_may_each_copy_one_page)
{
	int *copies = th_shared(PAGE), i;
	struct th_map map;

	th_load("frames=4 reclaim=demand");
	map = th_map_private(1);
	th_fill(map, 1);
	for (i = 1; i <= 6; i++) {
		if (!th_fork()) {
			*copies = th_probe(map.base, true) || th_wrong(map, 1) ? -1 : i;
			pause();
		}
		ASSERT_TRUE(TH_EVENTUALLY(__atomic_load_n(copies, __ATOMIC_RELAXED) != i - 1));
		ASSERT_EQ(i, *copies);
	}
}

static void *add_one(void *counter)
{
	__atomic_fetch_add((u64 *)counter, 1, __ATOMIC_SEQ_CST);
	return NULL;
}

POOL_TEST(as_many_writers_as_frames_may_wait_to_copy_what_they_read)
{
	pthread_t threads[8];
	struct th_map map;
	long i;

	th_load("frames=8 reclaim=demand");
	map = th_map_private(8);
	for (i = 0; i < map.pages; i++)
		*(u64 *)th_page(map, i) = i;
	th_fork_idle();
	th_touch_all(map);
	th_tune("dopageout=0");
	for (i = 0; i < map.pages; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, add_one, th_page(map, i)));
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") == map.pages));
	th_tune("dopageout=1");
	for (i = 0; i < map.pages; i++)
		pthread_join(threads[i], NULL);
	for (i = 0; i < map.pages; i++)
		EXPECT_EQ(i + 1, *(u64 *)th_page(map, i));
	EXPECT_EQ(map.pages, th_stat("cow_fault"));
}

POOL_TEST(a_write_that_waited_makes_no_later_read_copy)
{
	pthread_t thread;
	struct th_map map;
	pid_t child;
	int copies;

	/* Without a copy: the other sharer goes while the writer waits. */
	for (copies = 0; copies <= 1; copies++) {
		th_load("frames=8 reclaim=demand");
		map = th_map_private(8);
		th_fill(map, 1);
		child = th_fork_idle();
		th_touch_all(map);
		th_tune("dopageout=0");
		ASSERT_EQ(0, pthread_create(&thread, NULL, add_one, map.base));
		ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") == 1));
		if (!copies) {
			th_kill(child);
			ASSERT_TRUE(TH_EVENTUALLY(th_stat("spaces") == 1));
		}
		th_tune("dopageout=1");
		pthread_join(thread, NULL);
		if (copies)
			th_kill(child);

		child = th_fork_idle();
		ASSERT_EQ(0, madvise(map.base, PAGE, MADV_DONTNEED));
		th_touch(map.base);
		EXPECT_EQ(copies, th_stat("cow_fault"));
		th_kill(child);
		th_unmap(map);
	}
}

POOL_TEST(a_child_outlives_its_parent_and_forks_in_turn)
{
	int *verdict = th_shared(PAGE), generation;
	struct th_map map;

	th_load("frames=64");
	if (th_fork()) {
		EXPECT_TRUE(TH_EVENTUALLY(__atomic_load_n(verdict, __ATOMIC_RELAXED)));
		EXPECT_EQ(1, *verdict);
		return;
	}
	map = th_map_private(200);
	th_fill(map, 1);
	for (generation = 0; generation < 5; generation++) {
		if (fork()) {
			th_fill(map, 9000);
			_exit(0);
		}
		th_fill(th_part(map, 20 * generation, 20), 1001 + 20 * generation);
	}
	*verdict = th_wrong(th_part(map, 0, 100), 1001) || th_wrong(th_part(map, 100, 100), 101) ||
		   !TH_EVENTUALLY(th_stat("spaces") == 1 && th_stat("store_used") <= 200) ? 2 : 1;
	_exit(0);
}

POOL_TEST(mmap_and_ioctls_reach_the_callers_own_space)
{
	struct th_map map, alias;
	pid_t child;
	u32 id;

	th_load("frames=64");
	map = th_map_private(128);
	th_fill(map, 1);
	id = th_space(map.fd).id;
	ASSERT_EQ(0, th_range(map.fd, TWOHAND_PIN, 0, 8));
	child = th_fork();
	if (!child) {
		alias = th_map_fd(map.fd, 128);
		th_fill(th_part(alias, 0, 32), 500);
		_exit(th_space(map.fd).id == id || th_space(map.fd).pinned ||
		      th_range(map.fd, TWOHAND_DISCARD, 32, 96) ||
		      th_wrong(th_part(map, 0, 32), 500) || th_wrong(th_part(map, 32, 96), 0));
	}
	th_fill(th_part(map, 0, 4), 1);
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_wrong(map, 1));
	th_flush_pool();
	EXPECT_EQ(8, th_space(map.fd).resident);

	munmap(map.base, map.pages * PAGE);
	EXPECT_EQ(0, th_stat("spaces"));
	EXPECT_EQ(0, th_wrong(th_map_fd(map.fd, 16), 0));
}

static bool stop;

static void *count_in_order(void *argument)
{
	struct th_map *map = argument;
	long i;

	for (i = 0; !__atomic_load_n(&stop, __ATOMIC_RELAXED); i++)
		__atomic_fetch_add((u64 *)th_page(*map, i % map->pages), 1, __ATOMIC_SEQ_CST);
	return NULL;
}

/* The counts fall by at most one, once, along the pages; and they stand still. */
static bool is_snapshot(struct th_map map)
{
	u64 first = *(u64 *)map.base, before = first, sums[2] = {}, count;
	long i;

	for (i = 0; i < 2 * map.pages; i++) {
		count = __atomic_load_n((u64 *)th_page(map, i % map.pages), __ATOMIC_RELAXED);
		if (i < map.pages && (count > before || count + 1 < first))
			return false;
		before = count;
		sums[i / map.pages] += count;
	}
	return sums[0] == sums[1];
}

POOL_TEST(a_fork_beside_a_writing_thread_is_a_snapshot)
{
	struct th_map map;
	pthread_t thread;
	pid_t child;
	int i;

	th_load("frames=64");
	map = th_map_private(48);
	/* Several VMAs, which fork() copies one after another. */
	for (i = 0; i < map.pages; i += 12)
		madvise(th_page(map, i), 6 * PAGE, MADV_DONTDUMP);
	ASSERT_EQ(0, pthread_create(&thread, NULL, count_in_order, &map));
	for (i = 0; i < 20; i++) {
		child = th_fork();
		if (!child)
			_exit(!is_snapshot(map));
		EXPECT_EQ(0, th_wait(child));
	}
	stop = true;
	pthread_join(thread, NULL);
}

/* Only in a private space does the write's fault reach the module. */
POOL_TEST(a_write_just_after_the_read_that_loaded_a_page_is_no_reuse)
{
	static const char *const refbits[] = { "auto", "fault" };
	struct th_map map;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(refbits); i++) {
		th_load("frames=64 policy=clockpro tick_ms=3600000 refbit=%s", refbits[i]);
		map = th_map_private(1);
		th_touch(map.base);
		WRITE_ONCE(*map.base, 1);
		EXPECT_NE(NULL, strstr(th_read(TH_DEBUGFS "frames"), " -d-\n"));
		th_unmap(map);
	}
}

TEST_HARNESS_MAIN
