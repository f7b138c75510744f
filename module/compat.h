/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What differs between kernel releases or architectures, apart from core/shootdown.c. Kbuild
 * probes for TH_HAS_name, which is in the headers, and TH_EXPORTS_name, which any module may use.
 */
#ifndef _TWOHAND_COMPAT_H
#define _TWOHAND_COMPAT_H

#include <linux/blkdev.h>
#include <linux/file.h>
#include <linux/fileattr.h>
#include <linux/fs.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/smp.h>
#include <linux/task_work.h>
#ifdef TH_HAS_FOLIO_BATCH_H
#include <linux/folio_batch.h>
#else
#include <linux/pagevec.h>
#endif

#ifndef CONFIG_64BIT
#error "twohand needs a 64-bit kernel"
#endif

/* vm_flags is read-only since 6.3. VM_LOCKED_MASK came with that change, in backports too. */
static inline void th_vma_clear_flags(struct vm_area_struct *vma, unsigned long flags)
{
#ifdef VM_LOCKED_MASK
	vm_flags_clear(vma, flags);
#else
	vma->vm_flags &= ~flags;
#endif
}

/* Since 6.6 a file fault may hold the VMA's lock in place of the mmap lock. */
static inline void th_release_fault_lock(struct vm_fault *vmf)
{
#ifdef CONFIG_PER_VMA_LOCK
	if (vmf->flags & FAULT_FLAG_VMA_LOCK) {
		vma_end_read(vmf->vma);
		return;
	}
#endif
	mmap_read_unlock(vmf->vma->vm_mm);
}

/* Whether fork() copies the PTEs of this shared VMA. Since 6.19 guard regions make it do so. */
static inline bool th_fork_copies_ptes(const struct vm_area_struct *vma)
{
#ifdef VM_COPY_ON_FORK
	return vma->vm_flags & VM_COPY_ON_FORK;
#else
	return vma->vm_flags & VM_UFFD_WP;
#endif
}

/* mseal() came in 6.10. */
#ifndef VM_SEALED
#define VM_SEALED VM_NONE
#endif

/* Takes a reference to the file, unless its last one has gone. Renamed in 6.7. */
static inline struct file *th_file_get_unless_closed(struct file *file)
{
#ifdef TH_EXPORTS_get_file_active
	return get_file_active(&file);
#else
	return get_file_rcu(file) ? file : NULL;
#endif
}

/*
 * Has the calling task, which is not exiting, run @work before it returns to user mode.
 * Debian's kernels export task_work_add(), and others do not.
 */
static inline void th_before_return(struct callback_head *work, task_work_func_t func)
{
	init_task_work(work, func);
#ifdef TH_EXPORTS_task_work_add
	task_work_add(current, work, TWA_RESUME);
#else
	work->next = READ_ONCE(current->task_works);
	while (!try_cmpxchg(&current->task_works, &work->next, work))
		;
	set_thread_flag(TIF_NOTIFY_RESUME);
#endif
}

/* Makes the kernel call release_folio() for folios with no private data too. Since 6.6. */
static inline void th_always_ask_to_release(struct address_space *mapping)
{
#ifdef TH_HAS_RELEASE_ALWAYS
	mapping_set_release_always(mapping);
#endif
}

/* Whether the device is done with a bio when submit_bio() returns. A flag since 6.3. */
static inline bool th_bdev_synchronous(struct block_device *device)
{
#if defined(QUEUE_FLAG_SYNCHRONOUS) || defined(BLK_FEAT_SYNCHRONOUS)
	return bdev_synchronous(device);
#else
	return device->bd_disk->fops->rw_page;
#endif
}

/* The file's FS_*_FL flags, or 0. Their struct was renamed in 6.17. */
static inline u32 th_file_flags(struct file *file)
{
#ifdef TH_HAS_FILE_KATTR
	struct file_kattr attributes = { .flags_valid = true };
#else
	struct fileattr attributes = { .flags_valid = true };
#endif

	return vfs_fileattr_get(file->f_path.dentry, &attributes) ? 0 : attributes.flags;
}

/* Without CONFIG_MEMCG a cgroup is always NULL, and its struct has no definition. */
static inline struct mem_cgroup *th_memcg_get(struct mem_cgroup *memcg)
{
#ifdef CONFIG_MEMCG
	if (memcg)
		css_get(&memcg->css);
#endif
	return memcg;
}

/* Whether the cgroup, or one above it, uses more than its memory.max. */
static inline bool th_memcg_over_limit(struct mem_cgroup *memcg)
{
#ifdef CONFIG_MEMCG
	for (; memcg; memcg = parent_mem_cgroup(memcg))
		if (page_counter_read(&memcg->memory) > READ_ONCE(memcg->memory.max))
			return true;
#endif
	return false;
}

/*
 * Empties this CPU's mlock list. lru_add_drain() does that and is not exported, but the
 * kernel calls it when it releases a folio_batch, which was a pagevec before 6.5.
 */
static inline long th_drain_this_cpu(void *unused)
{
#ifdef TH_EXPORTS___pagevec_release
	struct pagevec none;

	pagevec_init(&none);
	__pagevec_release(&none);
#else
	struct folio_batch none;

	folio_batch_init(&none);
	__folio_batch_release(&none);
#endif
	return 0;
}

/* page_mapcount() went in 6.11, and 6.1 has no inline folio_mapcount(). */
static inline int th_mapcount(struct folio *folio)
{
	return atomic_read(&folio->_mapcount) + 1;
}

/* Since 6.14 an emptied PTE table can be freed, by RCU, while its VMA remains. */
static inline void th_hold_pte_tables(void)
{
	if (IS_ENABLED(CONFIG_PT_RECLAIM))
		rcu_read_lock();
}

static inline void th_release_pte_tables(void)
{
	if (IS_ENABLED(CONFIG_PT_RECLAIM))
		rcu_read_unlock();
}

/*
 * Hardware reference bits. Neither the kernel's way to clear a PTE's accessed bit nor
 * a ranged TLB flush is exported everywhere, so each architecture supplies these:
 *
 * th_why_no_accessed_bit()  NULL if the others can be used, or else the reason.
 * th_pte_clear_accessed()   Like the CPU, it takes no lock. If the PTE is no longer
 *                           @seen, the bit stays.
 * th_pte_exchange()         Replaces the PTE if it is still @seen, and says whether it did.
 * th_flush_all_tlbs()       Drops the translations of every process on every CPU.
 */
#if defined(CONFIG_X86_64)
#include <asm/tlbflush.h>

#ifdef TH_EXPORTS___flush_tlb_all
static inline const char *th_why_no_accessed_bit(void)
{
	return NULL;
}

static inline void th_flush_this_tlb(void *unused)
{
	__flush_tlb_all();
}
#else
/*
 * Newer kernels export __flush_tlb_all() only to KVM, so we use the CPU's instructions.
 * With PCIDs a CPU holds the translations of several processes, and reloading CR3
 * drops only those of the running one.
 */
static inline const char *th_why_no_accessed_bit(void)
{
	if (cpu_feature_enabled(X86_FEATURE_XENPV))
		return "a module cannot flush the TLB of a Xen PV guest";
	if (boot_cpu_has(X86_FEATURE_PCID) && !boot_cpu_has(X86_FEATURE_INVPCID))
		return "a module cannot flush the TLB of a CPU with PCID but no INVPCID (boot with nopcid)";
	return NULL;
}

static inline void th_flush_this_tlb(void *unused)
{
	if (boot_cpu_has(X86_FEATURE_INVPCID))
		invpcid_flush_all_nonglobals();
	else
		native_write_cr3(__native_read_cr3());
}
#endif

static inline void th_pte_clear_accessed(pte_t *pte, pte_t seen)
{
	cmpxchg(&pte->pte, seen.pte, seen.pte & ~_PAGE_ACCESSED);
}

static inline bool th_pte_exchange(pte_t *pte, pte_t seen, pte_t new)
{
	return cmpxchg(&pte->pte, seen.pte, new.pte) == seen.pte;
}

static inline void th_flush_all_tlbs(void)
{
	on_each_cpu(th_flush_this_tlb, NULL, true);
}

#elif defined(CONFIG_ARM64)
#include <asm/tlbflush.h>

/* A CPU that cannot set the bit itself takes a fault, in which the kernel sets it. */
static inline const char *th_why_no_accessed_bit(void)
{
	return NULL;
}

/* Only the PTEs of a large folio are grouped as contiguous, and a frame is one page. */
static inline void th_pte_clear_accessed(pte_t *pte, pte_t seen)
{
	cmpxchg_relaxed(&pte_val(*pte), pte_val(seen), pte_val(pte_mkold(seen)));
}

static inline bool th_pte_exchange(pte_t *pte, pte_t seen, pte_t new)
{
	return cmpxchg(&pte_val(*pte), pte_val(seen), pte_val(new)) == pte_val(seen);
}

/* This waits for earlier writes to PTEs, and reaches the other CPUs without an interrupt. */
static inline void th_flush_all_tlbs(void)
{
	flush_tlb_all();
}

#else
static inline const char *th_why_no_accessed_bit(void)
{
	return "twohand reads the accessed bit only on x86-64 and arm64";
}

static inline void th_pte_clear_accessed(pte_t *pte, pte_t seen)
{
}

static inline bool th_pte_exchange(pte_t *pte, pte_t seen, pte_t new)
{
	return true;
}

static inline void th_flush_all_tlbs(void)
{
}
#endif

/* A dirty PTE is not protected either, because mprotect() makes it writable without asking. */
static inline bool th_pte_protected(pte_t pte)
{
	return !pte_write(pte) && !pte_dirty(pte);
}

/* The PTE must be present, and the caller holds its lock. */
static inline void th_pte_protect(pte_t *ptep)
{
	pte_t pte;

	do {
		pte = ptep_get(ptep);
	} while (!th_pte_exchange(ptep, pte, pte_mkclean(pte_wrprotect(pte))));
}

#endif
