// SPDX-License-Identifier: GPL-2.0
/*
 * From a frame to its PTEs: reference bits, dirty bits and unmapping.
 *
 * The reverse map's lock and the TLB flush cost more than looking at a PTE, so
 * one of each serves a whole hold of th_pool.lock, and th_pool_unlock() ends it.
 */
#include <linux/interval_tree_generic.h>

#include "reclaim.h"

static struct address_space *locked;
static bool tlbs_stale;

static unsigned long first_index(struct vm_area_struct *vma)
{
	return vma->vm_pgoff;
}

static unsigned long last_index(struct vm_area_struct *vma)
{
	return vma->vm_pgoff + vma_pages(vma) - 1;
}

/* The kernel's own iterators over i_mmap are not exported. */
INTERVAL_TREE_DEFINE(struct vm_area_struct, shared.rb, unsigned long, shared.rb_subtree_last,
		     first_index, last_index, static __always_inline __maybe_unused, vmas)

#define for_each_vma_of(vma, first, last)				\
	for (vma = vmas_iter_first(&locked->i_mmap, first, last); vma;	\
	     vma = vmas_iter_next(vma, first, last))

static void unlock_mapping(void)
{
	if (locked)
		i_mmap_unlock_read(locked);
	locked = NULL;
}

static void lock_mapping(struct address_space *mapping)
{
	th_assert_locked();
	if (locked == mapping)
		return;
	unlock_mapping();
	i_mmap_lock_read(mapping);
	locked = mapping;
	th_pool.rmap_pending = true;
}

/*
 * A CPU sets the accessed bit only when it loads a translation, so without a
 * flush the hottest pages would look idle. With PCIDs, a CPU that is not running
 * the process can hold its translations too: hence all of them.
 */
void th_rmap_finish(void)
{
	unlock_mapping();
	if (tlbs_stale)
		on_each_cpu(th_flush_this_tlb, NULL, true);
	tlbs_stale = false;
	th_pool.rmap_pending = false;
}

/*
 * Page tables outlast their VMA's place in i_mmap, and ours are never huge. The
 * caller's RCU section covers kernels that free emptied PTE tables early.
 */
static __always_inline pte_t *find_pte(struct mm_struct *mm, unsigned long address, pmd_t *pmd)
{
	pgd_t *pgd = pgd_offset(mm, address);
	p4d_t *p4d;
	pud_t *pud;

	if (pgd_none(*pgd))
		return NULL;
	p4d = p4d_offset(pgd, address);
	if (p4d_none(*p4d))
		return NULL;
	pud = pud_offset(p4d, address);
	if (pud_none(*pud))
		return NULL;
	*pmd = READ_ONCE(*pmd_offset(pud, address));
	return pmd_none(*pmd) ? NULL : pte_offset_kernel(pmd, address);
}

/* Another space of the family may have a page of its own at the same index. */
static __always_inline bool maps(pte_t pte, struct folio *folio)
{
	return pte_present(pte) && pte_pfn(pte) == folio_pfn(folio);
}

enum question { ACCESSED, CLEAR_ACCESSED, DIRTY };

static __always_inline bool ask_vma(struct vm_area_struct *vma, struct folio *folio,
				    enum question question)
{
	unsigned long address = vma->vm_start + ((folio->index - vma->vm_pgoff) << PAGE_SHIFT);
	pte_t *ptep, pte;
	spinlock_t *ptl;
	pmd_t pmd;

	ptep = find_pte(vma->vm_mm, address, &pmd);
	if (!ptep)
		return false;
	pte = ptep_get(ptep);
	if (!(question == DIRTY ? pte_dirty(pte) : pte_young(pte)) || !maps(pte, folio))
		return false;
	if (question == CLEAR_ACCESSED) {
		ptl = pte_lockptr(vma->vm_mm, &pmd);
		spin_lock(ptl);
		if (pte_present(ptep_get(ptep)))
			th_pte_clear_accessed(ptep);
		spin_unlock(ptl);
		tlbs_stale = true;
	}
	return true;
}

static __always_inline bool ask_ptes(struct folio *folio, enum question question)
{
	struct vm_area_struct *vma;
	pgoff_t index = folio->index;
	bool yes = false;

	if (!th_mapcount(folio))
		return false;
	lock_mapping(folio->mapping);
	rcu_read_lock();
	for_each_vma_of(vma, index, index) {
		yes |= ask_vma(vma, folio, question);
		if (yes && (question != CLEAR_ACCESSED || th_mapcount(folio) == 1))
			break;
	}
	rcu_read_unlock();
	return yes;
}

/* Dirty PTEs leave the folio dirty as they go. */
void th_unmap(struct address_space *mapping, u32 first, u32 count)
{
	unmap_mapping_range(mapping, (loff_t)first << PAGE_SHIFT, (loff_t)count << PAGE_SHIFT, 0);
}

/* The kernel's flag goes with the PTE, which a fork or an msync takes away. */
bool th_unmapped_but_mlocked(const struct th_page *page)
{
	struct vm_area_struct *vma;
	struct th_space *space;

	lock_mapping(th_mapping(page->space));
	for_each_vma_of(vma, page->index, page->index) {
		space = READ_ONCE(vma->vm_private_data);
		if (vma->vm_flags & VM_LOCKED && space && xa_load(&space->pages, page->index) == page)
			return true;
	}
	return false;
}

/* Makes the next access fault. A page under mlock must not, and stays. */
static bool arm(struct th_frame *frame)
{
	if (th_frame_mlocked(frame))
		return false;
	if (th_mapcount(frame->folio)) {
		unlock_mapping();
		th_unmap(frame->folio->mapping, frame->folio->index, 1);
	}
	return true;
}

bool th_host_sample(struct th_driver *d, u32 number, bool clear)
{
	struct th_frame *frame = th_frame(number);

	if (th_pool.settings.refbit == TH_REFBIT_FAULT)
		return clear && !arm(frame);
	if (!(clear ? ask_ptes(frame->folio, CLEAR_ACCESSED) : ask_ptes(frame->folio, ACCESSED)))
		return false;
	th_page_used(frame->page);
	return true;
}

bool th_host_dirty(struct th_driver *d, u32 number)
{
	struct folio *folio = th_frame(number)->folio;

	return folio_test_dirty(folio) || ask_ptes(folio, DIRTY);
}

static void leave_window(struct th_space *space, u32 position)
{
	memmove(&space->window[position], &space->window[position + 1],
		(--space->window_size - position) * sizeof(*space->window));
}

/* refbit=exact: the page is about to be mapped, so the oldest one is unmapped. */
void th_rmap_note_mapped(struct th_space *space, u32 index)
{
	struct th_page *oldest;
	u32 i;

	for (i = 0; i < space->window_size; i++) {
		if (space->window[i] == index) {
			leave_window(space, i);
			break;
		}
	}
	while (space->window_size >= th_pool.settings.exact_window) {
		oldest = xa_load(&space->pages, space->window[0]);
		if (oldest && th_page_frame(oldest) && th_page_frame(oldest)->state == TH_ACTIVE)
			arm(th_page_frame(oldest));
		leave_window(space, 0);
	}
	space->window[space->window_size++] = index;
}

/* Sets the size of each space: how many of its pages are mapped, once or several times. */
void th_rmap_measure(struct th_family *family)
{
	const unsigned long limit = TH_SPACE_PAGES - 1;
	struct vm_area_struct *vma;
	struct th_space *space;
	u32 end;

	list_for_each_entry(space, &family->spaces, in_family) {
		space->size = 0;
		space->size_covered = 0;
	}
	lock_mapping(family->inode->i_mapping);
	for_each_vma_of(vma, 0, limit) {
		space = READ_ONCE(vma->vm_private_data);
		end = min(last_index(vma), limit) + 1;
		if (!space || end <= space->size_covered)
			continue;
		space->size += end - max_t(u32, space->size_covered, first_index(vma));
		space->size_covered = end;
	}
}
