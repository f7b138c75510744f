// SPDX-License-Identifier: GPL-2.0
/*
 * Each space's share of the pool, by the "allocation" tunable.
 *
 * A space that has reached its share replaces its own pages. Its guarantee is a little
 * less than its share, because the scanner has to keep lotsfree frames free and takes
 * them from every share in proportion. Below its guarantee, a space loses pages only
 * to its own faults.
 */
#include <linux/list.h>
#include <twohand/settings.h>

#include "common/pace.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "core/trace.h"
#include "core/user.h"
#include "reclaim/share.h"

static u32 capacity(const struct th_settings *s)
{
	return s->frames - (s->reclaim == TH_RECLAIM_DAEMON ? s->lotsfree : 0);
}

/* How many frames spaces can keep between them. */
u32 th_share_capacity(struct th_pool *pool)
{
	return capacity(&pool->settings);
}

/* How many of those can be promised, by pins or by minimums. */
u32 th_share_room(struct th_pool *pool)
{
	return th_share_capacity(pool) - min_t(u32, th_share_capacity(pool), TH_SHARE_FLOOR);
}

/* The shares of the spaces that are not swapped out. */
u64 th_shares_total(struct th_pool *pool)
{
	struct th_space *space;
	u64 total = 0;

	th_for_each_space(pool, space)
		if (space->state != TH_SWAPPED)
			total += space->share;
	return total;
}

/* When the pool is divided, each space's share is in proportion to its stake. */
static u64 stake_of(const struct th_space *space)
{
	switch (space->pool->settings.allocation) {
	case TH_ALLOCATION_PROPORTIONAL:
		return space->size;
	case TH_ALLOCATION_PRIORITY:
		return space->size * space->weight;
	default:
		return 1;
	}
}

static u32 share_of(const struct th_space *space, u64 stakes)
{
	struct th_pool *pool = space->pool;
	u32 frames = pool->settings.frames;

	switch (pool->settings.allocation) {
	case TH_ALLOCATION_WORKING_SET:
		return space->working_set;
	case TH_ALLOCATION_PFF:
		return space->share;
	case TH_ALLOCATION_WINDOWS:
		return min(space->max ?: frames, frames);
	default:
		return stakes ? min_t(u64, mul_u64_u64_div_u64(stake_of(space), frames, stakes),
				      frames) : 0;
	}
}

static u32 guarantee_of(const struct th_space *space, u64 total)
{
	const struct th_settings *s = &space->pool->settings;

	if (s->allocation == TH_ALLOCATION_GLOBAL || space->state == TH_SWAPPED)
		return 0;
	if (s->allocation == TH_ALLOCATION_WINDOWS)
		return space->min;
	return (u64)space->share * capacity(s) / max_t(u64, total, s->frames);
}

static void update(struct th_pool *pool, bool sizes)
{
	struct th_space *space;
	u64 stakes = 0, total;

	th_assert_locked(pool);
	pool->shares_stale = false;
	th_for_each_space(pool, space) {
		if (sizes)
			th_rmap_measure(&pool->cursor, space);
		if (space->state != TH_SWAPPED)
			stakes += stake_of(space);
	}
	th_for_each_space(pool, space)
		if (space->state != TH_SWAPPED)
			space->share = max_t(u32, share_of(space, stakes), TH_SHARE_FLOOR);
	total = th_shares_total(pool);
	th_for_each_space(pool, space)
		space->guarantee = guarantee_of(space, total);
}

void th_shares_update(struct th_pool *pool)
{
	u32 allocation = pool->settings.allocation;

	update(pool, allocation == TH_ALLOCATION_PROPORTIONAL || allocation == TH_ALLOCATION_PRIORITY);
}

/* Like th_shares_update(), but always measures the spaces' sizes too, so they can be shown. */
void th_shares_refresh(struct th_pool *pool)
{
	update(pool, true);
}

/* Call this when "allocation" changes. Under pff, a share starts at the space's resident size. */
void th_shares_restart(struct th_pool *pool)
{
	struct th_space *space;

	th_for_each_space(pool, space) {
		space->share = max_t(u32, space->resident, TH_SHARE_FLOOR);
		space->share_denied = false;
	}
}

/* The rate so far in this period counts too, so that a new space grows at once. */
static bool faults_too_often(const struct th_space *space)
{
	u32 high = space->pool->settings.pff_high;

	return space->fault_rate > high ||
	       (space->misses - space->misses_before) * TH_IDLE_HZ > high;
}

/*
 * Under working-set and pff, a miss can raise the share at once, ahead of the next
 * measurement.
 */
void th_share_note_miss(struct th_space *space, const struct th_page *page)
{
	struct th_pool *pool = space->pool;

	switch (pool->settings.allocation) {
	case TH_ALLOCATION_WORKING_SET:
		space->working_set += !th_page_in_working_set(pool, page);
		space->share = max(space->share, space->working_set);
		break;
	case TH_ALLOCATION_PFF:
		if (space->resident < space->share || !faults_too_often(space))
			break;
		if (th_shares_total(pool) < th_share_capacity(pool))
			space->share++;
		else
			space->share_denied = true;
		break;
	}
}

/* Four times a second. */
void th_shares_adjust(struct th_pool *pool)
{
	const struct th_settings *s = &pool->settings;
	struct th_space *space;

	if (s->allocation == TH_ALLOCATION_GLOBAL)
		return;
	/*
	 * Under pff, a space that rarely misses loses an eighth of its share, down to
	 * its working set.
	 */
	th_for_each_space(pool, space)
		if (s->allocation == TH_ALLOCATION_PFF && space->state == TH_RUNNING &&
		    space->fault_rate < s->pff_low && space->share > space->working_set)
			space->share = max(space->share - DIV_ROUND_UP(space->share, 8),
					   space->working_set);
	th_shares_update(pool);
	th_for_each_space(pool, space)
		trace_twohand_share(space->id, space->share, space->resident,
				    space->working_set, space->fault_rate);
}

/* Those of one user's spaces, or with NULL of all. */
static u64 minimums(struct th_pool *pool, const struct th_user *user)
{
	struct th_space *space;
	u64 total = 0;

	th_for_each_space(pool, space)
		if (!user || space->family->user == user)
			total += space->min;
	return total;
}

static bool minimums_fit(u64 promised, const struct th_settings *settings)
{
	return !promised || promised + TH_SHARE_FLOOR <= capacity(settings);
}

/* Root's minimums and pins must still fit under new settings. No other user's can stop a change. */
int th_shares_check(struct th_pool *pool, const struct th_settings *settings, char *why)
{
	u64 promised = 0, pinned = 0;
	struct th_space *space;

	th_for_each_space(pool, space) {
		promised += space->family->user->ordinary ? 0 : space->min;
		pinned += space->family->user->ordinary ? 0 : space->pinned;
	}
	if (!minimums_fit(promised, settings))
		snprintf(why, TH_WHY_SIZE, "lotsfree (%u) leaves no room for the spaces' minimums (%llu)",
			 settings->lotsfree, promised);
	else if (pinned > settings->pin_limit)
		snprintf(why, TH_WHY_SIZE, "pin_limit (%u) must be at least the %llu pages now pinned",
			 settings->pin_limit, pinned);
	else
		return 0;
	return -EINVAL;
}

/* After a change of the settings. If the minimums no longer fit, ordinary users lose theirs. */
void th_shares_fit(struct th_pool *pool)
{
	struct th_space *space;

	if (minimums_fit(minimums(pool, NULL), &pool->settings))
		return;
	th_for_each_space(pool, space)
		if (space->family->user->ordinary)
			space->min = 0;
	pr_notice("the minimums no longer fit beside lotsfree, so those of ordinary users are now 0\n");
}

int th_share_set(struct th_space *space, u64 weight, u64 min, u64 max)
{
	struct th_pool *pool = space->pool;
	const struct th_user *user = space->family->user;
	u64 others = minimums(pool, NULL) - space->min;
	u32 room = th_share_room(pool);

	th_assert_locked(pool);
	if (weight < 1 || weight > TH_MAX_WEIGHT)
		return th_refuse(-EINVAL, "weight must be from 1 to %u", TH_MAX_WEIGHT);
	if (max && (max < TH_SHARE_FLOOR || max > pool->settings.frames))
		return th_refuse(-EINVAL, "max must be 0 for none, or from %u to frames (%u)",
				 TH_SHARE_FLOOR, pool->settings.frames);
	if (max && min > max)
		return th_refuse(-EINVAL, "min (%llu) must be at most max (%llu)", min, max);
	if (max && space->pinned && space->pinned + TH_SHARE_FLOOR > max)
		return th_refuse(-ENOSPC, "max (%llu) must leave %u frames beside the %u pages pinned",
				 max, TH_SHARE_FLOOR, space->pinned);
	if (min && (min > room || others + min > room))
		return th_refuse(-ENOSPC, "min (%llu) does not fit: other spaces are promised %llu of the %u frames that can be",
				 min, others, room);
	if (min > space->min &&
	    th_user_check(user, "promised frames", minimums(pool, user) - space->min + min, others + min, room))
		return -ENOSPC;
	space->weight = weight;
	space->min = min;
	space->max = max;
	th_shares_update(pool);
	return 0;
}
