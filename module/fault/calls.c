// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel tells a driver nothing of new anonymous memory, munmap() or MADV_DONTNEED. So while
 * any process is adopted, we listen to the tracepoint sys_enter. For a call that concerns memory,
 * we have the task run a "finisher" once the kernel is done, and before it returns to user mode.
 *
 * We change no argument and skip no call, and seccomp and debuggers see each call as it was made.
 * Only give_advice() and finish_mremap() change a result.
 */
#include <linux/auxvec.h>
#include <linux/compat.h>
#include <linux/file.h>
#include <linux/io_uring_types.h>
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/mutex.h>
#include <linux/ptrace.h>
#include <linux/refcount.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/tracepoint.h>
#include <linux/uaccess.h>
#include <linux/uio.h>
#include <asm/syscall.h>

#include "compat.h"
#include "core/log.h"
#include "core/pool.h"
#include "core/space.h"
#include "fault/adopted.h"
#include "fault/calls.h"
#include "fault/private.h"

/* A call that is under way. A finisher returns its final result. */
struct call {
	struct callback_head work;
	long (*finisher)(const struct call *call, long result);
	struct th_space *space;		/* the caller's. We have a reference to its file */
	unsigned long args[6];
	unsigned long brk;		/* before the call */
};

/* The end of a range as the kernel rounds it, or its start if the kernel refuses the range. */
static unsigned long end_of(unsigned long start, unsigned long length)
{
	unsigned long end = start + PAGE_ALIGN(length);

	return PAGE_ALIGNED(start) && end > start ? end : start;
}

static void sweep(const struct call *call, unsigned long address, unsigned long length)
{
	address = untagged_addr(address);
	th_adopted_sweep(call->space, address, end_of(address, length));
}

static long finish_mmap(const struct call *call, long result)
{
	if (!IS_ERR_VALUE(result))
		th_adopt_mapping(call->space, result, end_of(result, call->args[1]), call->args[2],
				 call->args[3]);
	else if (call->args[3] & MAP_FIXED)
		sweep(call, call->args[0], call->args[1]);
	return result;
}

static long finish_munmap(const struct call *call, long result)
{
	sweep(call, call->args[0], call->args[1]);
	return result;
}

static long finish_brk(const struct call *call, long result)
{
	th_adopted_sweep(call->space, PAGE_ALIGN(result), PAGE_ALIGN(call->brk));
	th_adopt_unused(call->space, PAGE_ALIGN(call->brk), PAGE_ALIGN(result));
	return result;
}

/* If it moved memory of ours, th_adopted_mremap() has seen to that. */
static long finish_mremap(const struct call *call, long result)
{
	unsigned long start = untagged_addr(call->args[0]);
	unsigned long old_end = end_of(start, call->args[1]), end = end_of(start, call->args[2]);

	th_adopted_sweep(call->space, start, old_end);
	if (call->args[3] & MREMAP_FIXED)
		sweep(call, call->args[4], call->args[2]);
	if (result == start && end > old_end)
		return th_adopted_grown(call->space, old_end, end) ?: result;
	return result;
}

/* Zeroes as much of the range as Linux would have, and returns what Linux would have. */
static long give_advice(struct th_space *space, unsigned long address, unsigned long length, int advice,
			long result)
{
	unsigned long start = untagged_addr(address), end = end_of(start, length);
	bool refused = result == -EINVAL;

	/* ENOMEM reports a hole, around which the advice was taken. */
	if (start == end || (result && result != -ENOMEM && !refused))
		return result;
	/* The kernel refuses to free a file's pages lazily, but may always free at once. */
	if (advice == MADV_FREE)
		return refused ? th_adopted_clear(space, start, end, advice, true) : result;
	if (refused && advice != MADV_DONTNEED && advice != MADV_DONTNEED_LOCKED)
		return result;
	return th_adopted_clear(space, start, end, advice, refused) == -EPERM ? -EPERM : result;
}

static long finish_madvise(const struct call *call, long result)
{
	return give_advice(call->space, call->args[0], call->args[1], call->args[2], result);
}

/* Since 6.13 this call can empty pages, but only the caller's own. The result counts bytes. */
static long finish_process_madvise(const struct call *call, long result)
{
	struct iovec *ranges;
	long done = 0, err = 0;
	u32 i, count = call->args[2];
	size_t length;

	if (result <= 0)
		return result;
	/* The list may lie in one of its own ranges. */
	ranges = memdup_user((void __user *)call->args[1], count * sizeof(*ranges));
	if (IS_ERR(ranges))
		return PTR_ERR(ranges);
	for (i = 0; i < count && done < result && !err; i++) {
		length = min_t(size_t, ranges[i].iov_len, result - done);
		err = give_advice(call->space, (unsigned long)ranges[i].iov_base, length, call->args[3], 0);
		done += err ? 0 : length;
	}
	kfree(ranges);
	return done ?: err;
}

/* Whether exec has raised the process's privileges. */
static bool is_secure_exec(void)
{
	const unsigned long *pair;

	for (pair = current->mm->saved_auxv; pair[0] != AT_NULL; pair += 2)
		if (pair[0] == AT_SECURE)
			return pair[1];
	return false;
}

/*
 * An exec that fails late leaves a new mm with no auxiliary vector. A 32-bit program has other
 * calls, and a user's limits must not reach a privileged program. For a traced process this
 * runs before there is a result.
 */
static long finish_exec(const struct call *call, long result)
{
	struct th_family *family = call->space->family;

	if (current->mm != call->space->mm && current->mm->saved_auxv[0] && TASK_SIZE > SZ_4G &&
	    !(family->user->ordinary && is_secure_exec()))
		th_adopt_process(family, true);
	return result;
}

/* For calls after which only the count for RLIMIT_DATA may be out of date. */
static long finish_other(const struct call *call, long result)
{
	return result;
}

static bool empties_pages(int advice)
{
#ifdef MADV_GUARD_INSTALL
	if (advice == MADV_GUARD_INSTALL)
		return true;
#endif
	return advice == MADV_DONTNEED || advice == MADV_DONTNEED_LOCKED || advice == MADV_FREE;
}

static unsigned long argument(struct pt_regs *regs, int n)
{
	unsigned long args[6];

	syscall_get_arguments(current, regs, args);
	return args[n];
}

static typeof(finish_other) *finisher_of(long number, struct pt_regs *regs)
{
	switch (number) {
	case __NR_mmap:
		return finish_mmap;
	case __NR_munmap:
		return finish_munmap;
	case __NR_brk:
		return finish_brk;
	case __NR_mremap:
		return finish_mremap;
	case __NR_madvise:
		return empties_pages(argument(regs, 2)) ? finish_madvise : NULL;
	case __NR_process_madvise:
		return empties_pages(argument(regs, 3)) ? finish_process_madvise : NULL;
	case __NR_execve:
	case __NR_execveat:
		return finish_exec;
	case __NR_mprotect:
	case __NR_pkey_mprotect:
		return rlimit(RLIMIT_DATA) != RLIM_INFINITY ? finish_other : NULL;
	case __NR_setrlimit:
	case __NR_prlimit64:
		return finish_other;
	}
	return NULL;
}

static void finish(struct callback_head *work)
{
	struct call *call = container_of(work, struct call, work);
	struct pt_regs *regs = current_pt_regs();
	long result, final;

	if (!(current->flags & PF_EXITING)) {
		result = syscall_get_return_value(current, regs);
		final = call->finisher(call, result);
		if (final != result)
			syscall_set_return_value(current, regs, final, 0);
		if (current->mm == call->space->mm)
			th_adopted_count_data(call->space);
	}
	fput(call->space->file);
	kfree(call);
}

/* It must not go on with memory that may be wrong. */
static void kill_caller(const char *why)
{
	pr_err_ratelimited("killed %s, as %s\n", current->comm, why);
	send_sig(SIGKILL, current, 1);
}

/* Every system call on the machine comes here, and we may not sleep. */
static void on_sys_enter(void *unused, struct pt_regs *regs, long number)
{
	typeof(finish_other) *finisher = finisher_of(number, regs);
	struct file *file;
	struct call *call;

	if (!finisher || in_compat_syscall())
		return;
	file = th_private_find(NULL, current->mm);
	if (!file)
		return;
	call = kmalloc(sizeof(*call), GFP_ATOMIC | __GFP_NOWARN);
	if (!call) {
		kill_caller("the machine had no memory to follow its call");
		fput(file);
		return;
	}
	call->finisher = finisher;
	call->space = file->private_data;
	call->brk = READ_ONCE(current->mm->brk);
	syscall_get_arguments(current, regs, call->args);
	th_before_return(&call->work, finish);
}

/* io_uring gives advice with no system call, and does not show us which. */
static void on_io_uring_request(void *unused, struct io_kiocb *request)
{
	struct file *file;

	if (request->opcode != IORING_OP_MADVISE)
		return;
	file = th_private_find(NULL, current->mm);
	if (!file)
		return;
	kill_caller("the pool cannot follow IORING_OP_MADVISE: use madvise()");
	fput(file);
}

static struct probe {
	const char *name;
	void *function;
	struct tracepoint *tracepoint;
} probes[] = {
	{ "sys_enter", on_sys_enter },
	{ "io_uring_submit_req", on_io_uring_request },
	{ "io_uring_submit_sqe", on_io_uring_request },	/* its name before 6.4 */
};

/*
 * The probes slow every system call a little, so they are in place only while they have watchers:
 * adopted processes, those that are being adopted, and abi/advice.c.
 */
static DEFINE_MUTEX(probes_lock);
static refcount_t watchers;

static void add_probe(struct tracepoint *tracepoint, void *error)
{
	struct probe *probe;
	int *err = error;

	for (probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (*err || strcmp(tracepoint->name, probe->name))
			continue;
		*err = tracepoint_probe_register(tracepoint, probe->function, NULL);
		probe->tracepoint = *err ? NULL : tracepoint;
	}
}

static void remove_probes(void)
{
	struct probe *probe;

	for (probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (probe->tracepoint)
			tracepoint_probe_unregister(probe->tracepoint, probe->function, NULL);
		probe->tracepoint = NULL;
	}
}

static bool ever_watched;

static int watch(void)
{
	int err = 0;

	mutex_lock(&probes_lock);
	if (refcount_inc_not_zero(&watchers))
		goto out;
	ever_watched = true;
	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		for_each_kernel_tracepoint(add_probe, &err);
	if (!err && !probes[0].tracepoint)
		err = th_refuse(-EOPNOTSUPP, "adopting and advice need the tracepoint sys_enter, and a kernel that is not PREEMPT_RT");
	if (err)
		remove_probes();
	else
		refcount_set(&watchers, 1);
out:
	mutex_unlock(&probes_lock);
	return err;
}

/* For a new adopted process. Whoever adopts it is a watcher already. */
void th_calls_watch_more(void)
{
	refcount_inc(&watchers);
}

void th_calls_unwatch(void)
{
	if (!refcount_dec_and_mutex_lock(&watchers, &probes_lock))
		return;
	remove_probes();
	mutex_unlock(&probes_lock);
}

/* Adds another probe to sys_enter. It counts as a watcher. */
int th_calls_add_probe(void (*probe)(void *unused, struct pt_regs *regs, long number))
{
	int err = watch();

	if (err)
		return err;
	err = tracepoint_probe_register(probes[0].tracepoint, probe, NULL);
	if (err)
		th_calls_unwatch();
	return err;
}

void th_calls_remove_probe(void (*probe)(void *unused, struct pt_regs *regs, long number))
{
	tracepoint_probe_unregister(probes[0].tracepoint, probe, NULL);
	th_calls_unwatch();
}

void th_calls_exit(void)
{
	if (ever_watched)
		tracepoint_synchronize_unregister();
}

/* TWOHAND_ADOPT. */
int th_calls_adopt(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	struct file *file;
	int err;

	if (in_compat_syscall())
		return th_refuse(-EINVAL, "a 32-bit process cannot be adopted");
	file = th_private_find(NULL, current->mm);
	if (file) {
		fput(file);
		return 0;
	}
	err = watch();
	if (err)
		return err;
	th_pool_lock(pool);
	err = th_family_check_unused(family);
	if (!err) {
		family->adopts = true;
		family->in_use = true;
	}
	th_pool_unlock(pool);
	err = err ?: th_adopt_process(family, false);
	th_calls_unwatch();
	return err;
}
