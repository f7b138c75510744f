// SPDX-License-Identifier: GPL-2.0
/*
 * TWOHAND_ADOPT: anonymous memory in the pool keeps Linux's meaning. Each test of the fixture
 * "memory" runs natively too, which shows that what it expects is what Linux does.
 */
#include <linux/futex.h>
#include <linux/io_uring.h>
#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "lib/pool_test.h"

/* Twice the pool, so that half of a mapping is in the store. */
#define PAGES		256L
#define SIZE		(PAGES * PAGE)
#define ANONYMOUS	(MAP_PRIVATE | MAP_ANONYMOUS)
/* What the C library holds may be in a frame and in the store. */
#define SLACK		32

static bool adopted;

static void adopt(void)
{
	th_adopt();
	adopted = true;
}

FIXTURE(memory) {
};

FIXTURE_VARIANT(memory) {
	bool adopted;
};

FIXTURE_VARIANT_ADD(memory, linux_itself) {
	.adopted = false,
};

FIXTURE_VARIANT_ADD(memory, adopted) {
	.adopted = true,
};

FIXTURE_SETUP(memory)
{
	th_start_fixture(_metadata);
	if (!variant->adopted)
		return;
	th_load("frames=%ld swapper=0", PAGES / 2);
	adopt();
}

FIXTURE_TEARDOWN_PARENT(memory)
{
	if (variant->adopted)
		EXPECT_TRUE(th_unload());
}

#define MEMORY_TEST(name) TEST_F_TIMEOUT(memory, name, 400)

static struct th_map map_at(void *at, long pages, int flags)
{
	char *base = mmap(at, pages * PAGE, RW, flags, -1, 0);

	th_insist(base == MAP_FAILED ? errno : 0, "mmap");
	return (struct th_map){ -1, base, pages };
}

static struct th_map filled(struct th_map map)
{
	th_fill(map, 1);
	return map;
}

static struct th_map fresh(long pages)
{
	return map_at(NULL, pages, ANONYMOUS);
}

/* It has a neighbour, so it cannot grow in place. */
static struct th_map boxed(long pages)
{
	struct th_map map = fresh(pages + 1);

	mprotect(th_page(map, pages), PAGE, PROT_NONE);
	return th_part(map, 0, pages);
}

static struct th_map remap(struct th_map map, long pages, int flags, void *to)
{
	char *base = mremap(map.base, map.pages * PAGE, pages * PAGE, flags, to);

	th_insist(base == MAP_FAILED ? errno : 0, "mremap");
	return (struct th_map){ -1, base, pages };
}

static int advise(struct th_map map, int advice)
{
	return madvise(map.base, map.pages * PAGE, advice) ? errno : 0;
}

/* Frames and slots in use. */
static long held(void)
{
	return adopted ? th_stat("frames") - th_stat("freemem") + th_stat("store_used") : 0;
}

static long faults(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return usage.ru_minflt + usage.ru_majflt;
}

static long count_vmas(void)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	long count = 0;
	int c;

	while ((c = getc(maps)) != EOF)
		count += c == '\n';
	fclose(maps);
	return count;
}

/* Whether the map keeps its contents, and the pool fills a frame for each of its pages. */
static bool is_paged(struct th_map map)
{
	long before = adopted ? th_stat("zfod") : 0;

	return !th_wrong(map, 0) && !th_wrong(filled(map), 1) &&
	       (!adopted || th_stat("zfod") - before >= map.pages);
}

static void *use_stack(void *unused)
{
	char *bottom = alloca(SIZE + PAGE);
	struct th_map map = { -1, bottom + -(uintptr_t)bottom % PAGE, PAGES - 1 };

	return (void *)(long)is_paged(map);
}

MEMORY_TEST(every_kind_of_anonymous_memory_is_paged)
{
	int zero = open("/dev/zero", O_RDWR);
	struct th_map map = { .pages = PAGES };
	pthread_t thread;
	void *paged;

	EXPECT_TRUE(is_paged(fresh(PAGES)));
	EXPECT_TRUE(is_paged(map_at(NULL, PAGES, MAP_SHARED | MAP_ANONYMOUS)));
	EXPECT_TRUE(is_paged(map_at((void *)(1UL << 32), PAGES, ANONYMOUS | MAP_FIXED_NOREPLACE)));
	map = map_at((void *)(1UL << 44), PAGES, ANONYMOUS);
	EXPECT_EQ(1UL << 44, (uintptr_t)map.base);
	EXPECT_TRUE(is_paged(map));
	map.base = mmap(NULL, SIZE, RW, MAP_PRIVATE, zero, 0);
	EXPECT_TRUE(is_paged(map));
	map.base = mmap(NULL, SIZE, RW, MAP_SHARED, zero, 0);
	EXPECT_TRUE(is_paged(map));

	map.base = mmap(NULL, 4UL << 40, PROT_NONE, ANONYMOUS | MAP_NORESERVE, -1, 0) + (3UL << 40);
	ASSERT_EQ(0, mprotect(map.base, SIZE, RW | PROT_EXEC));
	EXPECT_TRUE(is_paged(map));

	sbrk(-(uintptr_t)sbrk(0) % PAGE);
	map.base = sbrk(SIZE);
	EXPECT_TRUE(is_paged(map));
	sbrk(-SIZE);
	sbrk(SIZE);
	EXPECT_TRUE(is_paged(map));

	ASSERT_EQ(0, pthread_create(&thread, NULL, use_stack, NULL));
	pthread_join(thread, &paged);
	EXPECT_TRUE(paged);
}

/* "adopt_test" with this in its environment only fills its .bss, and says whether that was paged. */
static void __attribute__((__constructor__(101))) be_a_new_program(void)
{
	static char bss[(PAGES + 1) << 16];

	if (!getenv("FILL_BSS"))
		return;
	adopted = true;
	_exit(!is_paged((struct th_map){ -1, bss + -(uintptr_t)bss % PAGE, PAGES }));
}

static int run_new_program(void)
{
	pid_t child = vfork();

	if (!child)
		_exit(execle("/proc/self/exe", "adopt_test", NULL, (char *[]){ "FILL_BSS=1", NULL }));
	return th_wait(child);
}

POOL_TEST(a_new_program_is_adopted_with_its_bss_and_no_other_is)
{
	th_load("frames=64");
	EXPECT_EQ(1, run_new_program());
	adopt();
	adopt();
	EXPECT_EQ(0, run_new_program());
	EXPECT_EQ(1, th_stat("spaces"));
}

POOL_TEST(the_descriptor_serves_for_nothing_else)
{
	struct twohand_private request = { .flags = 1 };
	int fd;

	th_load("frames=64");
	fd = th_open();
	EXPECT_EQ(EINVAL, ioctl(fd, TWOHAND_ADOPT, &request) ? errno : 0);
	request.flags = 0;
	EXPECT_EQ(EBUSY, ioctl(th_map(1).fd, TWOHAND_ADOPT, &request) ? errno : 0);
	ASSERT_EQ(0, ioctl(fd, TWOHAND_ADOPT, &request));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, RW, MAP_SHARED, fd, 0));
	EXPECT_EQ(EINVAL, th_range(fd, TWOHAND_DISCARD, 0, 1));
	EXPECT_EQ(EBUSY, ioctl(fd, TWOHAND_SET_PRIVATE, &request) ? errno : 0);
}

static int release(struct th_map map, int way)
{
	switch (way) {
	case 0:
		return munmap(map.base, SIZE - 1);
	case 1:
		return advise(map, MADV_DONTNEED);
	case 2:
		return advise(map, MADV_FREE);
	case 3:
		return remap(map, 1, 0, NULL).base != map.base;
	case 4:
		return map_at(map.base, PAGES, ANONYMOUS | MAP_FIXED).base != map.base;
	case 5:
		return mmap(map.base, SIZE, PROT_READ, MAP_PRIVATE | MAP_FIXED,
			    open("/proc/self/exe", O_RDONLY), 0) != map.base;
	case 6:
		return !remap(fresh(PAGES), PAGES, MREMAP_MAYMOVE | MREMAP_FIXED, map.base).base;
	default:
		return release(remap(map, PAGES, MREMAP_MAYMOVE | MREMAP_FIXED, fresh(PAGES).base), 0);
	}
}

MEMORY_TEST(every_way_to_release_memory_frees_its_frames_and_slots)
{
	struct th_map map;
	int way;

	for (way = 0; way < 8; way++) {
		map = filled(fresh(PAGES));
		EXPECT_TRUE(!adopted || held() >= PAGES / 2);
		EXPECT_EQ(0, release(map, way));
		EXPECT_TRUE(TH_EVENTUALLY(held() <= SLACK))
			TH_LOG("way %d", way);
	}
}

MEMORY_TEST(what_was_released_reads_as_zeros_and_its_neighbours_stay)
{
	struct th_map map = filled(fresh(PAGES));

	EXPECT_NE(0, munmap(map.base + 1, PAGE));
	EXPECT_NE(0, madvise(map.base + 1, PAGE, MADV_DONTNEED));
	EXPECT_EQ(0, munmap(th_page(map, 2), PAGE));
	EXPECT_EQ(ENOMEM, advise(th_part(map, 1, 3), MADV_DONTNEED));
	EXPECT_EQ(ENOMEM, advise(th_part(map, 1, 3), MADV_FREE));
	map_at(th_page(map, 2), 1, ANONYMOUS | MAP_FIXED_NOREPLACE);
	map_at(th_page(map, 4), 1, ANONYMOUS | MAP_FIXED);
	EXPECT_EQ(MAP_FAILED, mmap(map.base, PAGE, RW, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0));

	/* The advice ends at a locked page. */
	ASSERT_EQ(0, mlock(th_page(map, 6), PAGE));
	EXPECT_EQ(EINVAL, advise(th_part(map, 5, 3), MADV_DONTNEED));
	EXPECT_EQ(EINVAL, advise(th_part(map, 6, 2), MADV_FREE));
	EXPECT_EQ(EINVAL, advise(th_part(map, 7, 1), MADV_REMOVE));
	EXPECT_EQ(0, th_wrong(th_part(map, 1, 5), 0));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 1), 1) + th_wrong(th_part(map, 6, PAGES - 6), 7));
	EXPECT_EQ(0, advise(th_part(map, 6, 1), MADV_DONTNEED_LOCKED));
	EXPECT_EQ(0, th_wrong(th_part(map, 6, 1), 0));
}

MEMORY_TEST(sealed_memory_that_is_read_only_cannot_be_emptied)
{
	const long mseal = 462;
	struct th_map map = filled(fresh(2));

	mprotect(map.base, 2 * PAGE, PROT_READ);
	if (syscall(mseal, map.base, 2 * PAGE, 0))
		SKIP(return, "this kernel has no mseal()");
	EXPECT_EQ(EPERM, advise(map, MADV_DONTNEED));
	EXPECT_EQ(EPERM, advise(map, MADV_FREE));
	EXPECT_EQ(0, th_wrong(map, 1));
}

/* Waits for one request. */
static void submit(int ring, const struct io_uring_params *layout, struct io_uring_sqe request)
{
	char *queue = mmap(NULL, PAGE, RW, MAP_SHARED, ring, IORING_OFF_SQ_RING);
	struct io_uring_sqe *slot = mmap(NULL, PAGE, RW, MAP_SHARED, ring, IORING_OFF_SQES);

	*slot = request;
	__atomic_add_fetch((u32 *)(queue + layout->sq_off.tail), 1, __ATOMIC_RELEASE);
	th_insist(syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0) != 1, "io_uring");
}

POOL_TEST(advice_by_io_uring_ends_the_program_before_it_reads_old_bytes)
{
	struct io_uring_params layout = {};
	int ring = syscall(SYS_io_uring_setup, 1, &layout);
	struct th_map map;
	pid_t child;

	if (ring < 0)
		SKIP(return, "this kernel has no io_uring");
	th_load("frames=64");
	adopt();
	map = filled(fresh(1));
	submit(ring, &layout, (struct io_uring_sqe){ .opcode = IORING_OP_NOP });
	child = th_fork();
	if (!child) {
		submit(ring, &layout, (struct io_uring_sqe){ .opcode = IORING_OP_MADVISE,
			.addr = (uintptr_t)map.base, .len = PAGE, .fadvise_advice = MADV_DONTNEED });
		_exit(0);
	}
	EXPECT_EQ(-SIGKILL, th_wait(child));
	EXPECT_TRUE(th_logged("IORING_OP_MADVISE"));
}

MEMORY_TEST(a_munmap_that_fails_loses_nothing)
{
	const char *limit = "/proc/sys/vm/max_map_count";
	struct th_map map = filled(fresh(3));
	long usual = atol(th_read(limit));
	int result;

	th_write(limit, "%ld", count_vmas() - 2);
	result = munmap(th_page(map, 1), PAGE);
	th_write(limit, "%ld", usual);
	EXPECT_EQ(-1, result);
	EXPECT_EQ(0, th_wrong(map, 1));
}

MEMORY_TEST(mremap_keeps_contents_and_adds_zeros)
{
	struct th_map map = filled(fresh(3 * PAGES)), moved;

	munmap(th_page(map, PAGES), SIZE);
	moved = remap(th_part(map, 0, PAGES), 2 * PAGES, 0, NULL);
	EXPECT_EQ(0, th_wrong(th_part(moved, PAGES, 8), 0));

	/* Part of a VMA moves and grows, and the rest stays. */
	mprotect(map.base, 2 * SIZE, PROT_READ);
	moved = remap(th_part(map, 8, 16), 32, MREMAP_MAYMOVE, NULL);
	EXPECT_EQ(0, th_wrong(th_part(moved, 0, 16), 9) + th_wrong(th_part(moved, 16, 16), 0));
	EXPECT_EQ(SIGSEGV, th_probe(moved.base, true));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 8), 1) + th_wrong(th_part(map, 24, PAGES - 24), 25));

	/* Its old address is new memory. */
	EXPECT_TRUE(is_paged(map_at(th_page(map, 8), 16, ANONYMOUS | MAP_FIXED_NOREPLACE)));
	EXPECT_EQ(0, th_wrong(th_part(moved, 0, 16), 9));

	map = remap(moved, 32, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 16), 9) + th_wrong(moved, 0));
	EXPECT_EQ(MAP_FAILED, mremap(map.base, 0, PAGE, MREMAP_MAYMOVE));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 16), 9));
}

MEMORY_TEST(mremap_keeps_a_lock_and_dontfork)
{
	struct th_map map = filled(boxed(4));
	pid_t child;

	ASSERT_EQ(0, mlock(map.base, 4 * PAGE));
	ASSERT_EQ(0, advise(map, MADV_DONTFORK));
	map = remap(map, 8, MREMAP_MAYMOVE, NULL);
	EXPECT_EQ(8 * PAGE >> 10, atol(strstr(th_read("/proc/self/status"), "VmLck:") + 6));
	child = th_fork();
	if (!child)
		_exit(advise(map, MADV_NORMAL) != ENOMEM ||
		      th_wrong(map_at(map.base, 8, ANONYMOUS | MAP_FIXED_NOREPLACE), 0));
	EXPECT_EQ(0, th_wait(child));
}

POOL_TEST(mremap_copies_nothing_and_its_pages_are_still_paged)
{
	struct th_map map;
	long before;

	th_load("frames=%ld reclaim=demand", 2 * PAGES);
	adopt();
	map = filled(boxed(PAGES));
	th_control("reset");
	before = faults();
	map = remap(map, 1 << 20, MREMAP_MAYMOVE, NULL);
	EXPECT_EQ(0, th_wrong(th_part(map, 0, PAGES), 1));
	EXPECT_LE(faults() - before, 2);
	EXPECT_LE(th_stat("misses"), 2);

	filled(fresh(8 * PAGES));
	th_control("reset");
	EXPECT_EQ(0, th_wrong(th_part(map, 0, PAGES), 1));
	EXPECT_GE(th_stat("maj_fault"), PAGES);
}

/* Forks @depth generations. Each moves the map, writes to a part of it, and then counts errors. */
static long move_and_write(struct th_map map, int depth, const int gate[2])
{
	pid_t child = depth ? th_fork() : -1;
	char byte;

	map = remap(map, PAGES, MREMAP_MAYMOVE | MREMAP_FIXED, fresh(PAGES).base);
	if (!child)
		_exit(!!move_and_write(map, depth - 1, gate));
	th_fill(th_part(map, 0, 8), 1000 * (depth + 1));
	/* The youngest waits until all have written, and each of the others waits for its child. */
	close(gate[1]);
	return (depth ? !!th_wait(child) : !!read(gate[0], &byte, 1)) +
	       th_wrong(th_part(map, 0, 8), 1000 * (depth + 1)) + th_wrong(th_part(map, 8, PAGES - 8), 9);
}

MEMORY_TEST(relatives_keep_their_pages_wherever_each_moves_them)
{
	int gate[2];

	ASSERT_EQ(0, pipe(gate));
	EXPECT_EQ(0, move_and_write(filled(fresh(PAGES)), 3, gate));
}

MEMORY_TEST(mprotect_after_a_fork_does_not_let_a_write_through)
{
	struct th_map map = filled(fresh(8));
	int gate[2];
	pid_t child;

	ASSERT_EQ(0, pipe(gate));
	child = th_fork();
	if (!child)
		_exit(read(gate[0], gate, 1) != 1 || th_wrong(map, 1));
	mprotect(map.base, 8 * PAGE, PROT_READ);
	mprotect(map.base, 8 * PAGE, RW);
	th_fill(th_part(map, 0, 7), 100);
	EXPECT_EQ(1, pwrite(open("/proc/self/mem", O_RDWR), "x", 1, (off_t)th_page(map, 7)));
	EXPECT_EQ('x', *th_page(map, 7));
	EXPECT_EQ(1, write(gate[1], "", 1));
	EXPECT_EQ(0, th_wait(child));
}

MEMORY_TEST(a_parent_does_not_fault_on_what_it_only_reads)
{
	struct th_map map = filled(fresh(32));
	long before;
	pid_t child;

	child = th_fork();
	if (!child)
		_exit(!filled(map).base);
	EXPECT_EQ(0, th_wait(child));
	before = faults();
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_LE(faults() - before, 4);
}

MEMORY_TEST(vmas_merge)
{
	struct th_map map = fresh(PAGES);
	long before = count_vmas(), i;

	for (i = 0; i < PAGES; i++) {
		mprotect(th_page(map, i * 37 % PAGES), PAGE, PROT_READ);
		mprotect(th_page(map, i * 37 % PAGES), PAGE, RW);
		fresh(1);
		sbrk(PAGE);
	}
	EXPECT_LE(count_vmas(), before + 8);
}

MEMORY_TEST(shared_memory_is_shared_and_ends_at_its_size)
{
	struct th_map map = map_at(NULL, PAGES, MAP_SHARED | MAP_ANONYMOUS);
	pid_t child = th_fork();

	if (!child)
		_exit(!filled(map).base);
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, advise(map, MADV_DONTNEED));
	EXPECT_EQ(EINVAL, advise(map, MADV_FREE));
	EXPECT_EQ(0, msync(map.base, SIZE, MS_SYNC));
	EXPECT_EQ(0, th_wrong(map, 1));
	EXPECT_EQ(0, advise(th_part(map, 0, 8), MADV_REMOVE));
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 8), 0) + th_wrong(th_part(map, 8, 8), 9));
	map = remap(map, PAGES + 1, MREMAP_MAYMOVE, NULL);
	EXPECT_EQ(SIGBUS, th_probe(th_page(map, PAGES), false));
	munmap(map.base, SIZE + PAGE);
	EXPECT_TRUE(TH_EVENTUALLY(held() <= SLACK));
}

/* How many sleepers a wake-up finds, once a child waits at the same address. */
static long wake_child(struct th_map map)
{
	pid_t child = th_fork();
	long woken;

	if (!child)
		_exit(syscall(SYS_futex, map.base, FUTEX_WAIT, 0, NULL));
	TH_EVENTUALLY(th_state(child) == 'S');
	woken = syscall(SYS_futex, map.base, FUTEX_WAKE, 1);
	th_kill(child);
	return woken;
}

MEMORY_TEST(a_futex_is_shared_only_in_shared_memory)
{
	struct th_map map = fresh(1);

	WRITE_ONCE(*map.base, 0);
	EXPECT_EQ(0, wake_child(map));
	EXPECT_EQ(1, wake_child(map_at(NULL, 1, MAP_SHARED | MAP_ANONYMOUS)));
}

/* The thread's exit will clear @word, as it does for pthread_join(). */
static int exit_with_word_at(void *word)
{
	return syscall(SYS_set_tid_address, word) < 0;
}

POOL_TEST(a_thread_that_exits_while_no_frame_is_free_can_still_be_joined)
{
	char *stack = th_shared(64 * PAGE);
	struct th_map word, filler;
	pid_t thread;

	th_load("frames=64 reclaim=demand");
	word = filled(th_map_private(1));
	filler = th_map(256);
	th_fill(filler, 1);
	th_tune("dopageout=0");
	thread = clone(exit_with_word_at, stack + 64 * PAGE, CLONE_VM | CLONE_SIGHAND | CLONE_THREAD, word.base);
	ASSERT_GT(thread, 0);
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("needfree") || syscall(SYS_tkill, thread, 0)));
	th_tune("dopageout=1");
	ASSERT_TRUE(TH_EVENTUALLY(syscall(SYS_tkill, thread, 0)));
	EXPECT_EQ(0, *(int *)word.base);
}

MEMORY_TEST(the_limit_on_data_holds)
{
	struct th_map first = boxed(64 * PAGES), last = fresh(200 * PAGES);
	char *reserve = mmap(NULL, 100 * SIZE, PROT_NONE, ANONYMOUS, -1, 0);
	long used, count = 0;

	last = remap(last, PAGES, 0, NULL);
	setrlimit(RLIMIT_DATA, &(struct rlimit){ 1UL << 40, 1UL << 40 });
	used = atol(strstr(th_read("/proc/self/status"), "VmData:") + 7) << 10;
	EXPECT_GE(used, 65 * SIZE);
	setrlimit(RLIMIT_DATA, &(struct rlimit){ used + 9 * SIZE / 2, 1UL << 40 });
	EXPECT_EQ(-1, mprotect(reserve, 100 * SIZE, RW));
	EXPECT_EQ(MAP_FAILED, mremap(first.base, 64 * SIZE, 100 * SIZE, MREMAP_MAYMOVE));
	EXPECT_EQ(MAP_FAILED, mremap(last.base, SIZE, 100 * SIZE, 0));
	while (count < 100 && mmap(NULL, SIZE, RW, ANONYMOUS, -1, 0) != MAP_FAILED)
		count++;
	EXPECT_EQ(4, count);
	EXPECT_EQ((void *)-1, sbrk(SIZE));
	munmap(first.base, 64 * SIZE);
	EXPECT_EQ(0, mprotect(reserve, 50 * SIZE, RW));
}

MEMORY_TEST(a_core_dump_has_the_heap_and_fills_no_page_of_it)
{
	struct th_map map = fresh(16 * PAGES), core = { .pages = 0 };
	long found = 0, filled_before, i;
	pid_t child;

	if (access("/proc/sys/kernel/core_pattern", W_OK))
		SKIP(return, "this kernel dumps no core");
	th_write("/proc/sys/kernel/core_pattern", "core");
	th_write("/proc/sys/kernel/core_uses_pid", "0");
	ASSERT_EQ(0, chdir("/tmp"));
	th_fill(th_part(map, PAGES, PAGES), 7000);
	filled_before = adopted ? th_stat("zfod") : 0;
	child = th_fork();
	if (!child) {
		setrlimit(RLIMIT_CORE, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY });
		signal(SIGQUIT, SIG_DFL);
		raise(SIGQUIT);
	}
	ASSERT_EQ(-SIGQUIT, th_wait(child));
	EXPECT_LE(adopted ? th_stat("zfod") - filled_before : 0, SLACK);

	core.fd = open("core", O_RDONLY);
	unlink("core");
	core.pages = lseek(core.fd, 0, SEEK_END) / PAGE;
	core.base = mmap(NULL, core.pages * PAGE, PROT_READ, MAP_PRIVATE, core.fd, 0);
	ASSERT_NE(MAP_FAILED, core.base);
	for (i = 0; i < core.pages; i++)
		found += th_stamped(th_page(core, i), 7000 + found);
	EXPECT_EQ(PAGES, found);
}

POOL_TEST(locked_memory_that_grows_past_the_pool_is_filled_only_while_it_fits)
{
	char *base;

	th_load("frames=%ld", PAGES / 2);
	adopt();
	base = mmap(NULL, 16 * SIZE, RW, ANONYMOUS, -1, 0);
	ASSERT_EQ(0, munmap(base + PAGE, 16 * SIZE - PAGE));
	ASSERT_EQ(0, mlock(base, PAGE));
	ASSERT_EQ(base, mremap(base, PAGE, 16 * SIZE, 0));
	ASSERT_EQ(0, munmap(base, 16 * SIZE));
	EXPECT_LT(th_stat("misses"), 2 * PAGES);
}

TEST_HARNESS_MAIN
