/* SPDX-License-Identifier: GPL-2.0 */
/* A shootdown makes the CPUs drop translations that have gone stale. These need the pool's lock. */
#ifndef _TWOHAND_CORE_SHOOTDOWN_H
#define _TWOHAND_CORE_SHOOTDOWN_H

#include <linux/mm.h>

#define TH_SHOOTDOWN_MMS	16

/* What is to be flushed. All zeros means nothing. */
struct th_shootdown {
	bool everywhere;		/* shootdown=plain: every address space on every CPU */
	u32 nr;				/* shootdown=batched: these, each with a reference */
	struct mm_struct *mms[TH_SHOOTDOWN_MMS];
	u32 marked;			/* a bit for each that has lost PTEs */
	const struct mm_struct *latest;	/* the one added last, which need not be added again */
	u32 latest_at;			/* its place in @mms */
};

/* NULL if shootdown=batched works here, or else the reason. It needs no lock. */
const char *th_why_no_batching(void);

void th_shootdown_add(struct th_shootdown *sd, struct mm_struct *mm);
void th_shootdown_unmap(struct th_shootdown *sd, struct vm_area_struct *vma, pmd_t pmd,
			unsigned long address, struct folio *folio);
void th_shootdown_finish(struct th_shootdown *sd);

#endif
