// SPDX-License-Identifier: GPL-2.0
/* What a member of the device's group can and cannot do to others. */
#include <grp.h>
#include <linux/capability.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "lib/pool_test.h"

#define ALICE	61001
#define BOB	61002
#define CGROUP	"/sys/fs/cgroup/twohand-test"

static void (*before_changing_user)(void);

/* Runs @deed in a child, as that user, and returns what it returns. The child keeps what it took. */
static long as_user(uid_t uid, long (*deed)(long n), long n, pid_t *child)
{
	long result;
	int ends[2];
	pid_t pid;

	th_insist(chmod("/dev/twohand", 0666) || chmod("/dev/twohand-shared", 0666) || pipe(ends) ?
		  errno : 0, "opening the devices to all");
	pid = th_fork();
	if (!pid) {
		if (before_changing_user)
			before_changing_user();
		th_insist(setgroups(0, NULL) || setgid(uid) || setuid(uid) ? errno : 0, "changing user");
		/* A change of user cancels what th_fork() arranged. */
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		result = deed(n);
		th_insist(write(ends[1], &result, sizeof(result)) < 0 ? errno : 0, "answering");
		pause();
	}
	close(ends[1]);
	if (read(ends[0], &result, sizeof(result)) <= 0)
		result = th_wait(pid);
	close(ends[0]);
	if (child)
		*child = pid;
	return result;
}

/* Returns how many of the pages, @stride apart, could be touched before SIGBUS. */
static long touch_until_sigbus(struct th_map map, long stride, bool write)
{
	long i;

	for (i = 0; i * stride < map.pages && !th_probe(th_page(map, i * stride), write); i++)
		if (write)
			th_stamp(th_page(map, i * stride), 1 + i);
	return i;
}

static long write_pages(long n)
{
	struct th_map map = th_map(n);

	n = touch_until_sigbus(map, 1, true);
	return th_wrong(th_part(map, 0, n), 1) ? -1 : n;
}

static long read_pages(long n)
{
	return touch_until_sigbus(th_map(n), 1, false);
}

static long write_shared_device(long n)
{
	return touch_until_sigbus(th_map_fd(open("/dev/twohand-shared", O_RDWR), n), 1, true);
}

POOL_TEST(users_leave_room_in_the_store_for_each_other_and_for_root)
{
	pid_t alice;

	th_load("frames=64 store_size=736");
	EXPECT_EQ(600, as_user(ALICE, write_pages, 1000, &alice));
	EXPECT_TRUE(th_refused("past a user's limit of 600 pages"));
	EXPECT_EQ(0, as_user(ALICE, write_pages, 1000, NULL));
	EXPECT_EQ(100, as_user(BOB, write_pages, 1000, NULL));
	EXPECT_TRUE(th_refused("which is root's"));
	EXPECT_EQ(99, write_pages(99));

	th_kill(alice);
	EXPECT_EQ(500, as_user(BOB, read_pages, 1000, NULL));
}

POOL_TEST(the_shared_device_has_a_limit_for_all_but_root)
{
	th_load("frames=64 store_size=336");
	EXPECT_EQ(25, as_user(ALICE, write_shared_device, 400, NULL));
	EXPECT_TRUE(th_refused("the shared device's limit"));
	EXPECT_EQ(300, as_user(ALICE, write_pages, 400, NULL));
	EXPECT_EQ(25, as_user(BOB, write_pages, 400, NULL));
	EXPECT_EQ(60, write_shared_device(60));
}

/* Returns the child's signal, or 0. */
static long copy_pages(long n)
{
	struct th_map map = th_map_private(n);
	pid_t child;

	th_fill(map, 1);
	child = th_fork();
	if (!child) {
		th_fill(map, 1000);
		_exit(0);
	}
	return -th_wait(child);
}

POOL_TEST(copies_after_a_fork_count_towards_the_limit_and_are_given_back)
{
	th_load("frames=64 store_size=336");
	EXPECT_EQ(0, as_user(ALICE, copy_pages, 100, NULL));
	EXPECT_EQ(SIGBUS, as_user(ALICE, copy_pages, 101, NULL));
	EXPECT_EQ(99, as_user(ALICE, write_pages, 400, NULL));
}

static struct th_map handed_over;

static long write_handed_over(long n)
{
	return touch_until_sigbus(handed_over, 1, true);
}

POOL_TEST(exhaustion_kills_only_whom_the_faulting_user_could)
{
	pid_t root;

	th_load("frames=64 store_size=236 exhausted=kill");
	root = th_fork();
	if (!root) {
		th_fill(th_map(200), 1);
		pause();
	}
	ASSERT_TRUE(TH_EVENTUALLY(th_stat("zfod") == 200));
	/* A user's own space would reach its limit first. One that root hands over has none. */
	handed_over = th_map(150);
	EXPECT_EQ(-SIGKILL, as_user(ALICE, write_handed_over, 0, NULL));
	EXPECT_EQ(1, th_stat("kills"));
	EXPECT_NE('Z', th_state(root));
}

static long write_spaces_of_50(long n)
{
	long i, pages = 0;

	for (i = 0; i < n; i++)
		pages += write_pages(50);
	return pages;
}

POOL_TEST(exhaustion_kills_for_the_user_with_most_pages_however_they_are_spread)
{
	pid_t alice, bob;

	th_load("frames=64 store_size=736 exhausted=kill");
	ASSERT_EQ(500, as_user(ALICE, write_spaces_of_50, 10, &alice));
	ASSERT_EQ(100, as_user(BOB, write_pages, 100, &bob));
	EXPECT_EQ(250, write_spaces_of_50(5));
	EXPECT_EQ('Z', th_state(alice));
	EXPECT_NE('Z', th_state(bob));
}

static long read_sparsely(long stride)
{
	long limit = TWOHAND_SPACE_BYTES / PAGE, total = 0, n;
	struct th_map map;

	do {
		map = th_map(limit);
		n = touch_until_sigbus(map, stride, false);
		total += n;
		munmap(map.base, limit * PAGE);
	} while (n == limit / stride);
	return total;
}

POOL_TEST(page_records_count_with_their_index_and_have_a_limit)
{
	long memory = th_need_small_machine(), before, pages;

	th_load("frames=64 reclaim=demand policy=fifo");
	before = th_stat("bookkeeping");
	pages = as_user(ALICE, read_sparsely, 4096, NULL);
	EXPECT_TRUE(th_refused("bytes of page records"));
	/* Each has two nodes of the xarray to itself. */
	EXPECT_GT(th_stat("bookkeeping") - before, pages * 1024);
	EXPECT_LT(th_stat("bookkeeping") - before, memory / 20);
	EXPECT_EQ(100, write_pages(100));
}

POOL_TEST(a_user_cannot_grow_the_store_into_the_last_of_the_machines_memory)
{
	long memory = th_need_small_machine();

	th_load("frames=64");
	while (th_meminfo("MemAvailable:") > memory / 10)
		mmap(NULL, 1 << 20, RW, MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE | MAP_LOCKED, -1, 0);
	EXPECT_EQ(64, as_user(ALICE, write_pages, 1000, NULL));
	EXPECT_TRUE(th_refused("the machine is short of memory"));
	EXPECT_EQ(1000, write_pages(1000));
}

POOL_TEST(bookkeeping_is_given_back_in_any_order)
{
	const long limit = TWOHAND_SPACE_BYTES / PAGE;
	long before, indices[200], i;
	struct th_map map;
	u64 random = 1;

	th_load("frames=256");
	before = th_stat("bookkeeping");
	map = th_map(limit);
	for (i = 0; i < 200; i++) {
		indices[i] = i ? th_random(&random) % (limit >> th_random(&random) % 26) : 0;
		th_touch(th_page(map, indices[i]));
	}
	EXPECT_GT(th_stat("bookkeeping") - before, 100 * 512);
	for (i = 0; i < 200; i++)
		th_range(map.fd, TWOHAND_DISCARD, indices[i * 77 % 200], 1);
	EXPECT_EQ(before, th_stat("bookkeeping"));
}

static long open_spaces(long n)
{
	long i;
	int fd;

	for (i = 0; i < n && (fd = open("/dev/twohand", O_RDWR)) >= 0; i++)
		;
	return i < n && errno != ENFILE ? -1 : i;
}

POOL_TEST(a_user_cannot_take_all_the_spaces)
{
	th_load("frames=64");
	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 20000, 20000 }))
		th_skip("it cannot have 20,000 descriptors");
	EXPECT_EQ(12288, as_user(ALICE, open_spaces, 17000, NULL));
	EXPECT_TRUE(th_refused("limit of 12288 spaces"));
	EXPECT_EQ(10, as_user(BOB, open_spaces, 10, NULL));
	EXPECT_EQ(10, write_pages(10));
}

/* It got no space. Returns whether it can reach its parent's pages even so. */
static int reach_for_parents_pages(struct th_map map, int gate)
{
	char byte;

	remap_file_pages(map.base, map.pages * PAGE, 0, 0, 0);
	return read(gate, &byte, 1) || !th_probe(map.base, false);
}

/* The parent waits as for vfork(), so the child's VMAs stay beside its own until the child faults. */
static long fork_twice_with_one_space_left(long pages)
{
	struct th_map map = th_map_private(pages);
	int spare = th_open(), gate[2];
	pid_t child;

	th_fill(map, 1);
	open_spaces(17000);
	close(spare);
	child = syscall(SYS_clone, CLONE_VFORK | SIGCHLD, 0, 0, 0, 0);
	if (child)
		return th_wait(child) ?: th_wrong(map, 1) + th_wrong(map, 1);
	child = pipe(gate) ?: fork();
	if (!child)
		_exit(close(gate[1]) || reach_for_parents_pages(map, gate[0]));
	_exit(th_wrong(map, 1) || close(gate[1]) || th_wait(child));
}

POOL_TEST(a_child_that_gets_no_space_harms_no_relative)
{
	th_load("frames=64");
	if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 20000, 20000 }))
		th_skip("it cannot have 20,000 descriptors");
	EXPECT_EQ(0, as_user(ALICE, fork_twice_with_one_space_left, 128, NULL));
	EXPECT_TRUE(th_logged("the child will get SIGBUS"));
}

static long promise(long n)
{
	return th_share(th_open(), 1, n, 0);
}

static long pin(long n)
{
	return th_range(th_open(), TWOHAND_PIN, 0, n);
}

POOL_TEST(a_users_minimums_and_pins_do_not_stop_root)
{
	th_load("frames=256 lotsfree=12 pin_limit=128");
	EXPECT_EQ(ENOSPC, as_user(ALICE, promise, 181, NULL));
	EXPECT_EQ(0, as_user(ALICE, promise, 180, NULL));
	EXPECT_EQ(0, promise(60));
	EXPECT_EQ(0, th_try_tune("lotsfree=100"));
	EXPECT_TRUE(th_logged("those of ordinary users are now 0"));
	EXPECT_EQ(0, promise(92));

	EXPECT_EQ(ENOSPC, as_user(ALICE, pin, 97, NULL));
	EXPECT_EQ(0, as_user(ALICE, pin, 96, NULL));
	EXPECT_EQ(0, pin(32));
	EXPECT_EQ(EINVAL, th_try_tune("pin_limit=31"));
	EXPECT_EQ(0, th_try_tune("pin_limit=32"));
}

static long lock_then_pin(long n)
{
	return mlock(th_map(4).base, 4 * PAGE) ? -1 : pin(n);
}

static long pin_shared_device(long n)
{
	return th_range(open("/dev/twohand-shared", O_RDWR), TWOHAND_PIN, 0, n);
}

POOL_TEST(pins_count_against_ulimit_l)
{
	th_load("frames=256");
	ASSERT_EQ(0, setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){ 16 * PAGE, 16 * PAGE }));
	EXPECT_EQ(ENOMEM, as_user(ALICE, pin, 17, NULL));
	EXPECT_TRUE(th_refused("ulimit -l"));
	EXPECT_EQ(ENOMEM, as_user(ALICE, lock_then_pin, 13, NULL));
	EXPECT_EQ(0, as_user(ALICE, pin, 10, NULL));
	EXPECT_EQ(ENOMEM, as_user(ALICE, pin, 7, NULL));
	EXPECT_EQ(0, as_user(BOB, pin, 16, NULL));
	EXPECT_EQ(0, pin(32));
	EXPECT_EQ(EPERM, as_user(ALICE, pin_shared_device, 1, NULL));
	EXPECT_EQ(0, pin_shared_device(16));
}

static struct th_map lent;

static long splice_to_pipes(long n)
{
	struct iovec vector;
	int ends[2];
	long i;

	for (i = 0; i < n; i += 8) {
		vector = (struct iovec){ th_page(lent, i), 8 * PAGE };
		if (pipe(ends) || vmsplice(ends[1], &vector, 1, 0) != 8 * PAGE)
			return -1;
	}
	return n;
}

static long lend(long n)
{
	lent = th_map(n);
	th_fill(lent, 1);
	return splice_to_pipes(n);
}

static long lend_and_close(long n)
{
	n = lend(n);
	th_unmap(lent);
	return n;
}

POOL_TEST(a_user_who_lends_out_the_pool_gets_nobody_else_killed)
{
	pid_t alice;

	th_load("frames=64 reclaim=demand");
	ASSERT_EQ(64, as_user(ALICE, lend, 64, &alice));
	EXPECT_EQ(100, as_user(BOB, write_pages, 100, NULL));
	EXPECT_TRUE(th_logged("kept the pool from others"));
	th_kill(alice);

	ASSERT_EQ(64, as_user(ALICE, lend_and_close, 64, NULL));
	EXPECT_EQ(0, as_user(ALICE, write_pages, 1, NULL));
	EXPECT_EQ(100, write_pages(100));
}

POOL_TEST(a_bystander_loses_nothing_for_what_another_user_hoards)
{
	th_load("frames=128 reclaim=demand");
	ASSERT_EQ(8, as_user(BOB, lend, 8, NULL));
	ASSERT_EQ(120, as_user(ALICE, lend_and_close, 120, NULL));
	EXPECT_EQ(0, as_user(ALICE, write_pages, 1, NULL));
	EXPECT_EQ(200, write_pages(200));
	EXPECT_FALSE(th_logged("kept the pool from others"));
}

static long lend_and_trickle(long n)
{
	long i;

	n = lend(n);
	if (th_fork())
		return n;
	for (i = 0; ; i++) {
		sleep(1);
		th_range(lent.fd, TWOHAND_DISCARD, i, 1);
	}
}

POOL_TEST(a_hoarder_gains_no_time_by_discarding_lent_pages)
{
	th_load("frames=64 reclaim=demand");
	ASSERT_EQ(64, as_user(ALICE, lend_and_trickle, 64, NULL));
	EXPECT_EQ(1, write_pages(1));
	EXPECT_GT(th_stat("frames") - th_stat("freemem"), 32);
}

static long borrow_shared_device(long n)
{
	lent = th_map_fd(open("/dev/twohand-shared", O_RDWR), n + 1);
	th_fill(th_part(lent, 0, n), 1);
	if (splice_to_pipes(n) != n || th_probe(th_page(lent, n), false) != SIGBUS)
		return -1;
	return th_wrong(th_part(lent, 0, n), 1);
}

POOL_TEST(a_fault_destroys_no_page_of_its_own_space)
{
	th_load("frames=64 reclaim=demand");
	EXPECT_EQ(0, as_user(ALICE, borrow_shared_device, 64, NULL));
}

static void drop_capabilities(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[2] = { [0].permitted = 1 << CAP_SETUID | 1 << CAP_SETGID };

	sets[0].effective = sets[0].permitted;
	th_insist(syscall(SYS_capset, &header, sets) ? errno : 0, "dropping capabilities");
}

POOL_TEST(uid_0_without_the_capability_is_not_taken_for_root)
{
	th_load("frames=64 reclaim=demand");
	before_changing_user = drop_capabilities;
	ASSERT_EQ(64, as_user(0, lend_and_close, 64, NULL));
	EXPECT_EQ(100, write_pages(100));
}

POOL_TEST(a_users_pipe_does_not_stop_root_from_resizing_the_pool)
{
	th_load("frames=64");
	ASSERT_EQ(8, as_user(ALICE, lend_and_close, 8, NULL));
	EXPECT_EQ(0, th_try_tune("frames=128"));
}

static int attached;

static long write_attached(long n)
{
	return touch_until_sigbus(th_map_file(attached, n), 1, true);
}

POOL_TEST(a_user_who_fills_the_pool_with_pages_that_cannot_be_written_loses_one_batch)
{
	mkdir("small", 0777);
	ASSERT_EQ(0, mount("small", "small", "tmpfs", 0, "nr_blocks=128"));
	attached = th_make_file("small/file", 128, 0);
	th_load("frames=128 reclaim=demand store_size=0");
	ASSERT_EQ(128, as_user(ALICE, write_attached, 128, NULL));
	th_take_room_away(attached, "small");
	EXPECT_EQ(10, write_pages(10));
	EXPECT_TRUE(th_logged("kept the pool from others"));
	EXPECT_EQ(32 - 10, th_stat("freemem"));
	umount2("small", MNT_DETACH);
}

static long read_then_write(long n)
{
	struct th_map map = th_map(n);

	th_touch_all(map);
	return touch_until_sigbus(map, 1, true);
}

static void join_cgroup(void)
{
	th_write(CGROUP "/cgroup.procs", "0");
}

static void make_cgroup(long most_pages)
{
	if (th_try_write("/sys/fs/cgroup/cgroup.subtree_control", "+memory"))
		th_skip("there is no memory controller in /sys/fs/cgroup");
	mkdir(CGROUP, 0755);
	th_write(CGROUP "/memory.max", "%ld", most_pages * PAGE);
	th_try_write(CGROUP "/memory.swap.max", "0");
	before_changing_user = join_cgroup;
}

POOL_TEST(a_users_cgroup_pays_for_the_store_in_memory)
{
	static const char *const stores[] = { "ram", "compressed" };
	pid_t alice;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(stores); i++) {
		th_load("frames=64 store=%s", stores[i]);
		make_cgroup(1500);
		EXPECT_EQ(600, as_user(ALICE, write_pages, 600, &alice));
		EXPECT_GT(th_stat("store_bytes"), 0);
		EXPECT_GT(atol(th_read(CGROUP "/memory.current")), th_stat("store_bytes"));
		th_kill(alice);
		EXPECT_TRUE(TH_EVENTUALLY(!rmdir(CGROUP)));
	}
}

POOL_TEST(a_users_cgroup_pays_for_an_attached_file_in_memory)
{
	pid_t alice;

	attached = memfd_create("sparse", 0);
	ASSERT_EQ(0, ftruncate(attached, 2000 * PAGE));
	th_load("frames=64");
	make_cgroup(4000);
	EXPECT_EQ(2000, as_user(ALICE, write_attached, 2000, &alice));
	EXPECT_GT(atol(th_read(CGROUP "/memory.current")), 1900 * PAGE);
	th_kill(alice);
	EXPECT_TRUE(TH_EVENTUALLY(!rmdir(CGROUP)));
}

static long map_and_wait(long n)
{
	lent = th_map(n);
	th_touch_all(lent);
	return (long)lent.base;
}

POOL_TEST(a_debuggers_writes_meet_the_limit_of_the_spaces_cgroup)
{
	struct iovec from = { th_shared(PAGE), PAGE }, to = { .iov_len = PAGE };
	pid_t alice;
	long i;

	th_load("frames=64");
	make_cgroup(1000);
	th_stamp(from.iov_base, 1);
	to.iov_base = (void *)as_user(ALICE, map_and_wait, 2000, &alice);
	for (i = 0; i < 2000 && process_vm_writev(alice, &from, 1, &to, 1, 0) == PAGE; i++)
		to.iov_base += PAGE;
	EXPECT_GT(i, 500);
	EXPECT_LT(i, 1000 + 2 * 64);
	th_kill(alice);
	EXPECT_TRUE(TH_EVENTUALLY(!rmdir(CGROUP)));
}

POOL_TEST(a_user_cannot_fill_the_store_past_its_cgroups_limit)
{
	th_load("frames=64");
	make_cgroup(1000);
	/* Reading first makes all the records, so that the writes allocate nothing else. */
	EXPECT_EQ(-SIGKILL, as_user(ALICE, read_then_write, 2000, NULL));
	EXPECT_TRUE(th_logged("Memory cgroup out of memory"));
	EXPECT_LT(th_stat("pgpgout"), 1000 + 2 * 64);
	EXPECT_EQ(0, th_stat("io_errors"));
	EXPECT_TRUE(TH_EVENTUALLY(!rmdir(CGROUP)));
}

TEST_HARNESS_MAIN
