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
#include "core/layout.h"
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

/* Among the VMAs in a space's reverse map may be those of children that are not settled yet. */
static __always_inline bool is_foreign(const struct vm_area_struct *vma, const struct th_space *space)
{
	return READ_ONCE(vma->vm_private_data) != space;
}

static void unlock_mapping(struct th_rmap_cursor *cursor)
{
	if (cursor->locked)
		i_mmap_unlock_read(cursor->locked);
	cursor->locked = NULL;
	cursor->span.pages = 0;
}

/* If the space settles meanwhile, this look-up misses its PTEs, and an eviction fails. */
static void lock_mapping(struct th_rmap_cursor *cursor, const struct th_space *space)
{
	struct address_space *mapping = READ_ONCE(space->mapping);

	th_assert_locked(space->pool);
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
		.forked = vma->vm_ops->page_mkwrite,
		.mirrored = mm_has_notifiers(vma->vm_mm),
	};
	return true;
}

static __always_inline unsigned long address_in(const struct th_span *span, pgoff_t index)
{
	return span->address + ((index - span->first) << PAGE_SHIFT);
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

/* Flags that describe a folio's PTEs. 0 means not accessed and not mirrored. */
#define ACCESSED	1	/* one has the accessed bit */
#define MIRRORED	2	/* one is in a mirrored span, so not every access sets its bit */
#define NOT_MAPPED_HERE	4	/* the span that was asked has no PTE for it */

/* Looks at the folio's PTE in the cursor's span. Clears its accessed bit if asked. */
static __always_inline int ask_span(struct th_rmap_cursor *cursor, struct folio *folio,
				    pgoff_t index, bool clear)
{
	const struct th_span *span = &cursor->span;
	unsigned long address = address_in(span, index);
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

/* Looks at the folio's PTEs in one space. Counts down @unseen for each. */
static int ask_space(struct th_rmap_cursor *cursor, struct folio *folio, struct th_space *space,
		     pgoff_t index, bool clear, int *unseen)
{
	struct vm_area_struct *vma;
	int answer = 0, one;

	lock_mapping(cursor, space);
	for_each_vma_of(vma, cursor->locked, index, index) {
		if (is_foreign(vma, space) || !find_span(&cursor->span, vma, index))
			continue;
		one = ask_span(cursor, folio, index, clear);
		if (one == NOT_MAPPED_HERE)
			continue;
		answer |= one;
		*unseen = one & ACCESSED && !clear ? 0 : *unseen - 1;
		if (!*unseen)
			break;
	}
	return answer;
}

static noinline int ask_every_vma(struct th_rmap_cursor *cursor, struct th_frame *frame, bool clear)
{
	int answer, unseen = th_mapcount(frame->folio);
	struct th_page *page = frame->page;
	struct th_alias *alias;

	if (!unseen)
		return 0;
	answer = ask_space(cursor, frame->folio, page->space, page->index, clear, &unseen);
	th_for_each_used_alias(alias, page) {
		if (!unseen)
			break;
		answer |= ask_space(cursor, frame->folio, alias->space, alias->index, clear, &unseen);
	}
	return answer;
}

/* Looks at all the PTEs of the frame. */
static __always_inline int ask_ptes(struct th_rmap_cursor *cursor, struct th_frame *frame, bool clear)
{
	struct folio *folio = frame->folio;
	int answer = NOT_MAPPED_HERE;

	if (likely_in_span(cursor, folio))
		answer = ask_span(cursor, folio, folio->index, clear);
	return answer == NOT_MAPPED_HERE ? ask_every_vma(cursor, frame, clear) : answer;
}

static void unmap_in_span(struct th_rmap_cursor *cursor, struct folio *folio, pgoff_t index)
{
	const struct th_span *span = &cursor->span;
	unsigned long address = address_in(span, index);
	pmd_t pmd;

	th_hold_pte_tables();
	pmd = READ_ONCE(span->pmds[pmd_index(address)]);
	if (!pmd_none(pmd))
		th_shootdown_unmap(&cursor->shootdown, span->vma, pmd, address, folio);
	th_release_pte_tables();
}

static void unmap_in_space(struct th_rmap_cursor *cursor, struct folio *folio, struct th_space *space,
			   pgoff_t index)
{
	struct vm_area_struct *vma;

	lock_mapping(cursor, space);
	for_each_vma_of(vma, cursor->locked, index, index) {
		if (is_foreign(vma, space))
			continue;
		if (find_span(&cursor->span, vma, index))
			unmap_in_span(cursor, folio, index);
		if (!th_mapcount(folio))
			break;
	}
}

/*
 * For shootdown=batched. Clears those of the frame's PTEs that core/shootdown.c can, and
 * leaves the flush to th_rmap_finish(). Any that remain are for the kernel to unmap.
 */
void th_rmap_unmap_batched(struct th_rmap_cursor *cursor, struct th_frame *frame)
{
	struct folio *folio = frame->folio;
	struct th_alias *alias;

	if (likely_in_span(cursor, folio))
		unmap_in_span(cursor, folio, folio->index);
	if (!th_mapcount(folio) || !frame->page->space)
		return;
	unmap_in_space(cursor, folio, frame->page->space, frame->page->index);
	th_for_each_used_alias(alias, frame->page)
		if (th_mapcount(folio))
			unmap_in_space(cursor, folio, alias->space, alias->index);
}

/* Has the kernel unmap a range of the space. */
void th_unmap(struct th_space *space, pgoff_t first, pgoff_t count)
{
	struct address_space *mapping;

	do {
		mapping = READ_ONCE(space->mapping);
		unmap_mapping_range(mapping, (loff_t)first << PAGE_SHIFT, (loff_t)count << PAGE_SHIFT, 0);
	} while (mapping != READ_ONCE(space->mapping));
}

/* Has the kernel unmap the frame from every space. */
void th_rmap_unmap(struct th_rmap_cursor *cursor, struct th_frame *frame)
{
	struct th_alias *alias;

	unlock_mapping(cursor);
	th_unmap(frame->page->space, frame->page->index, 1);
	th_for_each_used_alias(alias, frame->page)
		if (th_mapcount(frame->folio))
			th_unmap(alias->space, alias->index, 1);
}

/* Returns whether the folio has a PTE in the cursor's span. */
static bool protect_in_span(struct th_rmap_cursor *cursor, struct folio *folio, pgoff_t index)
{
	const struct th_span *span = &cursor->span;
	unsigned long address = address_in(span, index);
	struct mm_struct *mm = span->vma->vm_mm;
	bool found = false, changed = false;
	spinlock_t *lock;	/* guards the PTE */
	pte_t *ptep, pte;
	pmd_t pmd;

	th_hold_pte_tables();
	pmd = READ_ONCE(span->pmds[pmd_index(address)]);
	if (pmd_none(pmd))
		goto out;
	ptep = pte_offset_kernel(&pmd, address);
	pte = ptep_get(ptep);
	found = pte_present(pte) && pte_pfn(pte) == folio_pfn(folio);
	/* No fault can make the PTE writable meanwhile. */
	if (found && th_pte_protected(pte))
		goto out;
	/* If the kernel is just unmapping a writable PTE, the lock waits for its flush. */
	lock = pte_lockptr(mm, &pmd);
	spin_lock(lock);
	changed = found && pte_present(ptep_get(ptep));
	if (changed)
		th_pte_protect(ptep);
	spin_unlock(lock);
out:
	th_release_pte_tables();
	if (changed && cursor->shootdown.latest != mm)
		th_shootdown_add(&cursor->shootdown, mm);
	return found;
}

/*
 * Write-protects a page that only one space has. That holds once the cursor is finished. The
 * folio is dirty already if any of its PTEs is. The process must have no MMU notifier.
 */
void th_rmap_protect(struct th_rmap_cursor *cursor, struct th_frame *frame)
{
	struct folio *folio = frame->folio;
	struct th_page *page = frame->page;
	struct vm_area_struct *vma;

	if (!th_mapcount(folio) ||
	    (likely_in_span(cursor, folio) && protect_in_span(cursor, folio, folio->index)))
		return;
	lock_mapping(cursor, page->space);
	for_each_vma_of(vma, cursor->locked, page->index, page->index)
		if (!is_foreign(vma, page->space) && find_span(&cursor->span, vma, page->index))
			protect_in_span(cursor, folio, page->index);
}

static bool mlocked_in(struct th_rmap_cursor *cursor, struct th_space *space, pgoff_t index)
{
	struct vm_area_struct *vma;

	if (space->mm && !READ_ONCE(space->mm->locked_vm))
		return false;
	lock_mapping(cursor, space);
	for_each_vma_of(vma, cursor->locked, index, index)
		if (!is_foreign(vma, space) && vma->vm_flags & VM_LOCKED)
			return true;
	return false;
}

/*
 * Whether the page is in a VMA under mlock. The folio's mlocked flag cannot tell us.
 * The kernel clears it when the PTE is removed, as in a fork or an msync. And as our
 * folios are not on the LRU, one munlock() clears it even if other VMAs still lock the
 * page.
 */
bool th_page_mlocked(struct th_rmap_cursor *cursor, const struct th_page *page)
{
	struct th_alias *alias;

	th_for_each_used_alias(alias, page)
		if (mlocked_in(cursor, alias->space, alias->index))
			return true;
	return mlocked_in(cursor, page->space, page->index);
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
	th_rmap_unmap(cursor, frame);
	return true;
}

bool th_host_sample(struct th_engine *e, u32 number, bool clear)
{
	struct th_pool *pool = e->host;
	struct th_rmap_cursor *cursor = &pool->cursor;
	struct th_frame *frame = th_frame(pool, number);
	int answer;

	if (pool->settings.refbit == TH_REFBIT_FAULT)
		return clear && !unmap_to_watch(cursor, frame);
	answer = ask_ptes(cursor, frame, clear);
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
void th_rmap_note_mapped(struct th_rmap_cursor *cursor, struct th_space *space, pgoff_t index)
{
	struct th_pool *pool = space->pool;
	struct th_page *oldest;
	u32 i;

	for (i = 0; i < space->nr_mapped; i++) {
		if (space->mapped[i] == index) {
			forget_mapped(space, i);
			break;
		}
	}
	while (space->nr_mapped >= pool->settings.exact_window) {
		oldest = th_page_at(space, space->mapped[0]);
		if (oldest && th_page_frame(pool, oldest) && th_page_frame(pool, oldest)->state == TH_ACTIVE)
			unmap_to_watch(cursor, th_page_frame(pool, oldest));
		forget_mapped(space, 0);
	}
	space->mapped[space->nr_mapped++] = index;
}

/* Sets the space's size: how many of its pages are mapped, once or several times. */
void th_rmap_measure(struct th_rmap_cursor *cursor, struct th_space *space)
{
	struct vm_area_struct *vma;
	pgoff_t covered = 0, end;

	space->size = 0;
	lock_mapping(cursor, space);
	for_each_vma_of(vma, cursor->locked, 0, space->end - 1) {
		if (is_foreign(vma, space))
			continue;
		end = min(last_index(vma) + 1, space->end);
		if (end <= covered)
			continue;
		space->size += end - max(covered, first_index(vma));
		covered = end;
	}
}

/* Whether @vma is in the space's reverse map, or with NULL any VMA of the space. */
bool th_rmap_has(struct th_space *space, const struct vm_area_struct *vma)
{
	pgoff_t first = vma ? vma->vm_pgoff : 0, last = vma ? first : ULONG_MAX;
	struct address_space *mapping;
	struct vm_area_struct *found;

	do {
		mapping = READ_ONCE(space->mapping);
		i_mmap_lock_read(mapping);
		for_each_vma_of(found, mapping, first, last)
			if (vma ? found == vma : !is_foreign(found, space))
				break;
		i_mmap_unlock_read(mapping);
	} while (mapping != READ_ONCE(space->mapping));
	return found;
}

/* For th_pages_move(): makes the VMA's offset that of its address. It has @count old pages. */
void th_rmap_move(struct th_space *space, struct vm_area_struct *vma, pgoff_t count)
{
	pgoff_t from = vma->vm_pgoff, to = vma->vm_start >> PAGE_SHIFT;
	struct address_space *mapping = space->mapping;
	u32 i;

	th_assert_locked(space->pool);
	i_mmap_lock_write(mapping);
	vmas_remove(vma, &mapping->i_mmap);
	vma->vm_pgoff = to;
	vmas_insert(vma, &mapping->i_mmap);
	i_mmap_unlock_write(mapping);
	for (i = 0; i < space->nr_mapped; i++)
		if (space->mapped[i] - from < count)
			space->mapped[i] += to - from;
}

/*
 * Moves the VMAs of a new child from its parent's reverse map to its own. The caller holds the
 * child's mmap lock for writing, and a reference to the space's file.
 */
void th_rmap_settle(struct th_space *space)
{
	struct address_space *host = space->mapping, *own = space->inode->i_mapping;
	struct vm_area_struct *vma;

	VMA_ITERATOR(vmi, space->mm, 0);

	i_mmap_lock_write(host);
	down_write_nested(&own->i_mmap_rwsem, SINGLE_DEPTH_NESTING);
	for_each_vma(vmi, vma) {
		if (vma->vm_file != space->file)
			continue;
		vmas_remove(vma, &host->i_mmap);
		mapping_unmap_writable(host);
		vmas_insert(vma, &own->i_mmap);
		mapping_allow_writable(own);
		cond_resched();
	}
	space->file->f_mapping = own;
	WRITE_ONCE(space->mapping, own);
	i_mmap_unlock_write(own);
	i_mmap_unlock_write(host);
}
