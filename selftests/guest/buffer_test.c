// SPDX-License-Identifier: GPL-2.0
/* The mapping as others see it: as the buffer of system calls, and from debuggers. */
#include <linux/aio_abi.h>
#include <linux/if_alg.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "lib/pressure_test.h"

#define CORE_PATTERN "/proc/sys/kernel/core_pattern"

static struct th_map plain_memory(long pages)
{
	return (struct th_map){ -1, th_shared(pages * PAGE), pages };
}

PRESSURE_TEST(read_and_write_go_through_the_mapping)
{
	struct th_map map = self->map;
	long size = map.pages * PAGE;
	int file = memfd_create("copy", 0);

	ASSERT_EQ(size, write(file, map.base, size));
	th_fill(map, 5000);
	ASSERT_EQ(size, pread(file, map.base, size, 0));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 1));
}

PRESSURE_TEST(direct_io_goes_through_the_mapping)
{
	int disk = th_open_scratch();
	struct th_map map = self->map;
	long size = 32 * PAGE, at;

	for (at = 0; at < map.pages * PAGE; at += size)
		ASSERT_EQ(size, pwrite(disk, map.base + at, size, at));
	th_fill(map, 5000);
	for (at = 0; at < map.pages * PAGE; at += size)
		ASSERT_EQ(size, pread(disk, map.base + at, size, at));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(map, 1));
}

/* AES is among the few ciphers that new kernels still allow in a socket. */
static int open_cipher(void)
{
	struct sockaddr_alg aes = { AF_ALG, "skcipher", .salg_name = "ecb(aes)" };
	int algorithm = socket(AF_ALG, SOCK_SEQPACKET, 0);

	if (bind(algorithm, (struct sockaddr *)&aes, sizeof(aes)))
		th_skip("this kernel has no ecb(aes) for AF_ALG");
	if (setsockopt(algorithm, SOL_ALG, ALG_SET_KEY, "sixteen byte key", 16))
		th_fatal("ALG_SET_KEY: %m");
	return accept(algorithm, NULL, NULL);
}

/* Passes one page through the cipher. Returns whether all of it arrived. */
static bool run_cipher(int cipher, u32 direction, char *from, char *to)
{
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(direction))];
	} control = { { CMSG_LEN(sizeof(direction)), SOL_ALG, ALG_SET_OP } };
	struct iovec data = { from, PAGE };
	struct msghdr message = {
		.msg_iov = &data,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	memcpy(CMSG_DATA(&control.header), &direction, sizeof(direction));
	return sendmsg(cipher, &message, 0) == PAGE && read(cipher, to, PAGE) == PAGE;
}

/* The crypto socket fills its buffer through a pin, and marks nothing dirty. */
PRESSURE_TEST(a_write_through_a_pin_to_a_page_that_was_only_read_lasts)
{
	struct th_map part = th_part(self->map, 0, 8), data = plain_memory(part.pages);
	int cipher = open_cipher();
	long i;

	th_fill(data, 5000);
	for (i = 0; i < part.pages; i++)
		ASSERT_TRUE(run_cipher(cipher, ALG_OP_ENCRYPT, th_page(data, i), th_page(data, i)));
	th_flush_pool();
	ASSERT_EQ(0, th_wrong(part, 1));
	for (i = 0; i < part.pages; i++)
		ASSERT_TRUE(run_cipher(cipher, ALG_OP_DECRYPT, th_page(data, i), th_page(part, i)));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(part, 5000));
}

POOL_TEST(direct_io_that_pins_the_whole_pool_fails_or_works_but_ends)
{
	int disk = th_open_scratch();
	struct th_map map;
	long done;

	th_load("frames=64");
	map = th_map(128);
	th_fill(map, 1);
	done = pwrite(disk, map.base, map.pages * PAGE, 0);
	EXPECT_TRUE(done > 0 || errno == EFAULT);
	EXPECT_EQ(0, th_wrong(map, 1));
}

/* Starts a direct read of 16 pages, stamped from 7000, which takes two seconds. */
static aio_context_t start_slow_read(char *buffer)
{
	struct iocb read = { .aio_buf = (uintptr_t)buffer, .aio_nbytes = 16 * PAGE }, *list = &read;
	struct th_map data = plain_memory(16);
	int disk = th_open_scratch();
	aio_context_t context = 0;

	th_need_program("dmsetup");
	th_need_kernel_module("dm-delay");
	th_fill(data, 7000);
	if (write(disk, data.base, 16 * PAGE) != 16 * PAGE)
		th_fatal("%s: %m", th_scratch());
	th_shell("dmsetup create --noudevsync twohand-slow --table '0 %ld delay %s 0 2000' && dmsetup mknodes",
		 16 * PAGE / 512, th_scratch());
	read.aio_fildes = open("/dev/mapper/twohand-slow", O_RDONLY | O_DIRECT);
	if (syscall(SYS_io_setup, 1, &context) || syscall(SYS_io_submit, context, 1, &list) != 1)
		th_fatal("aio: %m");
	close(read.aio_fildes);
	return context;
}

static long finish_slow_read(aio_context_t context)
{
	struct io_event event = {};

	syscall(SYS_io_getevents, context, 1, 1, &event, NULL);
	th_shell("dmsetup remove --noudevsync --retry twohand-slow");
	return event.res;
}

PRESSURE_TEST(a_read_in_flight_keeps_its_frames)
{
	struct th_map part = th_part(self->map, 0, 16);
	aio_context_t context = start_slow_read(part.base);

	/* With no PTE left, only the device's references hold the frames. */
	madvise(part.base, part.pages * PAGE, MADV_DONTNEED);
	th_flush_pool();
	EXPECT_EQ(16 * PAGE, finish_slow_read(context));
	th_flush_pool();
	EXPECT_EQ(0, th_wrong(part, 7000));
}

POOL_TEST(a_read_in_flight_outlives_its_space_and_hurts_nobody)
{
	struct th_map map, other;
	aio_context_t context;

	th_load("frames=64");
	map = th_map(16);
	other = th_map(40);
	context = start_slow_read(map.base);
	th_unmap(map);
	th_fill(other, 1);
	EXPECT_EQ(16 * PAGE, finish_slow_read(context));
	EXPECT_EQ(0, th_wrong(other, 1));
}

POOL_TEST(a_fork_leaves_a_read_in_flight_with_the_parent)
{
	aio_context_t context;
	struct th_map map;
	pid_t child;

	th_load("frames=64");
	map = th_map_private(16);
	context = start_slow_read(map.base);
	child = th_fork_idle();
	EXPECT_EQ(0, th_probe(map.base, true));
	EXPECT_EQ(16 * PAGE, finish_slow_read(context));
	EXPECT_EQ(0, th_wrong(map, 7000));
	th_kill(child);
}

static int splice_into_pipe(struct th_map part)
{
	struct iovec vector = { part.base, part.pages * PAGE };
	int ends[2];

	if (pipe(ends) || vmsplice(ends[1], &vector, 1, SPLICE_F_GIFT) != part.pages * PAGE)
		th_fatal("vmsplice: %m");
	return ends[0];
}

PRESSURE_TEST(pages_in_a_pipe_are_not_reused)
{
	struct th_map copy = plain_memory(16);
	int pipe = splice_into_pipe(th_part(self->map, 0, 16));

	th_flush_pool();
	th_unmap(self->map);
	th_flush_pool();
	ASSERT_EQ(16 * PAGE, read(pipe, copy.base, 16 * PAGE));
	EXPECT_EQ(0, th_wrong(copy, 1));
}

POOL_TEST(a_child_cannot_watch_its_parent_through_a_pipe)
{
	struct th_map map, copy = plain_memory(16);
	int *step = th_shared(PAGE), pipe;
	pid_t child;

	th_load("frames=64");
	map = th_map_private(16);
	th_fill(map, 1);
	child = th_fork();
	if (!child) {
		pipe = splice_into_pipe(map);
		th_fill(th_part(map, 0, 8), 100);
		th_range(map.fd, TWOHAND_DISCARD, 8, 8);
		*step = 1;
		_exit(!TH_EVENTUALLY(*step == 2) || read(pipe, copy.base, 16 * PAGE) != 16 * PAGE);
	}
	ASSERT_TRUE(TH_EVENTUALLY(*step == 1));
	/* Another fork must not make the parent forget who may be watching. */
	if (!th_fork())
		_exit(0);
	wait(NULL);
	th_fill(map, 200);
	*step = 2;
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_wrong(copy, 1) + th_wrong(map, 200));
}

POOL_TEST(a_fork_that_cannot_copy_a_lent_page_leaves_the_parent_as_it_was)
{
	struct th_map map;
	pid_t child;

	th_load("frames=8 reclaim=demand store_size=0");
	map = th_map_private(8);
	th_fill(map, 1);
	splice_into_pipe(th_part(map, 0, 1));
	child = th_fork();
	if (!child)
		_exit(th_probe(map.base, false));
	EXPECT_EQ(SIGBUS, th_wait(child));
	EXPECT_EQ(0, th_probe(map.base, true));
	EXPECT_EQ(0, th_wrong(map, 1) + th_stat("cow_fault"));
}

POOL_TEST(a_page_that_could_not_be_copied_can_still_be_read)
{
	struct th_map map;

	th_load("frames=4 reclaim=demand");
	map = th_map_private(1);
	th_fill(map, 1);
	th_fork_idle();
	splice_into_pipe(th_map(3));
	th_touch(map.base);
	EXPECT_EQ(SIGBUS, th_probe(map.base, true));
	ASSERT_EQ(0, th_probe(map.base, false));
	EXPECT_EQ(0, th_wrong(map, 1));
}

POOL_TEST(pages_in_a_pipe_outlive_the_module)
{
	struct th_map map, copy = plain_memory(16);
	int pipe;

	th_load("frames=64");
	map = th_map(16);
	th_fill(map, 1);
	pipe = splice_into_pipe(map);
	th_unmap(map);
	EXPECT_EQ(48, th_stat("freemem"));
	EXPECT_EQ(EBUSY, th_try_tune("frames=128"));
	ASSERT_EQ(0, th_try_rmmod());
	ASSERT_EQ(16 * PAGE, read(pipe, copy.base, 16 * PAGE));
	EXPECT_EQ(0, th_wrong(copy, 1));
}

PRESSURE_TEST(proc_mem_reads_and_writes_another_process)
{
	struct th_map map = self->map, copy = plain_memory(map.pages);
	long size = map.pages * PAGE, *go = th_shared(PAGE);
	pid_t child = th_fork();
	char path[32];
	int mem;

	if (!child) {
		while (!__atomic_load_n(go, __ATOMIC_ACQUIRE))
			usleep(5000);
		_exit(!!th_wrong(map, 5000));
	}
	snprintf(path, sizeof(path), "/proc/%d/mem", child);
	mem = open(path, O_RDWR);
	ASSERT_EQ(size, pread(mem, copy.base, size, (uintptr_t)map.base));
	EXPECT_EQ(0, th_wrong(copy, 1));
	th_fill(copy, 5000);
	ASSERT_EQ(size, pwrite(mem, copy.base, size, (uintptr_t)map.base));
	*go = 1;
	EXPECT_EQ(0, th_wait(child));
	EXPECT_EQ(0, th_wrong(map, variant->is_private ? 1 : 5000));
}

POOL_TEST(gdb_reads_and_writes_evicted_pages)
{
	struct th_map map;
	pid_t child;

	th_need_program("gdb");
	th_load("frames=64");
	map = th_map(256);
	th_fill(map, 1);
	child = th_fork_idle();
	th_shell("gdb -nx -batch -readnever -iex 'set auto-solib-add off' -p %d -ex 'dump binary memory dump %p %p' -ex 'restore dump binary %p' >gdb.log 2>&1",
		 child, th_page(map, 0), th_page(map, 128), th_page(map, 128));
	th_kill(child);
	EXPECT_EQ(0, th_wrong(th_part(map, 0, 128), 1));
	EXPECT_EQ(0, th_wrong(th_part(map, 128, 128), 1));
}

PRESSURE_TEST(a_core_dump_holds_evicted_pages)
{
	struct rlimit unlimited = { RLIM_INFINITY, RLIM_INFINITY };
	struct th_map core = { .pages = self->map.pages };
	char *pattern = strdup(th_read(CORE_PATTERN)), *end, name[32];
	struct stat st;
	pid_t child;
	int status;

	th_write(CORE_PATTERN, "core.%%p");
	child = th_fork();
	if (!child) {
		setrlimit(RLIMIT_CORE, &unlimited);
		/* Shared mappings of files and devices are left out unless asked for. */
		th_write("/proc/self/coredump_filter", "0x8");
		raise(SIGQUIT);
	}
	status = th_wait(child);
	th_write(CORE_PATTERN, "%s", pattern);
	ASSERT_EQ(-SIGQUIT, status);
	snprintf(name, sizeof(name), "core.%d", child);
	core.fd = open(name, O_RDONLY);
	ASSERT_EQ(0, fstat(core.fd, &st));
	core.base = mmap(NULL, st.st_size, PROT_READ, MAP_PRIVATE, core.fd, 0);
	end = core.base + st.st_size - core.pages * PAGE;
	while (core.base < end && !th_stamped(core.base, 1))
		core.base += PAGE;
	ASSERT_LE(core.base, end);
	EXPECT_EQ(0, th_wrong(core, 1));
}

TEST_HARNESS_MAIN
