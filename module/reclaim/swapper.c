// SPDX-License-Identifier: GPL-2.0
/*
 * Load control: when the running spaces do not fit, a whole one is swapped out,
 * so that the others can get work done. The scanner thread decides, and a worker
 * moves one space, or exchanges two, at a time.
 */
#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/workqueue.h>
#include <twohand/settings.h>

#include "core/frame.h"
#include "core/layout.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/trace.h"
#include "io/io.h"
#include "io/writer.h"
#include "reclaim/claim.h"
#include "reclaim/evict.h"
#include "reclaim/fetch.h"
#include "reclaim/search.h"
#include "reclaim/share.h"
#include "reclaim/swapper.h"
#include "reclaim/usage.h"

/* A space that has just been swapped in is not swapped out again for this long. */
#define GRACE		HZ

void th_swapper_restart(struct th_pool *pool)
{
	pool->swapper.avefree = (u64)th_freemem(pool) << TH_AVERAGE_FRACTION;
	pool->swapper.avefree30 = pool->swapper.avefree;
}

static u64 average(struct th_pool *pool, u64 old, u32 seconds)
{
	return DIV_ROUND_UP((seconds - 1) * old + ((u64)th_freemem(pool) << TH_AVERAGE_FRACTION), seconds);
}

static bool swapper_on(struct th_pool *pool)
{
	return pool->settings.swapper && pool->settings.reclaim == TH_RECLAIM_DAEMON;
}

/* Once a second. */
void th_swapper_average(struct th_pool *pool)
{
	const struct th_settings *s = &pool->settings;

	pool->swapper.avefree = average(pool, pool->swapper.avefree, 5);
	pool->swapper.avefree30 = average(pool, pool->swapper.avefree30, s->swap_average);
	if (!pool->swapper.moving)
		pool->deficit /= 2;
	/* The average lags, so check free memory too: a swap may have made room already. */
	pool->swapper.long_shortage = pool->swapper.avefree30 >> TH_AVERAGE_FRACTION < s->desfree &&
				      th_freemem(pool) < s->lotsfree;
}

static void set_state(struct th_space *space, enum th_space_state state)
{
	struct th_pool *pool = space->pool;

	if (space->dead)
		return;
	pool->stats.spaces_out += (state != TH_RUNNING) - (space->state != TH_RUNNING);
	space->state = state;
	space->state_since = jiffies;
	space->active_at = jiffies;
	space->share_denied = false;
	space->awaited = false;
	th_shares_update(pool);
	th_pool_changed(pool);
}

static bool can_go(struct th_pool *pool, struct th_frame *frame)
{
	return frame && frame->state == TH_ACTIVE && !frame->busy && !frame->page->aliases &&
	       !th_frame_unevictable(pool, frame) && th_can_write(pool, frame->page);
}

static void swap_out(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	struct th_batch batch = { .pool = pool };
	struct th_frame *frame;
	struct th_page *page;
	unsigned long index;
	u32 pages = 0, n = 0;

	if (!th_working_sets_measured(pool))
		th_working_set_measure(space, false);
	th_for_each_page(space, index, page) {
		frame = th_page_frame(pool, page);
		page->wanted_back = th_page_in_working_set(pool, page);
		if (can_go(pool, frame)) {
			/* Rewriting the working set gives it adjacent slots, for fewer reads. */
			if (page->wanted_back && page->slot != TH_NO_SLOT)
				folio_set_dirty(frame->folio);
			th_batch_evict(&batch, frame);
			pages++;
		}
		if (batch.nr == TH_BATCH || !(++n % 1024))
			th_batch_finish(&batch, false);
	}
	th_batch_finish(&batch, false);
	pool->stats.swapout++;
	trace_twohand_swap(space->id, true, pages, space->working_set, pool->deficit);
}

/* Returns 1 if the page is now being read, 0 if there is no need, or an error. */
static int fetch_patiently(struct th_space *space, pgoff_t index, struct list_head *reads)
{
	struct th_pool *pool = space->pool;
	struct th_claim cause = { .space = space, .by_swapper = true };
	unsigned long end = jiffies + GRACE;
	int ret;

	while ((ret = th_fetch_page(&cause, index, TH_FILE_DATA, reads)) == -EBUSY &&
	       time_before(jiffies, end)) {
		th_io_read(pool, NULL, false, reads);
		th_claim_sleep(pool, NULL);
	}
	return ret;
}

static void swap_in(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	u32 expected = min(space->working_set, th_share_capacity(pool)), pages = 0, n = 0;
	struct th_page *page;
	unsigned long index;
	LIST_HEAD(reads);
	int ret;

	th_for_each_page(space, index, page) {
		ret = 0;
		if (page->wanted_back && pages < expected)
			ret = fetch_patiently(space, index, &reads);
		if (ret < 0)
			break;
		pages += ret;
		pool->deficit -= min_t(u32, pool->deficit, ret);
		if ((ret && !(pages % TH_IO_PAGES)) || !(++n % 1024))
			th_io_read(pool, NULL, false, &reads);
	}
	th_io_read(pool, NULL, false, &reads);
	pool->stats.swapin++;
	trace_twohand_swap(space->id, false, pages, space->working_set, expected);
	set_state(space, TH_RUNNING);
}

static void move_spaces(struct work_struct *work)
{
	struct th_pool *pool = container_of(work, struct th_pool, swapper.mover);
	struct th_space *out, *in;

	th_pool_lock(pool);
	out = pool->swapper.going;
	in = pool->swapper.coming;
	if (out)
		swap_out(out);
	if (in)
		swap_in(in);
	pool->swapper.moving = false;
	th_pool_flush_unlock(pool);
	if (out)
		th_space_put(out);
	if (in)
		th_space_put(in);
}

void th_swapper_init(struct th_pool *pool)
{
	INIT_WORK(&pool->swapper.mover, move_spaces);
}

static void start_move(struct th_pool *pool, struct th_space *out, struct th_space *in)
{
	pool->swapper.going = out ? th_space_get(out) : NULL;
	pool->swapper.coming = in ? th_space_get(in) : NULL;
	if (out)
		set_state(out, TH_SWAPPED);
	if (in) {
		set_state(in, TH_RETURNING);
		pool->deficit = min_t(u64, (u64)pool->deficit + in->working_set, th_share_capacity(pool));
	}
	pool->swapper.moving = true;
	queue_work(th_queues.swapper, &pool->swapper.mover);
}

/*
 * Whether @a is swapped out before @b: the longer idle, in whole seconds, or else the
 * longer in.
 */
static bool goes_before(const struct th_space *a, const struct th_space *b)
{
	unsigned long a_idle = (jiffies - a->active_at) / HZ, b_idle = (jiffies - b->active_at) / HZ;

	return a_idle != b_idle ? a_idle > b_idle : time_before(a->state_since, b->state_since);
}

static struct th_space *longest_idle(struct th_pool *pool)
{
	struct th_space *space, *best = NULL;

	th_for_each_space(pool, space)
		if (space->state == TH_RUNNING && !space->dead && space->resident &&
		    time_after_eq(jiffies, space->state_since + GRACE) &&
		    (!best || goes_before(space, best)))
			best = space;
	return best;
}

/* The space that has been out longest. Those that a fault waits for come first. */
static struct th_space *next_to_return(struct th_pool *pool)
{
	struct th_space *space, *best = NULL;

	th_for_each_space(pool, space)
		if (space->state == TH_SWAPPED && !space->dead &&
		    (!best || space->awaited > best->awaited ||
		     (space->awaited == best->awaited &&
		      time_before(space->state_since, best->state_since))))
			best = space;
	return best;
}

static bool has_room_for(const struct th_space *space)
{
	struct th_pool *pool = space->pool;
	u64 need = min(space->working_set, th_share_capacity(pool) - 1);

	if (th_working_sets_measured(pool))
		return th_shares_total(pool) + max_t(u64, space->share, need) <= th_share_capacity(pool);
	return !swapper_on(pool) ||
	       th_freemem(pool) >= pool->deficit + need + pool->settings.lotsfree;
}

/*
 * Under pff, whether the space needs more frames than can be given. Usually
 * share_denied says so. But after two spaces change places, the shares can add up to
 * more than the pool. Then no space reaches its share and none is denied, so the fault
 * rate has to tell.
 */
static bool lacks_frames(const struct th_space *space, u64 shares)
{
	struct th_pool *pool = space->pool;
	const struct th_settings *s = &pool->settings;

	if (space->share_denied)
		return shares >= th_share_capacity(pool);
	return s->allocation == TH_ALLOCATION_PFF && space->state == TH_RUNNING &&
	       space->fault_rate > s->pff_high && shares > th_share_capacity(pool);
}

/* Whether a space should be swapped out. Sets @running to how many running spaces have frames. */
static bool overloaded(struct th_pool *pool, u32 *running)
{
	bool over = pool->swapper.long_shortage && swapper_on(pool);
	u64 shares = th_shares_total(pool);
	struct th_space *space;

	pool->swapper.long_shortage = false;
	*running = 0;
	th_for_each_space(pool, space) {
		*running += space->state == TH_RUNNING && space->resident;
		over |= lacks_frames(space, shares);
		space->share_denied = false;
	}
	if (pool->settings.allocation == TH_ALLOCATION_WORKING_SET)
		over |= shares > th_share_capacity(pool);
	return over && pool->settings.dopageout;
}

/* Four times a second. */
void th_swapper_decide(struct th_pool *pool)
{
	struct th_space *out, *in;
	u32 running;
	bool over;

	if (pool->swapper.moving)
		return;
	over = overloaded(pool, &running);
	out = pool->settings.dopageout ? longest_idle(pool) : NULL;
	in = next_to_return(pool);

	if (in && (!running || has_room_for(in)) && (in->awaited || !over))
		start_move(pool, NULL, in);
	else if (in && in->awaited &&
		 time_after(jiffies, in->state_since + pool->settings.swap_wait * HZ))
		start_move(pool, out, in);
	else if (over && out && running > 1)
		start_move(pool, out, NULL);
}
