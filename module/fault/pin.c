// SPDX-License-Identifier: GPL-2.0
/* Pinning by ioctl. A pin is a mark in the space, and a count in the page. */
#include <linux/bitmap.h>
#include <linux/capability.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/xarray.h>
#include <twohand/settings.h>

#include "core/layout.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/user.h"
#include "fault/fault.h"
#include "fault/pin.h"
#include "reclaim/share.h"

static bool is_pinned(struct th_space *space, u32 index)
{
	return xa_get_mark(&space->pages, index, TH_PINNED);
}

/*
 * A user's pins count against RLIMIT_MEMLOCK together with what the caller has under mlock.
 * Those of the shared device outlive the caller, and would count against nobody.
 */
static int check_user(const struct th_user *user, u64 more, u32 limit)
{
	struct th_pool *pool = user->pool;
	unsigned long lockable = rlimit(RLIMIT_MEMLOCK) >> PAGE_SHIFT;
	struct th_space *space;
	u64 own = more;

	if (!uid_valid(user->uid) && !capable(CAP_IPC_LOCK))
		return th_refuse(-EPERM, "pinning in /dev/twohand-shared needs CAP_IPC_LOCK: use mlock, or /dev/twohand");
	th_for_each_space(pool, space)
		own += space->family->user == user ? space->pinned : 0;
	if (own + READ_ONCE(current->mm->locked_vm) > lockable && !capable(CAP_IPC_LOCK))
		return th_refuse(-ENOMEM, "cannot pin %llu more pages: 'ulimit -l' allows %lu, pinned or under mlock; unpin some, or raise it",
				 more, lockable);
	return th_user_check(user, "pins", own, pool->stats.pinned + more, limit);
}

static int check_limits(struct th_space *space, u64 more)
{
	struct th_pool *pool = space->pool;
	u32 limit = min(pool->settings.pin_limit, th_share_room(pool));

	if (pool->stats.pinned + more > limit)
		return th_refuse(-ENOSPC, "cannot pin %llu more pages: %llu are pinned, and pin_limit and lotsfree allow %u; unpin some, or raise pin_limit",
				 more, pool->stats.pinned, limit);
	if (space->max && space->pinned + more + TH_SHARE_FLOOR > space->max)
		return th_refuse(-ENOSPC, "cannot pin %llu more pages: the space's max (%u) must leave %u unpinned",
				 more, space->max, TH_SHARE_FLOOR);
	return more ? check_user(space->family->user, more, limit) : 0;
}

/* Pins all of the range or none of it. @added gets a bit for each new pin. */
static int add_pins(struct th_space *space, u32 first, u32 count, unsigned long *added)
{
	struct th_page *page;
	unsigned long i;
	int err = 0;

	for (i = 0; i < count && !err; i++) {
		if (!xa_load(&space->pages, first + i))
			err = th_page_create(space, first + i);
		if (!is_pinned(space, first + i))
			__set_bit(i, added);
	}
	if (!err)
		err = space->dead ? -ENXIO : check_limits(space, bitmap_weight(added, count));
	if (err)
		return err;
	for_each_set_bit(i, added, count) {
		page = th_page_at(space, first + i);
		xa_set_mark(&space->pages, first + i, TH_PINNED);
		page->pins++;
		space->pinned++;
		space->pool->stats.pinned++;
	}
	return 0;
}

int th_pin(struct th_space *space, u32 first, u32 last)
{
	struct th_pool *pool = space->pool;
	unsigned long *added = NULL, i;
	u32 count = last - first + 1;
	int err;

	/* Refuse early a range that would not fit even if it held all of the space's pins. */
	th_pool_lock(pool);
	err = count > space->pinned ? check_limits(space, count - space->pinned) : 0;
	/* Another thread may have given the family another use since the ioctl began. */
	if (space->family->adopts || space->family->caches)
		err = -EINVAL;
	space->family->in_use |= !err;
	th_pool_unlock(pool);
	if (err)
		return err;
	added = kvcalloc(BITS_TO_LONGS(count), sizeof(long), GFP_KERNEL_ACCOUNT);
	if (!added)
		return -ENOMEM;

	mutex_lock(&space->layout_lock);
	th_pool_lock(pool);
	err = add_pins(space, first, count, added);
	th_pool_unlock(pool);
	mutex_unlock(&space->layout_lock);
	if (err)
		goto out;

	for (i = 0; i < count && !err; i++) {
		err = th_fault_in(space, first + i, false);
		cond_resched();
	}
	if (err)
		for_each_set_bit(i, added, count)
			th_unpin(space, first + i, first + i);
out:
	kvfree(added);
	return err;
}

int th_unpin(struct th_space *space, u32 first, u32 last)
{
	struct th_pool *pool = space->pool;
	unsigned long index = first;
	u32 n = 0;

	mutex_lock(&space->layout_lock);
	th_pool_lock(pool);
	while (!space->dead && xa_find(&space->pages, &index, last, TH_PINNED)) {
		th_page_unpin(space, index);
		th_pool_relax_every(pool, &n);
	}
	th_pool_changed(pool);
	th_pool_unlock(pool);
	mutex_unlock(&space->layout_lock);
	return 0;
}
