/* SPDX-License-Identifier: GPL-2.0 */
/* Keeps the contexts of a tape's events, for th_tape_contexts(). */
#ifndef _TWOHAND_CONTEXTS_H
#define _TWOHAND_CONTEXTS_H

#include "tape.h"

/* Keeps those of the block that is about to be added to the tape. */
void th_contexts_add(struct th_tape *tape, const struct th_event *block,
		     const struct th_ref_origin *origins, u32 count, u64 page_size);

#endif
