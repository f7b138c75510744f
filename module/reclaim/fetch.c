// SPDX-License-Identifier: GPL-2.0
/*
 * Reading pages that no fault has asked for yet. Their cause is the claim of the fault or advice
 * that sets the reading off.
 *
 * The policy gets each such page as soon as it has a frame, and not when its read ends. So the
 * order in which the policy hears of pages does not depend on the store's timing.
 */
#include <linux/list.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <twohand/policy.h>

#include "common/fetcher.h"
#include "core/context.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/lower.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/slot.h"
#include "core/space.h"
#include "io/io.h"
#include "reclaim/claim.h"
#include "reclaim/fetch.h"

/* Returns 1 if the page lies in the store or the file and has no frame, else 0 or an error. */
static int needs_read(struct th_space *space, pgoff_t index, struct th_page **page)
{
	if (space->dead || (space->lower && space->frozen))
		return -ENXIO;
	if (index >= space->end || (space->lower && !th_file_has_page(space, index)))
		return 0;
	*page = th_page_at(space, index);
	if (*page && ((*page)->has_frame || (*page)->lost))
		return 0;
	return space->lower || (*page && (*page)->slot != TH_NO_SLOT);
}

/*
 * Only under reclaim=demand does a victim go by the hint. Otherwise miss() waits until there is a
 * frame, as a policy forgets a page's ghost there.
 */
static int claim_frame(const struct th_claim *cause, struct th_claim *claim, struct th_page *page)
{
	struct th_pool *pool = cause->space->pool;
	bool early = pool->settings.reclaim == TH_RECLAIM_DEMAND;
	int err;

	if (early) {
		th_claim_open_context(cause, page->kind, true);
		th_page_announce(pool, page);
		th_context_close(pool);
		claim->hint = page->hint;
	}
	err = th_claim_frame(claim);
	/* The page's own miss is still to come, from another thread perhaps. */
	if (early && err == -EBUSY)
		page->announced = false;
	return err;
}

/*
 * Gives a frame to a page that is in the store or the file, and adds the frame at the
 * tail of @reads. Returns 1 if it did, 0 if there is nothing to read, or an error.
 */
int th_fetch_page(const struct th_claim *cause, pgoff_t index, u8 kind, struct list_head *reads)
{
	struct th_space *space = cause->space;
	struct th_pool *pool = space->pool;
	struct th_claim claim = { .space = space, .waiter = cause->waiter, .index = index, .optional = true };
	struct th_frame *frame;
	struct th_page *page;
	int err;

	do {
		err = needs_read(space, index, &page);
		if (err <= 0)
			return err;
		if (page && kind == TH_EXECUTABLE)
			th_page_executed(pool, page);
		err = page ? claim_frame(cause, &claim, page) : th_page_create(space, index) ?: -EAGAIN;
	} while (err == -EAGAIN);
	if (err)
		return err;

	frame = th_frame_take(pool, page);
	frame->read_ahead = true;
	th_claim_list(cause, frame);
	th_io_begin(pool, page, false);
	list_add_tail(&frame->link, reads);
	pool->stats.readahead++;
	return 1;
}

/* Finds frames for the @count pages that the read-ahead policy has just asked for. */
static void fetch_wanted(const struct th_claim *cause, u32 count, u8 kind, struct list_head *reads)
{
	u64 *wanted;
	u32 i;

	if (th_claim_loops(cause))
		return;
	/* Another fault may call the policy while the lock is dropped. */
	wanted = kmemdup(cause->space->pool->fetcher->fetching->wanted, count * sizeof(*wanted),
			 GFP_NOWAIT | __GFP_NOWARN);
	for (i = 0; wanted && i < count; i++)
		if (th_fetch_page(cause, wanted[i], kind, reads) < 0)
			break;
	kfree(wanted);
}

/* How many frames the space may use. */
static u32 room_of(const struct th_space *space)
{
	const struct th_settings *s = &space->pool->settings;

	return s->allocation == TH_ALLOCATION_GLOBAL ? s->frames : min(space->share, s->frames);
}

static u32 ask(const struct th_claim *cause, u8 kind, u32 flags)
{
	struct th_space *space = cause->space;
	struct th_pool *pool = space->pool;
	u32 count;

	th_claim_open_context(cause, kind, flags & TH_FETCH_HIT);
	count = th_engine_fetch(pool->fetcher, th_key(space->id, cause->index), &space->stream,
				flags | (cause->by_call ? TH_FETCH_CALL : 0), room_of(space));
	th_context_close(pool);
	return count;
}

/* The page of @cause is about to be read into @own. The read-ahead policy must have fetch(). */
void th_fetch_at_miss(const struct th_claim *cause, struct th_frame *own, struct list_head *reads)
{
	u32 count = ask(cause, own->page->kind, 0);

	if (!count)
		return;
	th_claim_list(cause, own);
	fetch_wanted(cause, count, own->page->kind, reads);
}

static void read_wanted(const struct th_claim *cause, u32 count, u8 kind)
{
	LIST_HEAD(reads);

	fetch_wanted(cause, count, kind, &reads);
	if (!list_empty(&reads))
		th_io_read(cause->space->pool, NULL, false, &reads);
}

/* The page of @cause was read ahead, and is used. Returns whether the lock may have been dropped. */
bool th_fetch_at_hit(const struct th_claim *cause, u8 kind)
{
	u32 count = cause->space->pool->fetcher->ops->fetch ? ask(cause, kind, TH_FETCH_HIT) : 0;

	if (count)
		read_wanted(cause, count, kind);
	return count;
}

/* Passes on an enum th_advice about so many @pages, from that of @cause on. */
void th_advise(const struct th_claim *cause, pgoff_t pages, u32 advice)
{
	struct th_space *space = cause->space;
	struct th_pool *pool = space->pool;
	u8 kind = space->lower ? TH_FILE_DATA : TH_ANONYMOUS;
	u64 key = th_key(space->id, cause->index);
	u32 count;

	th_claim_open_context(cause, kind, false);
	if (pool->records_context)
		th_record_use(TWOHAND_EVENT_ADVICE + advice, space, cause->index, pages, 0);
	th_engine_advise(pool->engine, key, pages, advice, 0);
	count = th_engine_advise(pool->fetcher, key, pages, advice, room_of(space));
	th_context_close(pool);
	if (count && space->state == TH_RUNNING)
		read_wanted(cause, count, kind);
}
