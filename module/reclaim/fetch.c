// SPDX-License-Identifier: GPL-2.0
/* Reading pages that no fault has asked for yet. */
#include <linux/list.h>
#include <twohand/policy.h>

#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "io/io.h"
#include "reclaim/claim.h"
#include "reclaim/fetch.h"

#define FIRST_READ_PAGES 4

/*
 * Gives a frame to a page that is in the store or the file, and adds the frame at the
 * tail of @reads. Returns 1 if it did, 0 if there is nothing to read, or an error. May
 * drop the lock.
 */
int th_fetch_page(struct th_waiter *waiter, struct th_space *space, pgoff_t index, u8 kind,
		  struct list_head *reads)
{
	struct th_claim claim = { .space = space, .waiter = waiter, .index = index, .optional = true };
	struct th_frame *frame;
	struct th_page *page;
	int err;

	do {
		if (space->dead || (space->lower && space->frozen))
			return -ENXIO;
		if (space->lower && !th_file_has_page(space, index))
			return 0;
		page = th_page_at(space, index);
		if (page && (page->has_frame || page->lost))
			return 0;
		if (!space->lower && (!page || page->slot == TH_NO_SLOT))
			return 0;
		err = page ? th_claim_frame(&claim) : th_page_create(space, index) ?: -EAGAIN;
	} while (err == -EAGAIN);
	if (err)
		return err;

	if (kind == TH_EXECUTABLE)
		th_page_executed(page);
	frame = th_frame_take(page);
	frame->read_ahead = true;
	th_io_begin(page, false);
	list_add_tail(&frame->link, reads);
	th_pool.stats.readahead++;
	return 1;
}

/* How many pages to read. That doubles for as long as each miss follows on from the last read. */
static u32 sequential_read_pages(struct th_space *space, pgoff_t index, u32 most)
{
	u32 doubled = max_t(u32, 2 * space->sequence_pages, FIRST_READ_PAGES);

	space->sequence_pages = index == space->sequence_next ? min(doubled, most) : 1;
	return space->sequence_pages;
}

/* @reads holds the frame for @claim's page. Adds frames for its neighbours, in order of index. */
void th_fetch_around(struct th_claim *claim, u8 kind, struct list_head *reads)
{
	const struct th_settings *s = &th_pool.settings;
	struct list_head *own = reads->next;
	struct th_space *space = claim->space;
	u32 room = s->allocation == TH_ALLOCATION_GLOBAL ? s->frames : min(space->share, s->frames);
	u32 count = clamp(room / 4, 1U, s->fetch_pages);
	pgoff_t index = claim->index, end;

	if (!strcmp(s->fetch_name, "cluster"))
		index = rounddown(index, count);
	else
		count = sequential_read_pages(space, index, count);

	for (end = min(index + count, space->end); index < end; index++)
		if (index != claim->index &&
		    th_fetch_page(claim->waiter, space, index, kind,
				  index < claim->index ? own : reads) < 0)
			break;
	space->sequence_next = max(index, claim->index + 1);
}
