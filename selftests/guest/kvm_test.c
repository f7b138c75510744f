// SPDX-License-Identifier: GPL-2.0
/* A KVM guest reaches its memory through page tables of its own, and not through our PTEs. */
#include <linux/kvm.h>
#include <sys/stat.h>

#include "lib/pool_test.h"

#define FRAMES	64
#define HOT	4
#define COLD	4
#define ROUNDS	(10 * FRAMES / 4)

#ifdef __x86_64__
static int open_kvm(void)
{
	int fd;

	if (access("/dev/kvm", F_OK) && system("modprobe -q kvm_amd || modprobe -q kvm_intel"))
		th_skip("this machine has no KVM");
	fd = open("/dev/kvm", O_RDWR);
	if (fd < 0)
		th_skip("/dev/kvm: %m");
	return fd;
}

/* In real mode, from address 0: adds 1 to the last byte of each hot page, halts, and loops. */
static void write_program(u8 *code)
{
	int i;

	for (i = 0; i < HOT; i++)
		code = mempcpy(code, (u8[]){ 0xfe, 0x06, 0xff, 0x0f | i << 4 }, 4);
	memcpy(code, (u8[]){ 0xf4, 0xeb, -(4 * HOT + 3) }, 3);
}

/*
 * Returns the descriptor of its one CPU. If that can take @interrupts, KVM leaves a fault that
 * does not succeed at once to a worker.
 */
static int make_guest(struct th_map memory, bool interrupts)
{
	struct kvm_userspace_memory_region region = {
		.memory_size = memory.pages * PAGE,
		.userspace_addr = (uintptr_t)memory.base,
	};
	int vm = ioctl(open_kvm(), KVM_CREATE_VM, 0), cpu;
	struct kvm_regs registers = { .rflags = interrupts ? 0x202 : 2 };
	struct kvm_sregs segments;

	if (interrupts && ioctl(vm, KVM_CREATE_IRQCHIP, 0))
		th_fatal("giving a guest interrupts: %m");
	cpu = ioctl(vm, KVM_CREATE_VCPU, 0);
	if (ioctl(vm, KVM_SET_USER_MEMORY_REGION, &region) || ioctl(cpu, KVM_GET_SREGS, &segments))
		th_fatal("making a guest: %m");
	segments.cs.base = 0;
	segments.cs.selector = 0;
	if (ioctl(cpu, KVM_SET_SREGS, &segments) || ioctl(cpu, KVM_SET_REGS, &registers))
		th_fatal("setting a guest's registers: %m");
	return cpu;
}

POOL_TEST(the_clock_keeps_the_pages_that_a_guest_uses_and_no_others)
{
	struct th_map memory;
	int cpu, i;

	th_load("frames=%d dopageout=0 refbit=hardware", FRAMES);
	memory = th_map(HOT + COLD);
	th_touch_all(memory);
	write_program((u8 *)memory.base);
	cpu = make_guest(memory, false);
	for (i = 0; i < ROUNDS; i++) {
		while (ioctl(cpu, KVM_RUN, 0))
			ASSERT_EQ(EINTR, errno);
		th_control("step 4");
	}
	EXPECT_EQ(COLD, th_stat("evictions"));
	for (i = 0; i < HOT; i++)
		EXPECT_EQ(ROUNDS, (u8)th_page(memory, i)[PAGE - 1]);
}

/* KVM first asks for a page with FAULT_FLAG_RETRY_NOWAIT, and only then waits for it. */
POOL_TEST(a_guest_gets_its_pages_back_from_a_slow_store)
{
	struct th_map memory;
	int cpu, i;

	th_load("frames=%d reclaim=demand", FRAMES);
	memory = th_map(HOT);
	th_fill(memory, 1);
	write_program((u8 *)memory.base);
	for (i = 0; i < HOT; i++)
		th_page(memory, i)[PAGE - 1] = i;
	cpu = make_guest(memory, false);
	th_flush_pool();
	th_tune("store_latency_us=10000");
	th_control("reset");
	while (ioctl(cpu, KVM_RUN, 0))
		ASSERT_EQ(EINTR, errno);
	EXPECT_EQ(HOT, th_stat("maj_fault"));
	for (i = 0; i < HOT; i++)
		EXPECT_EQ(i + 1, th_page(memory, i)[PAGE - 1]);
}

POOL_TEST(a_users_guest_gets_no_page_past_the_users_limit)
{
	const uid_t user = 61001;
	struct th_map memory;
	pid_t runner;
	int cpu;

	th_load("frames=%d store_size=%d", FRAMES, 400 - FRAMES);
	close(open_kvm());
	ASSERT_EQ(0, chmod("/dev/twohand", 0666));
	ASSERT_EQ(0, seteuid(user));
	memory = th_map(HOT);
	th_fill(th_map(299), 1);
	write_program((u8 *)memory.base);
	ASSERT_EQ(0, seteuid(0));
	runner = th_fork();
	if (!runner) {
		cpu = make_guest(memory, true);
		_exit(seteuid(user) || ioctl(cpu, KVM_RUN, 0));
	}
	EXPECT_TRUE(TH_EVENTUALLY(th_stat("sigbus") > HOT || th_stat("zfod") > 300 || th_state(runner) == 'Z'));
	th_kill(runner);
	EXPECT_GT(th_stat("sigbus"), 0);
	EXPECT_EQ(300, th_stat("zfod"));
}
#else
POOL_TEST(a_guest_runs_on_the_pool)
{
	th_skip("the guest's program is for x86");
}
#endif

TEST_HARNESS_MAIN
