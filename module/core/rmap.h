/* SPDX-License-Identifier: GPL-2.0 */
/* The reverse map leads from a frame to the PTEs that map it. */
#ifndef _TWOHAND_CORE_RMAP_H
#define _TWOHAND_CORE_RMAP_H

#include <linux/fs.h>
#include <linux/mm.h>

#include "core/shootdown.h"

struct th_frame;
struct th_page;
struct th_space;

/* A span is the part of one VMA that lies under one table of PMDs: a gigabyte on x86-64. */
struct th_span {
	struct vm_area_struct *vma;
	pmd_t *pmds;
	unsigned long address;	/* of its first page */
	pgoff_t first, pages;
	bool forked;		/* a PTE may map a copy of the page, or its original */
	bool mirrored;		/* an MMU notifier's user, such as KVM, has page tables of its own */
};

/*
 * A cursor is what one look-up in the reverse map leaves behind for the next.
 *
 * Taking the reverse map's lock, walking down the page tables and flushing the TLBs
 * each cost more than reading a PTE. So a look-up keeps the lock, remembers the span
 * that it reached, and puts off the flush. th_rmap_finish() drops the lock and
 * makes the flush. It must be called before the pool's lock is dropped.
 */
struct th_rmap_cursor {
	struct address_space *locked;	/* we hold its i_mmap_rwsem for reading, or NULL */
	struct th_span span;		/* in a VMA of @locked; none if its pages are 0 */
	struct th_shootdown shootdown;	/* for the bits and PTEs cleared since the last flush */
	bool open;			/* th_rmap_finish() has yet to be called */
};

/* These need the pool's lock, and may leave @cursor open. */
bool th_page_mlocked(struct th_rmap_cursor *cursor, const struct th_page *page);
void th_rmap_note_mapped(struct th_rmap_cursor *cursor, struct th_space *space, pgoff_t index);
void th_rmap_unmap_batched(struct th_rmap_cursor *cursor, struct th_frame *frame);
void th_rmap_unmap(struct th_rmap_cursor *cursor, struct th_frame *frame);
void th_rmap_protect(struct th_rmap_cursor *cursor, struct th_frame *frame);
void th_rmap_measure(struct th_rmap_cursor *cursor, struct th_space *space);

void th_rmap_finish(struct th_rmap_cursor *cursor);

/* These take the reverse map's lock themselves, so the caller's cursor must not hold it. */
void th_unmap(struct th_space *space, pgoff_t first, pgoff_t count);
bool th_rmap_has(struct th_space *space, const struct vm_area_struct *vma);
void th_rmap_move(struct th_space *space, struct vm_area_struct *vma, pgoff_t count);
void th_rmap_settle(struct th_space *space);

#endif
