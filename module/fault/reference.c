// SPDX-License-Identifier: GPL-2.0
/* Uses of a page that is resident: a read(), and the first write through a PTE that it has. */
#include <linux/mm.h>

#include "core/frame.h"
#include "fault/dirty.h"
#include "fault/reference.h"

static bool is_usable(const struct th_frame *frame)
{
	return frame && frame->state == TH_ACTIVE && !th_frame_poisoned(frame);
}

/* Returns the folio, unlocked and with a reference, or NULL if th_fault_resolve() is needed. */
struct folio *th_read_resident(struct th_space *space, pgoff_t index)
{
	static const struct th_origin read;
	struct th_pool *pool = space->pool;
	struct folio *folio = NULL;
	struct th_frame *frame;
	struct th_page *page;

	th_pool_lock(pool);
	page = th_page_at(space, index);
	frame = page ? th_page_frame(pool, page) : NULL;
	if (is_usable(frame) && !frame->read_ahead && !th_must_wait(space) && !pool->engine->ops->expired) {
		th_advance_time(space);
		th_note_reference(space, index, frame, &read, TH_USE_BY_CALL);
		pool->stats.file_hits++;
		folio = frame->folio;
		folio_get(folio);
	}
	th_pool_flush_unlock(pool);
	return folio;
}

/*
 * Whether a PTE for @folio, which is locked, may become writable. Returns 0 if so, -EAGAIN if a
 * fault must first copy the page or give it room, or an error.
 */
int th_may_write(struct th_space *space, pgoff_t index, unsigned long address, struct folio *folio)
{
	struct th_pool *pool = space->pool;
	struct th_origin origin = { address, true };
	struct th_frame *frame = NULL;
	struct th_page *page;
	int err = -EAGAIN;

	th_pool_lock(pool);
	page = th_entry_page(th_find_entry(space, index, space->latest_frame));
	if (page && !th_page_needs_copy(pool, page) && !th_must_wait(space))
		frame = th_page_frame(pool, page);
	if (is_usable(frame) && frame->folio == folio)
		err = !space->lower || folio_test_dirty(folio) ? 0 : th_fault_lacks_room(page) ?: -EAGAIN;
	pool->stats.sigbus += err && err != -EAGAIN;
	if (!err && !frame->write_seen) {
		th_advance_time(space);
		/* The write often comes just after the load, where sampled bits must show no reuse. */
		th_note_reference(space, index, frame, &origin,
				  pool->settings.refbit == TH_REFBIT_EXACT ? TH_USE_MAPPED : TH_USE_SILENT);
	}
	th_pool_flush_unlock(pool);
	return err;
}
