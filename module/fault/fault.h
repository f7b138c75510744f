/* SPDX-License-Identifier: GPL-2.0 */
/* Resolving a fault: finding or filling the frame for a page. */
#ifndef _TWOHAND_FAULT_FAULT_H
#define _TWOHAND_FAULT_FAULT_H

#include <linux/types.h>

#include "core/page.h"
#include "core/space.h"
#include "reclaim/claim.h"

/*
 * From the least work to the most: a fault that does several counts as the last.
 * The values are part of the twohand_fault tracepoint.
 */
enum th_fault_kind {
	TH_FAULT_MINOR,		/* the page was resident */
	TH_FAULT_RECLAIM,	/* it had been evicted, but still had its frame */
	TH_FAULT_ZERO,		/* a frame was filled with zeros */
	TH_FAULT_MAJOR,		/* the page was read */
	TH_FAULT_COPY,		/* it was copied on write */
};

struct th_fault {
	struct th_claim claim;
	bool exec;
	const void *contents;		/* NULL, or a write() replaces the whole page with these */
	bool from_owner;		/* from the mapping's process, and not from a debugger */

	/* th_fault_resolve() fills in the rest, which must start zeroed. */
	enum th_fault_kind kind;
	struct folio *folio;		/* our reference to it keeps the frame from eviction */
	u32 frame;
	u32 filled;			/* the frame that it took for its page, or TH_NO_FRAME */
	struct th_page *spare;		/* a record allocated ahead, for a copy on write */
	bool saw_read;			/* it has started a read of the page, or waited for one */
	bool asked_for_room;		/* it has had a worker make room on the disk */
	bool admitted;			/* th_charge_admit() has been asked */
	bool begun;			/* it has looked at its page once */
	bool only_a_retry;		/* an earlier fault did the work, and was counted */
	bool reference_noted;		/* the policy has heard of the reference */
	bool fetch_due;			/* the page was read ahead, and fetch() has yet to hear */
};

int th_fault_resolve(struct th_fault *f);
int th_fault_in(struct th_space *space, pgoff_t index, bool write);

#endif
