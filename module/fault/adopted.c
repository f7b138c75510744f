// SPDX-License-Identifier: GPL-2.0
/*
 * Giving mappings of the pool the meaning of anonymous memory.
 *
 * The kernel makes each anonymous mapping itself, so its checks, limits and placement hold.
 * Before the program hears of the mapping, we put one of the pool in its place. A page's index
 * is its virtual page number, so neighbouring VMAs merge as anonymous ones do.
 *
 * Between a system call and our part of it, other threads make calls of their own. So nothing
 * here trusts that a range is still as the call left it, or that an earlier munmap() has been
 * swept up: pages are freed only by looking at the VMAs, under the mmap lock.
 */
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/mutex.h>
#include <linux/pagemap.h>
#include <linux/ptrace.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <asm/mmu_context.h>
#include <asm/syscall.h>

#include "compat.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/space.h"
#include "fault/adopted.h"
#include "fault/private.h"

static bool is_in(const struct vm_area_struct *vma, const struct th_space *space)
{
	return vma->vm_file == space->file;
}

/* The main stack cannot be ours, as only anonymous VMAs grow. Nor has the pool memory tags. */
static bool can_adopt(struct vm_area_struct *vma)
{
	return vma_is_anonymous(vma) && !(vma->vm_flags & (VM_GROWSDOWN | VM_MTE)) &&
	       vma->vm_end >> PAGE_SHIFT <= TH_ADOPTED_PAGES;
}

/*
 * For shared anonymous memory, or /dev/zero, mmap() makes a new file of this name. A descriptor
 * from /proc/PID/map_files can lead to an old one, which others have too.
 */
static bool is_new_shared_memory(struct vm_area_struct *vma, int flags)
{
	struct file *file = vma->vm_file;

	return file && IS_PRIVATE(file_inode(file)) && !strcmp(file->f_path.dentry->d_name.name, "dev/zero") &&
	       (flags & MAP_ANONYMOUS || file_count(file) == 1) && !vma->vm_pgoff &&
	       !(vma->vm_flags & VM_MTE) && vma_pages(vma) <= TH_ADOPTED_PAGES;
}

static void discard(struct th_space *space, unsigned long start, unsigned long end)
{
	if (start >= end)
		return;
	mutex_lock(&space->layout_lock);
	th_pages_discard(space, start >> PAGE_SHIFT, (end >> PAGE_SHIFT) - 1);
	mutex_unlock(&space->layout_lock);
}

/* Frees the pages in the range that no VMA maps any more. */
void th_adopted_sweep(struct th_space *space, unsigned long start, unsigned long end)
{
	VMA_ITERATOR(vmi, space->mm, start);
	struct vm_area_struct *vma;

	if (start >= end || !th_has_pages(space, start >> PAGE_SHIFT, (end >> PAGE_SHIFT) - 1))
		return;
	mmap_read_lock(space->mm);
	for_each_vma_range(vmi, vma, end) {
		if (!is_in(vma, space))
			continue;
		discard(space, start, vma->vm_start);
		start = vma->vm_end;
	}
	discard(space, start, end);
	mmap_read_unlock(space->mm);
}

/* Whether Linux would refuse the advice for this VMA, if ours were anonymous. */
static bool refuses(struct vm_area_struct *vma, const struct th_space *space, int advice)
{
	if (vma->vm_flags & VM_PFNMAP || (vma->vm_flags & VM_LOCKED && advice != MADV_DONTNEED_LOCKED))
		return true;
	return advice == MADV_FREE && !is_in(vma, space) && !vma_is_anonymous(vma);
}

static bool is_sealed_read_only(struct vm_area_struct *vma)
{
	return vma->vm_flags & VM_SEALED &&
	       !(vma->vm_flags & VM_WRITE && arch_vma_access_permitted(vma, true, false, false));
}

/*
 * Makes the space's VMAs in the range read as zeros. If the kernel has @refused the @advice for
 * some VMA, this ends where Linux would. Returns what madvise() then should.
 */
int th_adopted_clear(struct th_space *space, unsigned long start, unsigned long end, int advice,
		     bool refused)
{
	VMA_ITERATOR(vmi, space->mm, start);
	struct vm_area_struct *vma;
	int err = 0;

	mmap_read_lock(space->mm);
	for_each_vma_range(vmi, vma, end) {
		if (refused && refuses(vma, space, advice)) {
			err = -EINVAL;
			break;
		}
		if (is_in(vma, space) && is_sealed_read_only(vma)) {
			err = -EPERM;
			break;
		}
		if (vma->vm_start > start)
			err = -ENOMEM;
		if (is_in(vma, space))
			discard(space, max(start, vma->vm_start), min(end, vma->vm_end));
		start = vma->vm_end;
	}
	mmap_read_unlock(space->mm);
	return err ?: start < end ? -ENOMEM : 0;
}

/* Puts @file behind a range of new anonymous memory. If that fails, the memory stays outside. */
static void replace(struct file *file, pgoff_t index, unsigned long start, unsigned long end, int prot,
		    int flags)
{
	unsigned long result;

	result = vm_mmap(file, start, end - start, prot, (flags & ~MAP_TYPE) | MAP_SHARED | MAP_FIXED,
			 index << PAGE_SHIFT);
	if (result == start)
		return;
	/* A MAP_FIXED that fails may have left a hole. */
	result = vm_mmap(NULL, start, end - start, prot, flags | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, 0);
	if (result == start || result == -EEXIST || fatal_signal_pending(current))
		return;
	/* At a limit both calls fail before they unmap anything, so check for a hole. */
	mmap_read_lock(current->mm);
	result = !find_vma_intersection(current->mm, start, end);
	mmap_read_unlock(current->mm);
	if (result) {
		th_fail(0, "killed %s, as the machine had no memory for its mapping", current->comm);
		send_sig(SIGKILL, current, 1);
	}
}

static void replace_shared(struct th_family *family, unsigned long start, unsigned long end, int prot,
			   int flags)
{
	struct file *file = th_private_create(family, NULL);

	if (IS_ERR(file))
		return;
	((struct th_space *)file->private_data)->end = (end - start) >> PAGE_SHIFT;
	replace(file, 0, start, end, prot, flags | MAP_SHARED);
	fput(file);
}

/* mmap() has just made this range, with @prot and @flags. Adopts it if it is anonymous. */
void th_adopt_mapping(struct th_space *space, unsigned long start, unsigned long end, int prot, int flags)
{
	bool is_private = false, is_shared = false;
	struct vm_area_struct *vma;

	th_adopted_sweep(space, start, end);
	mmap_read_lock(space->mm);
	vma = vma_lookup(space->mm, start);
	if (vma && vma->vm_end >= end) {
		is_private = (flags & MAP_TYPE) == MAP_PRIVATE && can_adopt(vma) &&
			     (flags & MAP_ANONYMOUS || vma->vm_file);
		is_shared = is_new_shared_memory(vma, flags);
	}
	mmap_read_unlock(space->mm);

	flags &= MAP_POPULATE | MAP_NONBLOCK | MAP_LOCKED;
	if (is_private)
		replace(space->file, start >> PAGE_SHIFT, start, end, prot, flags | MAP_PRIVATE);
	else if (is_shared)
		replace_shared(space->family, start, end, prot, flags);
}

static int protection_of(const struct vm_area_struct *vma)
{
	return (vma->vm_flags & VM_READ ? PROT_READ : 0) | (vma->vm_flags & VM_WRITE ? PROT_WRITE : 0) |
	       (vma->vm_flags & VM_EXEC ? PROT_EXEC : 0);
}

/*
 * Adopts the anonymous memory that brk() or exec has made in the range. A VMA that has been
 * written stays outside, unless that is only because mlockall() filled it.
 */
void th_adopt_unused(struct th_space *space, unsigned long start, unsigned long end)
{
	struct vm_area_struct *vma;
	unsigned long next;
	int prot;

	th_adopted_sweep(space, start, end);
	for (; start < end; start = next) {
		VMA_ITERATOR(vmi, space->mm, start);

		mmap_read_lock(space->mm);
		for_each_vma_range(vmi, vma, end)
			if (can_adopt(vma) && (!vma->anon_vma || vma->vm_flags & VM_LOCKED))
				break;
		if (vma) {
			start = max(start, vma->vm_start);
			next = min(end, vma->vm_end);
			prot = protection_of(vma);
		}
		mmap_read_unlock(space->mm);
		if (!vma)
			break;
		replace(space->file, start >> PAGE_SHIFT, start, next, prot, MAP_PRIVATE);
	}
}

/*
 * Gives the caller a space. It gets one inaccessible page too, so that the space lasts, and is
 * forked, while there is no other memory. Of a @new_program, .bss is adopted as well.
 */
int th_adopt_process(struct th_family *family, bool new_program)
{
	unsigned long start;
	struct file *file;
	int err;

	/* Two threads must not give one process two spaces. */
	if (mmap_write_lock_killable(current->mm))
		return -EINTR;
	file = th_private_find(NULL, current->mm) ?: th_private_create(family, current->mm);
	mmap_write_unlock(current->mm);
	if (IS_ERR(file))
		return PTR_ERR(file);
	if (new_program)
		th_adopt_unused(file->private_data, 0, TASK_SIZE_MAX);
	start = vm_mmap(NULL, 0, PAGE_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, 0);
	if (!IS_ERR_VALUE(start))
		start = vm_mmap(file, start, PAGE_SIZE, PROT_NONE, MAP_SHARED | MAP_FIXED, start);
	err = IS_ERR_VALUE(start) ? start : 0;
	fput(file);
	return err;
}

/*
 * RLIMIT_DATA limits private writable memory, and the kernel takes ours for shared. So while the
 * limit is set, we add ours to its count after each call, and enforce it in mprotect() and mremap().
 */
void th_adopted_count_data(struct th_space *space)
{
	VMA_ITERATOR(vmi, space->mm, 0);
	struct vm_area_struct *vma;
	unsigned long pages = 0;

	if (rlimit(RLIMIT_DATA) == RLIM_INFINITY || mmap_write_lock_killable(space->mm))
		return;
	for_each_vma(vmi, vma)
		if (vma->vm_flags & VM_WRITE && (!(vma->vm_flags & (VM_SHARED | VM_STACK)) || is_in(vma, space)))
			pages += vma_pages(vma);
	space->mm->data_vm = pages;
	mmap_write_unlock(space->mm);
}

static bool exceeds_data_limit(const struct vm_area_struct *vma, vm_flags_t flags, unsigned long more)
{
	/* For Valgrind's sake, the kernel takes a soft limit of 0 to mean the hard one. */
	unsigned long limit = rlimit(RLIMIT_DATA) ?: rlimit_max(RLIMIT_DATA);

	return more && flags & VM_WRITE && vma->vm_mm->data_vm + more > limit >> PAGE_SHIFT;
}

int th_adopted_mprotect(struct vm_area_struct *vma, unsigned long start, unsigned long end,
			unsigned long flags)
{
	return exceeds_data_limit(vma, flags & ~vma->vm_flags, (end - start) >> PAGE_SHIFT) ? -ENOMEM : 0;
}

/* mremap() has added this range to a VMA without moving it. Returns 0, or undoes that. */
int th_adopted_grown(struct th_space *space, unsigned long start, unsigned long end)
{
	bool too_large = false, filled = false;
	struct vm_area_struct *vma;

	mmap_read_lock(space->mm);
	vma = vma_lookup(space->mm, start);
	if (vma && is_in(vma, space)) {
		too_large = exceeds_data_limit(vma, vma->vm_flags, (end - start) >> PAGE_SHIFT);
		filled = (vma->vm_flags & (VM_LOCKED | VM_LOCKONFAULT)) == VM_LOCKED;
		discard(space, start, min(end, vma->vm_end));
	}
	mmap_read_unlock(space->mm);
	if (too_large && !vm_munmap(start, end - start))
		return -ENOMEM;
	/* As mlock() does it, so that this stops when locked pages fill the pool. */
	if (filled)
		get_user_pages_unlocked(start, (end - start) >> PAGE_SHIFT, NULL, 0);
	return 0;
}

/* mremap() has moved memory to @vma. If this fails, the kernel moves it back. */
int th_adopted_mremap(struct vm_area_struct *vma)
{
	struct th_space *space = vma->vm_private_data;
	unsigned long args[6], moved;
	int err;

	/* Only the call's old size tells what part of the VMA has grown. */
	syscall_get_arguments(current, current_pt_regs(), args);
	moved = min(PAGE_ALIGN(args[1]) >> PAGE_SHIFT, vma_pages(vma));
	/* A size of 0 asks for a second mapping of the same pages, which private memory cannot have. */
	if (!space || !moved)
		return -EINVAL;
	if (vma->vm_end >> PAGE_SHIFT > space->end ||
	    exceeds_data_limit(vma, vma->vm_flags, vma_pages(vma) - moved))
		return -ENOMEM;
	mutex_lock(&space->layout_lock);
	err = th_pages_move(space, vma, moved);
	mutex_unlock(&space->layout_lock);
	return err ? -ENOMEM : 0;
}
