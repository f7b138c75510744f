// SPDX-License-Identifier: GPL-2.0
/*
 * One TLB shootdown for a batch of victims and of cleared accessed bits.
 *
 * unmap_mapping_range() interrupts the other CPUs for each victim, and nothing that the
 * kernel exports batches that. So with shootdown=batched this file clears the PTEs itself:
 *
 *   1. It marks the address space as having a flush pending.
 *   2. With the VMA's i_mmap_rwsem and the page-table lock, it clears each PTE in one
 *      atomic exchange, and undoes what mapping the page had counted.
 *   3. It flushes the address space on the CPUs that run it, and removes the mark.
 *
 * The kernel's own unmapping takes the same steps for a clean page. Between steps 2 and 3
 * a TLB can hold a translation whose PTE is gone. That does no harm, for these reasons:
 *
 * Reuse     All three steps are taken in one hold of the pool's lock, and a victim is written
 *           or freed only in a later hold. Until then the translation leads to the right page.
 * Writes    A CPU writes without looking at the PTE only if it has seen the dirty bit set
 *           there. Step 2 sees that bit too, and passes it on to the folio.
 * munmap,   Each finds no PTE, and would return with no flush. But each ends in
 * mprotect, tlb_finish_mmu(), which flushes the whole address space if it finds our mark.
 * madvise   The page-table lock makes the mark visible to whoever sees the empty PTE.
 *           MADV_GUARD_INSTALL is the exception: its guard holds only from step 3, as it
 *           does when it meets the kernel's own batched reclaim.
 * mremap    It moves single PTEs under their locks, and whole tables under i_mmap_rwsem.
 *           Then it unmaps the old range as munmap does. With MREMAP_DONTUNMAP it does not,
 *           but then the old address still stands for the same page, or th_pages_move()
 *           takes the pool's lock, and so waits for step 3.
 * fork      It copies PTEs, if at all, under their locks. A private space's frames are
 *           write-protected under the pool's lock, so never between our steps.
 * GUP       The slow way holds the page-table lock. The fast way takes a reference and then
 *           reads the PTE again, so it fails or eviction sees the reference. We free no
 *           page table, so it needs no interrupt to protect its walk.
 * exit      The page tables stay while the VMA is in i_mmap, which covers step 2. Our
 *           reference to the mm_struct covers step 3.
 *
 * A PTE that needs more work than this is left for unmap_mapping_range(): see is_simple().
 * Step 2 copies the kernel's bookkeeping and step 3 follows its TLB protocol. Neither is an
 * interface, so before you add a release to CHECKED_KERNEL, read this comment against its
 * mm/memory.c, mm/rmap.c, mm/mmu_gather.c and arch/x86/mm/tlb.c, and run shootdown_test.
 */
#include <linux/mm.h>
#include <linux/mm_inline.h>
#include <linux/mmu_notifier.h>
#include <linux/sched/mm.h>
#include <linux/smp.h>
#include <linux/userfaultfd_k.h>
#include <linux/version.h>
#include <twohand/settings.h>

#include "compat.h"
#include "core/pool.h"
#include "core/shootdown.h"

#define IS_LINUX(major, minor) (LINUX_VERSION_MAJOR == (major) && LINUX_VERSION_PATCHLEVEL == (minor))
#define CHECKED_KERNEL (IS_LINUX(6, 1) || IS_LINUX(6, 12) || IS_LINUX(7, 3))

/* Red Hat's kernels take their memory management from later releases than they name. */
#if CHECKED_KERNEL && defined(CONFIG_X86_64) && defined(CONFIG_SMP) && \
	!defined(CONFIG_PREEMPT_RT) && !defined(RHEL_MAJOR)

const char *th_why_no_batching(void)
{
#ifdef X86_FEATURE_INVLPGB
	if (cpu_feature_enabled(X86_FEATURE_INVLPGB))
		return "the kernel flushes with INVLPGB, and does not track where a process runs";
#endif
	if (cpu_feature_enabled(X86_FEATURE_XENPV))
		return "it was not tested in a Xen PV guest";
	return th_why_no_accessed_bit();
}

/* The kernel exports this, but keeps its declaration from modules. */
struct tlb_state_shared {
	bool is_lazy;
};

DECLARE_PER_CPU_SHARED_ALIGNED(struct tlb_state_shared, cpu_tlbstate_shared);

/* A lazy CPU runs a kernel thread or is idle, with the last process's page tables loaded. */
static bool is_not_lazy(int cpu, void *unused)
{
	return !per_cpu(cpu_tlbstate_shared.is_lazy, cpu);
}

static void flush_here(void *argument)
{
	struct mm_struct *mm = argument;

	/* Newer kernels leave a CPU in the mask until a flush finds that it has moved on. */
	if (native_read_cr3_pa() != __pa(mm->pgd))
		cpumask_clear_cpu(smp_processor_id(), mm_cpumask(mm));
	/* With page-table isolation, user mode has a PCID that reloading CR3 would miss. */
	else if (boot_cpu_has(X86_FEATURE_PTI))
		th_flush_this_tlb(NULL);
	else
		native_write_cr3(__native_read_cr3());
}

/*
 * A CPU that starts or resumes running @mm first says so, and then flushes if the generation
 * is new to it. We raise the generation, which is a full barrier, and then look who runs @mm.
 * So every CPU is interrupted, or flushes by itself.
 */
static void flush(struct mm_struct *mm)
{
	atomic64_inc_return(&mm->context.tlb_gen);
	on_each_cpu_cond_mask(is_not_lazy, flush_here, mm, true, mm_cpumask(mm));
}

/* Step 1. */
static void mark_pending(struct th_shootdown *sd, struct mm_struct *mm)
{
	if (sd->latest != mm)
		th_shootdown_add(sd, mm);
	if (sd->marked & BIT(sd->latest_at))
		return;
	sd->marked |= BIT(sd->latest_at);
	inc_tlb_flush_pending(mm);
	/* The kernel notes the peak of the resident size only when that is about to fall. */
	update_hiwater_rss(mm);
}

/*
 * Whether @pte maps @folio, and nobody has to be told that it goes. A notifier is registered
 * under i_mmap_rwsem. mlock and userfaultfd set their flags before they lock the page table.
 */
static __always_inline bool is_simple(struct vm_area_struct *vma, pte_t pte, struct folio *folio)
{
	return pte_present(pte) && pte_pfn(pte) == folio_pfn(folio) &&
	       !mm_has_notifiers(vma->vm_mm) && !userfaultfd_armed(vma) &&
	       !(vma->vm_flags & VM_LOCKED) && !folio_test_mlocked(folio);
}

/* What the kernel's unexported functions do when a small file page loses a PTE. */
static void count_unmapped(struct mm_struct *mm, struct folio *folio)
{
#if IS_LINUX(6, 1)
	atomic_long_dec(&mm->rss_stat.count[MM_FILEPAGES]);
#else
	percpu_counter_dec(&mm->rss_stat[MM_FILEPAGES]);
#endif
	if (atomic_add_negative(-1, &folio->_mapcount))
		lruvec_stat_mod_folio(folio, NR_FILE_MAPPED, -1);
	/* The pool's own reference remains. */
	folio_ref_dec(folio);
}

/*
 * Steps 1 and 2, if a simple PTE under @pmd maps @folio at @address. The caller holds
 * the VMA's i_mmap_rwsem, and has called th_hold_pte_tables().
 */
void th_shootdown_unmap(struct th_shootdown *sd, struct vm_area_struct *vma, pmd_t pmd,
			unsigned long address, struct folio *folio)
{
	pte_t *ptep = pte_offset_kernel(&pmd, address);
	struct mm_struct *mm = vma->vm_mm;
	spinlock_t *lock = pte_lockptr(mm, &pmd);	/* guards the PTE */

	/* A look without the lock spares a process in which there is nothing to clear. */
	if (!is_simple(vma, ptep_get(ptep), folio))
		return;
	mark_pending(sd, mm);
	spin_lock(lock);
	if (is_simple(vma, ptep_get(ptep), folio)) {
		if (pte_dirty(ptep_get_and_clear(mm, address, ptep)))
			folio_set_dirty(folio);
		count_unmapped(mm, folio);
	}
	spin_unlock(lock);
}

#else

const char *th_why_no_batching(void)
{
	return "it was not tested on this architecture or kernel";
}

/* The settings refuse shootdown=batched here, so nothing calls these two. */
static void flush(struct mm_struct *mm)
{
}

void th_shootdown_unmap(struct th_shootdown *sd, struct vm_area_struct *vma, pmd_t pmd,
			unsigned long address, struct folio *folio)
{
}

#endif

/* Has @mm flushed at the finish. The caller holds the i_mmap_rwsem of one of its VMAs. */
void th_shootdown_add(struct th_shootdown *sd, struct mm_struct *mm)
{
	struct th_pool *pool = container_of(sd, struct th_pool, cursor.shootdown);
	u32 i = 0;

	th_assert_locked(pool);
	if (pool->settings.shootdown == TH_SHOOTDOWN_PLAIN) {
		sd->everywhere = true;
		return;
	}
	while (i < sd->nr && sd->mms[i] != mm)
		i++;
	if (i == TH_SHOOTDOWN_MMS) {
		th_shootdown_finish(sd);
		i = 0;
	}
	if (i == sd->nr) {
		mmgrab(mm);
		sd->mms[sd->nr++] = mm;
	}
	sd->latest = mm;
	sd->latest_at = i;
}

/* Step 3. */
void th_shootdown_finish(struct th_shootdown *sd)
{
	struct mm_struct *mm;

	if (sd->everywhere)
		th_flush_all_tlbs();
	while (sd->nr) {
		mm = sd->mms[--sd->nr];
		flush(mm);
		if (sd->marked & BIT(sd->nr))
			dec_tlb_flush_pending(mm);
		mmdrop(mm);
	}
	sd->everywhere = false;
	sd->marked = 0;
	sd->latest = NULL;
}
