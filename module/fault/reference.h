/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Noting that a page was used. fault.c does so at the end of a fault, and reference.c for two
 * kinds of use that need no fault's work. All of them are frequent, so what they share is inline.
 */
#ifndef _TWOHAND_FAULT_REFERENCE_H
#define _TWOHAND_FAULT_REFERENCE_H

#include <linux/freezer.h>
#include <linux/jiffies.h>

#include "common/engine.h"
#include "core/context.h"
#include "core/layout.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"

/*
 * Faults wait while their space is frozen or swapped out, or while the recording's
 * reader is behind. An exiting process cannot be killed out of a wait, so it waits only
 * in the first case. Nor does suspend wait for a space's turn to be swapped in.
 */
static inline bool th_must_wait(struct th_space *space)
{
	struct th_pool *pool = space->pool;

	if (space->frozen)
		return true;
	if (space->state == TH_RUNNING && !th_record_congested(pool))
		return false;
	space->awaited = space->state != TH_RUNNING;
	return !(current->flags & PF_EXITING) && (th_record_congested(pool) || !freezing(current));
}

static inline void th_advance_time(struct th_space *space)
{
	space->virtual_time += space->pool->settings.refbit == TH_REFBIT_EXACT;
	space->active_at = jiffies;
}

/* Looks first in the frame @likely, which is quicker than the xarray. */
static inline void *th_find_entry(struct th_space *space, pgoff_t index, u32 likely)
{
	struct th_pool *pool = space->pool;
	struct th_page *page = likely < pool->table.size ? th_frame(pool, likely)->page : NULL;

	if (page && page->space == space && page->index == index)
		return page;
	return th_entry_at(space, index);
}

/* Who hears of a reference besides the recording and the working set, and as what. */
enum th_use { TH_USE_SILENT, TH_USE_MAPPED, TH_USE_BY_CALL };

static __always_inline void th_note_reference(struct th_space *space, pgoff_t index, struct th_frame *frame,
					      const struct th_origin *origin, enum th_use use)
{
	struct th_pool *pool = space->pool;
	struct th_page *page = frame->page;
	bool by_call = use == TH_USE_BY_CALL;

	th_context_open(space, origin, page->kind, frame->read_ahead);
	if (unlikely(pool->recorder))
		th_record_use(origin->write ? TWOHAND_EVENT_WRITE : TWOHAND_EVENT_READ, space, index, 1,
			      (by_call ? TWOHAND_FILE_CALL : 0) | (origin->whole ? TWOHAND_FILE_WHOLE : 0) |
			      (page->kind == TH_EXECUTABLE ? TWOHAND_FILE_EXECUTABLE : 0));
	th_page_used(page);
	frame->write_seen = origin->write && !by_call;
	if (use != TH_USE_SILENT) {
		if (by_call)
			th_engine_access(pool->engine, page->frame,
					 (origin->write ? TH_ACCESS_WRITE : 0) |
					 (frame->untouched ? TH_ACCESS_FIRST : 0));
		else if (frame->untouched)
			th_engine_first_touch(pool->engine, page->frame);
		else
			th_engine_hit(pool->engine, page->frame);
		frame->untouched = false;
		frame->read_ahead = false;
	}
	th_context_close(pool);
}

struct folio *th_read_resident(struct th_space *space, pgoff_t index);
int th_may_write(struct th_space *space, pgoff_t index, unsigned long address, struct folio *folio);

#endif
