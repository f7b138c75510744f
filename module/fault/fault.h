/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_FAULT_H
#define _TWOHAND_FAULT_H

#include "reclaim.h"

/* The values are part of the twohand_fault tracepoint. */
enum th_fault_kind {
	TH_FAULT_MINOR,
	TH_FAULT_RECLAIM,
	TH_FAULT_ZERO,
	TH_FAULT_MAJOR,
	TH_FAULT_COPY,
};

struct th_fault {
	struct th_claim claim;
	bool write;
	bool exec;
	bool from_owner;	/* not from a debugger */
	struct folio *known;	/* one that the caller has a reference to, or NULL */

	/* The rest is th_fault_resolve()'s, and starts zeroed. */
	enum th_fault_kind kind;
	struct folio *folio;	/* a reference that keeps the frame from eviction */
	u32 frame;
	struct th_page *spare;	/* for a copy on write */
	bool has_read;
	bool read_alone;	/* with no neighbour to blame */
	bool time_advanced;		/* virtual time has moved */
	bool noted;		/* the policy has heard of the reference */
	bool wants_frame;	/* what -EBUSY waits for */
};

/* fault.c */
int th_fault_resolve(struct th_fault *fault);
int th_fault_wait(const struct th_fault *fault);
int th_fault_in(struct th_space *space, u32 index, bool write);
bool th_fault_may_write(struct th_space *space, u32 index, struct folio *folio);

/* vma.c */
int th_mmap(struct file *file, struct vm_area_struct *vma);

/* record.c */
extern const struct file_operations th_record_fops;
bool th_record_congested(void);
void th_record(u32 type, const struct th_space *space, u32 index, u32 count);

#endif
