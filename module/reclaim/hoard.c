// SPDX-License-Identifier: GPL-2.0
/*
 * Pins and mlock have limits, but a user can also keep frames by lending them to pipes, or by
 * dirtying them for a file that cannot be written. The module cannot refuse either. So when a
 * fault is about to fail for want of a frame, it takes some from another user who hoards them.
 */
#include <linux/cred.h>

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

/* The ordinary user who keeps the frame from eviction, or NULL. A stalled file may yet recover. */
static struct th_user *keeper(const struct th_frame *frame)
{
	const struct th_page *page = frame->page;
	bool unwritten;

	if (frame->state != TH_ACTIVE || page->pins || !page->space->family->user->ordinary)
		return NULL;
	unwritten = page->kind != TH_ANONYMOUS && folio_test_dirty(frame->folio);
	if (unwritten ? th_stalled(th_page_backing(page)) : !th_frame_lent(frame))
		return NULL;
	return page->space->family->user;
}

static kuid_t caller(void)
{
	return th_caller_is_root() ? GLOBAL_ROOT_UID : current_uid();
}

/* The user who keeps the most frames, unless that is the caller or they are few. */
static const struct th_user *hoarder(void)
{
	struct th_user *user, *most = NULL;
	struct th_space *space;
	u32 i;

	th_for_each_space(space)
		space->family->user->kept = 0;
	for (i = 0; i < th_pool.table.size; i++) {
		user = keeper(th_frame(i));
		if (!user)
			continue;
		user->kept++;
		if (!most || user->kept > most->kept)
			most = user;
	}
	if (!most || most->kept < th_pool.table.size / HOARD_PART)
		return NULL;
	return uid_eq(most->uid, caller()) ? NULL : most;
}

/* Whether th_hoard_break() has anything to take. */
bool th_hoard_exists(void)
{
	struct th_frame *frame;

	list_for_each_entry(frame, &th_pool.held, link)
		if (!uid_eq(frame->last_uid, caller()))
			return true;
	return hoarder();
}

/* Takes one batch at most, as each dirty page is lost. The lock is dropped, so the user may go. */
static bool take_from(kuid_t uid, bool dirty)
{
	const struct th_user *user;
	u32 i, taken = 0;

	for (i = 0; i < th_pool.table.size && taken < TH_BATCH; i++) {
		user = keeper(th_frame(i));
		if (user && uid_eq(user->uid, uid) && folio_test_dirty(th_frame(i)->folio) == dirty)
			taken += th_evict_by_force(th_frame(i), "because its user kept the pool from others");
	}
	return taken;
}

/* Returns whether that freed any frame. It first takes what loses no data. May drop the lock. */
bool th_hoard_break(void)
{
	const struct th_user *user;
	bool taken;
	kuid_t uid;

	/* What a pipe keeps is charged to nobody, so only root may add to it when memory is short. */
	if (!th_spare_pages() && !th_caller_is_root())
		return false;
	if (th_frames_replace_held(caller()))
		return true;
	user = hoarder();
	if (!user)
		return false;
	uid = user->uid;
	taken = take_from(uid, false) || take_from(uid, true);
	return th_frames_replace_held(caller()) || taken;
}
