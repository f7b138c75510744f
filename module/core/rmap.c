// SPDX-License-Identifier: GPL-2.0
/* From a frame to its PTEs: reading and clearing accessed bits, and unmapping. */
#include <linux/fs.h>
#include <linux/interval_tree_generic.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/mmu_notifier.h>
#include <linux/xarray.h>
#include <twohand/settings.h>

#include "common/engine.h"
#include "compat.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/shootdown.h"
#include "core/space.h"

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

/* A page can be in tens of thousands of VMAs, so the loop must let other tasks run. */
static struct vm_area_struct *next_vma(struct vm_area_struct *vma, pgoff_t first, pgoff_t last)
{
	vma = vmas_iter_next(vma, first, last);
	if (vma)
		cond_resched();
	return vma;
}

#define for_each_vma_of(vma, mapping, first, last)				\
	for (vma = vmas_iter_first(&(mapping)->i_mmap, first, last); vma;	\
	     vma = next_vma(vma, first, last))

static void unlock_mapping(struct th_rmap_cursor *cursor)
{
	if (cursor->locked)
		i_mmap_unlock_read(cursor->locked);
	cursor->locked = NULL;
	cursor->span.pages = 0;
}

static void lock_mapping(struct th_rmap_cursor *cursor, struct address_space *mapping)
{
	th_assert_locked();
	if (cursor->locked == mapping)
		return;
	unlock_mapping(cursor);
	i_mmap_lock_read(mapping);
	cursor->locked = mapping;
	cursor->open = true;
}

void th_rmap_finish(struct th_rmap_cursor *cursor)
{
	unlock_mapping(cursor);
	th_shootdown_finish(&cursor->shootdown);
	cursor->open = false;
}

/*
 * Fills in the span around @index, unless no table of PMDs is there yet. The walk
 * needs no page-table lock: the kernel takes a VMA out of i_mmap before it frees the
 * VMA's tables, and our mappings are never huge.
 */
static bool find_span(struct th_span *span, struct vm_area_struct *vma, pgoff_t index)
{
	unsigned long address = vma->vm_start + ((index - vma->vm_pgoff) << PAGE_SHIFT);
	pgd_t *pgd = pgd_offset(vma->vm_mm, address);
	unsigned long start, end;
	p4d_t *p4d;
	pud_t *pud;

	if (pgd_none(*pgd))
		return false;
	p4d = p4d_offset(pgd, address);
	if (p4d_none(*p4d))
		return false;
	pud = pud_offset(p4d, address);
	if (pud_none(*pud))
		return false;
	start = max(address & PUD_MASK, vma->vm_start);
	end = pud_addr_end(address, vma->vm_end);
	*span = (struct th_span){
		.vma = vma,
		.pmds = pmd_offset(pud, address & PUD_MASK),
		.address = start,
		.first = index - ((address - start) >> PAGE_SHIFT),
		.pages = (end - start) >> PAGE_SHIFT,
		.forked = ((struct th_family *)vma->vm_file->private_data)->is_private,
		.mirrored = mm_has_notifiers(vma->vm_mm),
	};
	return true;
}

static __always_inline unsigned long address_in(const struct th_span *span, struct folio *folio)
{
	return span->address + ((folio->index - span->first) << PAGE_SHIFT);
}

/*
 * Most pages have one PTE, in the same span as the page that was looked up last. If this
 * may be so, that span is worth trying before the reverse map.
 */
static __always_inline bool likely_in_span(const struct th_rmap_cursor *cursor, struct folio *folio)
{
	return folio->mapping == cursor->locked &&
	       folio->index - cursor->span.first < cursor->span.pages && th_mapcount(folio) == 1;
}

/* What the PTEs of a folio show. 0 is that none does either. */
#define ACCESSED	1	/* one has the accessed bit */
#define MIRRORED	2	/* one is in a mirrored span, so not every access sets its bit */
#define NOT_MAPPED_HERE	4

/* Looks at the folio's PTE in the cursor's span. Clears its accessed bit if asked. */
static __always_inline int ask_span(struct th_rmap_cursor *cursor, struct folio *folio, bool clear)
{
	const struct th_span *span = &cursor->span;
	unsigned long address = address_in(span, folio);
	int answer = NOT_MAPPED_HERE;
	pte_t *ptep, pte;
	pmd_t pmd;

	th_hold_pte_tables();
	pmd = READ_ONCE(span->pmds[pmd_index(address)]);
	if (pmd_none(pmd))
		goto out;
	ptep = pte_offset_kernel(&pmd, address);
	pte = ptep_get(ptep);
	if (!pte_present(pte) || (span->forked && pte_pfn(pte) != folio_pfn(folio)))
		goto out;
	answer = (pte_young(pte) ? ACCESSED : 0) | (span->mirrored ? MIRRORED : 0);
	if (answer & ACCESSED && clear) {
		th_pte_clear_accessed(ptep, pte);
		/* A CPU sets the bit only when it loads a translation, so the TLBs must drop theirs. */
		if (cursor->shootdown.latest != span->vma->vm_mm)
			th_shootdown_add(&cursor->shootdown, span->vma->vm_mm);
	}
out:
	th_release_pte_tables();
	return answer;
}

static noinline int ask_every_vma(struct th_rmap_cursor *cursor, struct folio *folio, bool clear)
{
	struct vm_area_struct *vma;
	int answer = 0;

	if (!th_mapcount(folio))
		return 0;
	lock_mapping(cursor, folio->mapping);
	for_each_vma_of(vma, cursor->locked, folio->index, folio->index) {
		if (find_span(&cursor->span, vma, folio->index))
			answer |= ask_span(cursor, folio, clear) & ~NOT_MAPPED_HERE;
		if (answer & ACCESSED && (!clear || th_mapcount(folio) == 1))
			break;
	}
	return answer;
}

/* Looks at all the PTEs of the folio. */
static __always_inline int ask_ptes(struct th_rmap_cursor *cursor, struct folio *folio, bool clear)
{
	int answer = NOT_MAPPED_HERE;

	if (likely_in_span(cursor, folio))
		answer = ask_span(cursor, folio, clear);
	return answer == NOT_MAPPED_HERE ? ask_every_vma(cursor, folio, clear) : answer;
}

static void unmap_in_span(struct th_rmap_cursor *cursor, struct folio *folio)
{
	const struct th_span *span = &cursor->span;
	unsigned long address = address_in(span, folio);
	pmd_t pmd;

	th_hold_pte_tables();
	pmd = READ_ONCE(span->pmds[pmd_index(address)]);
	if (!pmd_none(pmd))
		th_shootdown_unmap(&cursor->shootdown, span->vma, pmd, address, folio);
	th_release_pte_tables();
}

/*
 * For shootdown=batched. Clears those of the folio's PTEs that core/shootdown.c can, and
 * leaves the flush to th_rmap_finish(). Any that remain need th_unmap().
 */
void th_rmap_unmap(struct th_rmap_cursor *cursor, struct folio *folio)
{
	struct vm_area_struct *vma;

	if (likely_in_span(cursor, folio))
		unmap_in_span(cursor, folio);
	if (!th_mapcount(folio))
		return;
	lock_mapping(cursor, folio->mapping);
	for_each_vma_of(vma, cursor->locked, folio->index, folio->index) {
		if (find_span(&cursor->span, vma, folio->index))
			unmap_in_span(cursor, folio);
		if (!th_mapcount(folio))
			break;
	}
}

void th_unmap(struct address_space *mapping, u32 first, u32 count)
{
	unmap_mapping_range(mapping, (loff_t)first << PAGE_SHIFT, (loff_t)count << PAGE_SHIFT, 0);
}

/*
 * Whether the page is in a VMA under mlock. The folio's mlocked flag cannot tell us.
 * The kernel clears it when the PTE is removed, as in a fork or an msync. And as our
 * folios are not on the LRU, one munlock() clears it even if other VMAs still lock the
 * page.
 */
bool th_page_mlocked(struct th_rmap_cursor *cursor, const struct th_page *page)
{
	struct vm_area_struct *vma;
	struct th_space *space;

	lock_mapping(cursor, th_mapping(page->space));
	for_each_vma_of(vma, cursor->locked, page->index, page->index) {
		space = READ_ONCE(vma->vm_private_data);
		if (vma->vm_flags & VM_LOCKED && space && xa_load(&space->pages, page->index) == page)
			return true;
	}
	return false;
}

/*
 * Unmaps the page, so that its next access faults and is seen. Returns false for a
 * page under mlock, which must not fault and so stays mapped.
 */
static noinline bool unmap_to_watch(struct th_rmap_cursor *cursor, struct th_frame *frame)
{
	frame->retry_due = false;
	if (!th_mapcount(frame->folio))
		return true;
	if (th_page_mlocked(cursor, frame->page))
		return false;
	unlock_mapping(cursor);
	th_unmap(frame->folio->mapping, frame->folio->index, 1);
	return true;
}

bool th_host_sample(struct th_engine *e, u32 number, bool clear)
{
	struct th_rmap_cursor *cursor = &th_pool.cursor;
	struct th_frame *frame = th_frame(number);
	int answer;

	if (th_pool.settings.refbit == TH_REFBIT_FAULT)
		return clear && !unmap_to_watch(cursor, frame);
	answer = ask_ptes(cursor, frame->folio, clear);
	/* A module cannot ask a notifier for its bits. Unmapping makes its next access fault. */
	if (answer & MIRRORED && clear && !unmap_to_watch(cursor, frame))
		return true;
	if (!(answer & ACCESSED))
		return false;
	th_page_used(frame->page);
	return true;
}

static void forget_mapped(struct th_space *space, u32 position)
{
	memmove(&space->mapped[position], &space->mapped[position + 1],
		(--space->nr_mapped - position) * sizeof(*space->mapped));
}

/*
 * For refbit=exact, under which a space keeps at most exact_window pages mapped. The
 * page at @index is about to be mapped, so this unmaps the oldest if there is no room.
 */
void th_rmap_note_mapped(struct th_rmap_cursor *cursor, struct th_space *space, u32 index)
{
	struct th_page *oldest;
	u32 i;

	for (i = 0; i < space->nr_mapped; i++) {
		if (space->mapped[i] == index) {
			forget_mapped(space, i);
			break;
		}
	}
	while (space->nr_mapped >= th_pool.settings.exact_window) {
		oldest = xa_load(&space->pages, space->mapped[0]);
		if (oldest && th_page_frame(oldest) && th_page_frame(oldest)->state == TH_ACTIVE)
			unmap_to_watch(cursor, th_page_frame(oldest));
		forget_mapped(space, 0);
	}
	space->mapped[space->nr_mapped++] = index;
}

/* Sets the size of each space: how many of its pages are mapped, once or several times. */
void th_rmap_measure(struct th_rmap_cursor *cursor, struct th_family *family)
{
	const unsigned long limit = TH_SPACE_PAGES - 1;
	struct vm_area_struct *vma;
	struct th_space *space;
	u32 end;

	list_for_each_entry(space, &family->spaces, in_family) {
		space->size = 0;
		space->size_covered = 0;
	}
	lock_mapping(cursor, family->inode->i_mapping);
	for_each_vma_of(vma, cursor->locked, 0, limit) {
		space = READ_ONCE(vma->vm_private_data);
		end = min(last_index(vma), limit) + 1;
		if (!space || end <= space->size_covered)
			continue;
		space->size += end - max_t(u32, space->size_covered, first_index(vma));
		space->size_covered = end;
	}
}
