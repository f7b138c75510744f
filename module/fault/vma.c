// SPDX-License-Identifier: GPL-2.0
/*
 * mmap() and the VMA operations. Mappings are ordinary shared file mappings of
 * ordinary pages, so the kernel splits, moves, protects and pins them unaided.
 */
#include <linux/compat.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/ptrace.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <linux/xarray.h>
#include <asm/syscall.h>

#include "compat.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "core/wait.h"
#include "fault/adopted.h"
#include "fault/attach.h"
#include "fault/fault.h"
#include "fault/fork.h"
#include "fault/private.h"
#include "fault/reference.h"
#include "fault/retry.h"
#include "fault/vma.h"

/*
 * The kernel calls every hardware fault interruptible, but in kernel mode it takes no signal
 * and faults again at once. A retry with the signal still pending shows that.
 */
static bool is_interruptible(const struct vm_fault *vmf)
{
	if (!(vmf->flags & FAULT_FLAG_INTERRUPTIBLE) || !(vmf->flags & FAULT_FLAG_ALLOW_RETRY))
		return false;
	return vmf->flags & FAULT_FLAG_USER || !(vmf->flags & FAULT_FLAG_TRIED) ||
	       !signal_pending(current);
}

/*
 * Whether the kernel only wants the page in order to lock it, so that the fault may fail. Such a
 * fault is a read that no hardware made. So is a pin's, and only the system call tells them apart.
 */
static bool is_for_mlock(const struct vm_fault *vmf)
{
	if (vmf->flags & (FAULT_FLAG_INTERRUPTIBLE | FAULT_FLAG_WRITE))
		return false;
	/* These are in no call, whatever their registers say. */
	if (current->flags & (PF_KTHREAD | PF_IO_WORKER | PF_DUMPCORE))
		return false;
	/* 32-bit calls have other numbers, so their pins pass for mlock() too. */
	if (in_compat_syscall())
		return true;
	switch (syscall_get_nr(current, current_pt_regs())) {
	case __NR_mlock:
	case __NR_mlock2:
	case __NR_mlockall:
	case __NR_mmap:
	case __NR_mremap:
	case __NR_remap_file_pages:
	case __NR_brk:
		return true;
	}
	return false;
}

static vm_fault_t th_vm_fault(struct vm_fault *vmf)
{
	struct vm_area_struct *vma = vmf->vma;
	/* For a write to a private mapping of a file, the kernel only reads our page, and copies it. */
	bool write = vmf->flags & FAULT_FLAG_WRITE && vma->vm_flags & VM_SHARED;
	bool user = vmf->flags & FAULT_FLAG_USER, own = vma->vm_mm == current->mm;
	struct th_waiter waiter = {
		.vmf = vmf,
		.space = vma->vm_private_data,
		.interruptible = is_interruptible(vmf),
	};
	struct th_fault f = {
		.claim.space = waiter.space,
		.claim.waiter = &waiter,
		.claim.index = vmf->pgoff,
		.claim.origin = { vmf->real_address, write },
		.claim.by_user = user,
		.claim.by_kernel = !user && own && !(current->flags & PF_KTHREAD),
		.claim.for_mlock = vma->vm_flags & VM_LOCKED && is_for_mlock(vmf),
		.exec = vma->vm_flags & VM_EXEC,
		.from_owner = own,
	};
	vm_fault_t major;
	int err;

	/* mremap() can grow a mapping past the limit without asking. */
	if (!waiter.space || vmf->pgoff >= waiter.space->end)
		return VM_FAULT_SIGBUS;
	/* A core dump gets holes for the pages that were never touched. */
	if (!user && current->flags & PF_DUMPCORE && !waiter.space->lower &&
	    !th_has_pages(waiter.space, vmf->pgoff, vmf->pgoff))
		return VM_FAULT_SIGBUS;
	if (!th_space_settled(waiter.space) && own)
		th_settle_soon(waiter.space);
	err = th_fault_resolve(&f);
	major = f.kind == TH_FAULT_MAJOR ? VM_FAULT_MAJOR : 0;

	if (waiter.file) {
		if (!err) {
			folio_unlock(f.folio);
			folio_put(f.folio);
		}
		th_waiter_put(&waiter);
		return VM_FAULT_RETRY | major;
	}
	if (err == -EINTR && vmf->flags & FAULT_FLAG_RETRY_NOWAIT)
		return VM_FAULT_RETRY;
	if (err)
		return err == -EHWPOISON ? VM_FAULT_HWPOISON : vmf_error(err);
	vmf->page = folio_page(f.folio, 0);
	return VM_FAULT_LOCKED | major;
}

/*
 * Defining map_pages tells the kernel that our faults can run under the VMA's lock
 * alone. It maps nothing, because neighbours that were mapped ahead would look
 * referenced.
 */
static vm_fault_t th_vm_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	return 0;
}

/*
 * After a write fault the kernel unlocks the folio, and calls page_mkwrite() although that fault
 * has done all the work. fork() cannot come between the two, but a discard can.
 */
static bool still_writable(const struct vm_fault *vmf, struct th_space *space, struct folio *folio)
{
	if (pte_present(vmf->orig_pte))
		return false;
	/* After locking the folio. Pairs with the barrier in th_space_freeze(). */
	smp_mb__after_atomic();
	return !READ_ONCE(space->frozen) && READ_ONCE(folio->mapping);
}

static vm_fault_t th_vm_page_mkwrite(struct vm_fault *vmf)
{
	struct th_space *space = vmf->vma->vm_private_data;
	struct folio *folio = page_folio(vmf->page);
	int err;

	if (!space || folio_lock_killable(folio))
		return VM_FAULT_SIGBUS;
	err = still_writable(vmf, space, folio) ? 0 : th_may_write(space, vmf->pgoff, vmf->real_address, folio);
	if (!err)
		return VM_FAULT_LOCKED;
	folio_unlock(folio);
	if (err != -EAGAIN)
		return VM_FAULT_SIGBUS;

	/* A copy, or room on the disk, takes a wait, and here we may not drop the mmap lock. */
	th_retry_for_write(space, vmf->pgoff);
	return VM_FAULT_NOPAGE;
}

/*
 * Defining pfn_mkwrite makes the kernel map clean pages read-only. We need that,
 * because parts of the kernel write through a pin without marking the page dirty. The
 * function is never called for ordinary pages, so unlike page_mkwrite it adds no work
 * to a write fault.
 */
static vm_fault_t th_vm_pfn_mkwrite(struct vm_fault *vmf)
{
	return 0;
}

static const struct vm_operations_struct plain_ops = {
	.fault = th_vm_fault,
	.map_pages = th_vm_map_pages,
	.pfn_mkwrite = th_vm_pfn_mkwrite,
};

static const struct vm_operations_struct file_ops = {
	.fault = th_vm_fault,
	.map_pages = th_vm_map_pages,
	.page_mkwrite = th_vm_page_mkwrite,
};

/*
 * fork() copies the whole space when it comes to its first VMA. So there is no map_pages: these
 * PTEs must be set under the mmap lock, which fork() holds throughout.
 */
static const struct vm_operations_struct private_ops = {
	.open = th_fork_open,
	.fault = th_vm_fault,
	.page_mkwrite = th_vm_page_mkwrite,
};

/* fork() copies these VMA by VMA. None of the tables has close(), which would stop merging. */
static const struct vm_operations_struct adopted_ops = {
	.open = th_fork_open,
	.fault = th_vm_fault,
	.map_pages = th_vm_map_pages,
	.page_mkwrite = th_vm_page_mkwrite,
	.mremap = th_adopted_mremap,
	.mprotect = th_adopted_mprotect,
};

/* NULL if the VMA is not ours. */
struct th_space *th_vma_space(const struct vm_area_struct *vma)
{
	return vma->vm_ops && vma->vm_ops->fault == th_vm_fault ? vma->vm_private_data : NULL;
}

/* mmap() of a space's own file. Unless it is a cached file, only we and remap_file_pages() call that. */
int th_space_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct th_space *space = file->private_data;

	if (space->mm && space->mm != vma->vm_mm)
		return -EINVAL;
	if (!space->mm)
		vma->vm_ops = space->lower ? &file_ops : &plain_ops;
	else if (!space->family->adopts)
		vma->vm_ops = &private_ops;
	else if (vma->vm_pgoff == vma->vm_start >> PAGE_SHIFT)
		vma->vm_ops = &adopted_ops;
	else
		return -EINVAL;
	vma->vm_private_data = space;
	WRITE_ONCE(space->pool->shares_stale, true);
	return 0;
}

/* mmap() of a device. */
int th_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct th_family *family = file->private_data;
	struct th_pool *pool = family->pool;
	int err;

	/* VM_SHARED is clear for a shared mapping of a read-only descriptor. */
	if (!(vma->vm_flags & VM_MAYSHARE))
		return th_refuse(-EINVAL, "mmap needs MAP_SHARED, not MAP_PRIVATE; for copy-on-write use TWOHAND_SET_PRIVATE");
	if (vma->vm_pgoff >= TH_SPACE_PAGES || vma_pages(vma) > TH_SPACE_PAGES - vma->vm_pgoff)
		return th_refuse(-EINVAL, "mmap offset and length reach past the limit of 1 TiB");

	th_pool_lock(pool);
	family->in_use = true;
	pool->shares_stale = true;
	th_pool_unlock(pool);

	/* Now that it is in use, the family can no longer change its kind. */
	if (family->adopts || family->caches)
		return th_refuse(-EINVAL, "after TWOHAND_ADOPT or TWOHAND_CACHE the descriptor cannot be mapped: open another");
	if (family->is_private) {
		file = th_private_file_to_map(family, vma->vm_mm);
		if (IS_ERR(file))
			return PTR_ERR(file);
		vma_set_file(vma, file);
		fput(file);
		return th_space_mmap(file, vma);
	}
	err = family->has_files ? th_attached_check_map(family->first->lower, vma) : 0;
	if (err)
		return err;
	vma->vm_private_data = family->first;
	vma->vm_ops = family->has_files ? &file_ops : &plain_ops;
	return 0;
}
