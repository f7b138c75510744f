// SPDX-License-Identifier: GPL-2.0
/*
 * Pins and mlock have limits, but a user can also keep frames by lending them to pipes, or by
 * dirtying them for a file that cannot be written. The module cannot refuse either. So when a
 * fault is about to fail for want of a frame, it takes some from another user who hoards them.
 */
#include <linux/sched.h>

#include "core/backing.h"
#include "core/frame.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/user.h"
#include "io/store.h"
#include "reclaim/evict.h"
#include "reclaim/hoard.h"

/* A user who keeps less than this part of the pool is not the cause of a shortage. */
#define HOARD_PART 8

/*
 * The ordinary user who keeps the frame from eviction, or NULL. A frame that waits for a stalled
 * file counts for nobody, as the file may yet recover.
 */
static struct th_user *keeper(struct th_pool *pool, const struct th_frame *frame)
{
	const struct th_page *page = frame->page;
	bool unwritten;

	if (frame->state != TH_ACTIVE || page->pins || !page->space->family->user->ordinary)
		return NULL;
	unwritten = page->kind != TH_ANONYMOUS && folio_test_dirty(frame->folio);
	if (unwritten ? th_stalled(th_page_backing(pool, page)) : !th_frame_lent(frame))
		return NULL;
	return page->space->family->user;
}

/* Who needs the frame. A kernel thread acts for the @user of the space that it faults in. */
static kuid_t caller(const struct th_user *user)
{
	return current->flags & PF_KTHREAD ? user->uid : th_caller_uid();
}

/* What a pipe keeps is charged to nobody, so only root may add to it when memory is short. */
static bool may_take(const struct th_user *user)
{
	return th_spare_pages() || uid_eq(caller(user), TH_ROOT_UID);
}

/*
 * The user who keeps the most frames, unless they are few. It is never the caller, nor the user
 * of the @faulting space, whose frames the caller may itself have borrowed.
 */
static const struct th_user *hoarder(const struct th_user *faulting)
{
	struct th_pool *pool = faulting->pool;
	struct th_user *user, *most = NULL;
	struct th_space *space;
	u32 i;

	th_for_each_space(pool, space)
		space->family->user->kept = 0;
	for (i = 0; i < pool->table.size; i++) {
		user = keeper(pool, th_frame(pool, i));
		if (!user)
			continue;
		user->kept++;
		if (!most || user->kept > most->kept)
			most = user;
	}
	if (!most || most->kept < pool->table.size / HOARD_PART)
		return NULL;
	return most == faulting || uid_eq(most->uid, caller(faulting)) ? NULL : most;
}

/* Whether th_hoard_break() has anything to take. */
bool th_hoard_exists(const struct th_user *faulting)
{
	struct th_frame *frame;

	if (!may_take(faulting))
		return false;
	list_for_each_entry(frame, &faulting->pool->held, link)
		if (!uid_eq(frame->last_uid, caller(faulting)))
			return true;
	return hoarder(faulting);
}

/* Takes one batch at most, as each dirty page is lost. */
static bool take_from(const struct th_user *user, bool dirty)
{
	struct th_pool *pool = user->pool;
	u32 i, taken = 0;

	for (i = 0; i < pool->table.size && taken < TH_BATCH; i++) {
		if (keeper(pool, th_frame(pool, i)) == user && folio_test_dirty(th_frame(pool, i)->folio) == dirty)
			taken += th_evict_by_force(pool, th_frame(pool, i),
						   "because its user kept the pool from others");
	}
	return taken;
}

/*
 * For a fault in a space of the user @faulting. It first takes the frames that lose no data.
 * Returns whether it took any.
 */
bool th_hoard_break(const struct th_user *faulting)
{
	struct th_pool *pool = faulting->pool;
	kuid_t own = caller(faulting);
	const struct th_user *user;
	bool taken;

	if (!may_take(faulting))
		return false;
	if (th_frames_replace_held(pool, own))
		return true;
	user = hoarder(faulting);
	if (!user)
		return false;
	taken = take_from(user, false) || take_from(user, true);
	return th_frames_replace_held(pool, own) || taken;
}
