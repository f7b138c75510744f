// SPDX-License-Identifier: GPL-2.0
/*
 * madvise(), posix_fadvise() and readahead(). The kernel passes most advice to no driver, and FUSE
 * passes on none. So while there is a listener, we watch every task's system calls as fault/calls.c
 * does, and pass on what the kernel has accepted once the call is over.
 */
#include <linux/compat.h>
#include <linux/fadvise.h>
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/ptrace.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <asm/syscall.h>

#include "abi/advice.h"
#include "abi/ioctl.h"
#include "compat.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"
#include "core/wait.h"
#include "fault/calls.h"
#include "fault/vma.h"
#include "files/inode.h"
#include "reclaim/claim.h"
#include "reclaim/fetch.h"

/* A call that is under way. It has a reference to the module. */
struct advice {
	struct callback_head work;
	bool about_file;
	int fd;
	unsigned long start, length;
	enum th_advice advice;
};

static DEFINE_MUTEX(listeners_lock);
static unsigned int listeners;
static bool ever_listened;

/* Puts @space. */
static void pass_on(const struct advice *a, struct th_space *space, pgoff_t first, pgoff_t end,
		    unsigned long address)
{
	struct th_pool *pool = space->pool;
	struct th_claim cause = { .space = space, .index = first, .origin.address = address };

	th_pool_lock(pool);
	while (th_record_congested(pool) && !th_pool_wait(pool, NULL, HZ))
		;
	end = space->dead ? 0 : min(end, space->lower ? th_file_pages(space) : space->end);
	if (first < end && !fatal_signal_pending(current))
		th_advise(&cause, end - first, a->advice);
	th_pool_flush_unlock(pool);
	th_space_put(space);
}

/* Reading ahead may wait, so the mmap lock is dropped for each VMA of ours. */
static void advise_memory(const struct advice *a)
{
	unsigned long at = untagged_addr(a->start), end = at + PAGE_ALIGN(a->length), from;
	struct vm_area_struct *vma;
	struct th_space *space;
	pgoff_t first;

	while (at < end && !fatal_signal_pending(current) && !mmap_read_lock_killable(current->mm)) {
		vma = find_vma_intersection(current->mm, at, end);
		from = vma ? max(at, vma->vm_start) : end;
		at = vma ? min(end, vma->vm_end) : end;
		space = vma ? th_vma_space(vma) : NULL;
		first = space ? vma->vm_pgoff + PFN_DOWN(from - vma->vm_start) : 0;
		if (space)
			th_space_get(space);
		mmap_read_unlock(current->mm);
		if (space)
			pass_on(a, space, first, first + PFN_DOWN(at - from), from);
		cond_resched();
	}
}

static void advise_file(const struct advice *a)
{
	/* A length of 0 reaches to the end. Neither number is negative, so the sum cannot wrap. */
	pgoff_t end = a->length ? PFN_DOWN(a->start + a->length - 1) + 1 : ULONG_MAX;
	struct file *file = (long)(a->start | a->length) < 0 ? NULL : fget(a->fd);
	struct th_space *space;

	if (!file)
		return;
	space = th_device_space(file) ?: th_cached_space(file);
	if (space)
		pass_on(a, space, PFN_DOWN(a->start), end, 0);
	fput(file);
}

static void finish(struct callback_head *work)
{
	struct advice *a = container_of(work, struct advice, work);
	long result = current->flags & PF_EXITING ? -EINTR : syscall_get_return_value(current, current_pt_regs());

	if (a->about_file && !result)
		advise_file(a);
	/* ENOMEM reports a hole, around which the advice was taken. */
	else if (!a->about_file && (!result || result == -ENOMEM))
		advise_memory(a);
	kfree(a);
	module_put(THIS_MODULE);
}

/* MADV_DONTNEED and MADV_FREE are no advice to us: they unmap pages, or discard them. */
static int of_madvise(int advice)
{
	switch (advice) {
	case MADV_NORMAL:	return TH_ADVICE_NORMAL;
	case MADV_RANDOM:	return TH_ADVICE_RANDOM;
	case MADV_SEQUENTIAL:	return TH_ADVICE_SEQUENTIAL;
	case MADV_WILLNEED:	return TH_ADVICE_WILLNEED;
	case MADV_COLD:		return TH_ADVICE_COLD;
	case MADV_PAGEOUT:	return TH_ADVICE_PAGEOUT;
	}
	return -EINVAL;
}

static int of_fadvise(int advice)
{
	BUILD_BUG_ON(POSIX_FADV_NORMAL != TH_ADVICE_NORMAL || POSIX_FADV_NOREUSE != TH_ADVICE_NOREUSE);
	return advice <= POSIX_FADV_NOREUSE ? advice : -EINVAL;
}

/* Every system call on the machine comes here, and we may not sleep. */
static void on_sys_enter(void *unused, struct pt_regs *regs, long number)
{
	bool about_file = number == __NR_fadvise64 || number == __NR_readahead;
	unsigned long args[6];
	struct advice *a;
	int advice;

	if ((!about_file && number != __NR_madvise) || in_compat_syscall())
		return;
	syscall_get_arguments(current, regs, args);
	if (number == __NR_readahead)
		advice = TH_ADVICE_WILLNEED;
	else
		advice = about_file ? of_fadvise(args[3]) : of_madvise(args[2]);
	if (advice < 0 || !try_module_get(THIS_MODULE))
		return;
	a = kmalloc(sizeof(*a), GFP_ATOMIC | __GFP_NOWARN);
	if (!a) {
		pr_warn_ratelimited("advice from %s was lost, as the machine had no memory\n", current->comm);
		module_put(THIS_MODULE);
		return;
	}
	*a = (struct advice){
		.about_file = about_file,
		.fd = args[0],
		.start = args[about_file],
		.length = args[about_file + 1],
		.advice = advice,
	};
	th_before_return(&a->work, finish);
}

int th_advice_listen(void)
{
	int err;

	mutex_lock(&listeners_lock);
	err = listeners ? 0 : th_calls_add_probe(on_sys_enter);
	listeners += !err;
	ever_listened = true;
	mutex_unlock(&listeners_lock);
	return err;
}

void th_advice_unlisten(void)
{
	mutex_lock(&listeners_lock);
	if (!--listeners)
		th_calls_remove_probe(on_sys_enter);
	mutex_unlock(&listeners_lock);
}

/* finish() has an instruction or two left to run when it has put the module. */
void th_advice_exit(void)
{
	if (ever_listened)
		synchronize_rcu_tasks();
}
