// SPDX-License-Identifier: GPL-2.0
/*
 * A pool's periodic work, and its policy's tick. They need no timer of their own: the scanner
 * thread calls this whenever it wakes, which is at least TH_IDLE_HZ times a second.
 */
#include <twohand/policy.h>

#include "common/engine.h"
#include "common/pace.h"
#include "core/frame.h"
#include "core/pool.h"
#include "io/watchdog.h"
#include "reclaim/chores.h"
#include "reclaim/evict.h"
#include "reclaim/flush.h"
#include "reclaim/poison.h"
#include "reclaim/share.h"
#include "reclaim/swapper.h"
#include "reclaim/usage.h"

static bool wants_ticks(struct th_pool *pool)
{
	const struct th_policy_ops *ops = pool->engine->ops;

	return pool->settings.dopageout && pool->nr[TH_ACTIVE] && (ops->tick || ops->hit || ops->expired);
}

static u64 tick_length(const struct th_pool *pool)
{
	return (u64)pool->settings.tick_ms * NSEC_PER_MSEC;
}

static void tick(struct th_pool *pool, u64 now)
{
	u64 length = tick_length(pool);
	u32 batches = pool->table.size / TH_BATCH + 1;
	struct th_chores *c = &pool->chores;

	if (!c->tick_due || !wants_ticks(pool))
		c->tick_due = now + length;
	if (now + min_t(u64, TH_SLACK, length / 10) < c->tick_due)
		return;
	c->tick_due = max(c->tick_due + length, now + length / 2);
	th_engine_tick(pool->engine);
	while (batches-- && th_evict_expired(pool))
		;
}

static void keep_house(struct th_pool *pool, u64 now)
{
	struct th_chores *c = &pool->chores;

	th_frames_reap(pool);
	th_poison_look(pool);
	th_watch_for_stalls(pool);
	th_flush_if_due(pool);
	th_usage_update(pool, now - c->done_at);
	c->done_at = now;
	th_working_sets_measure(pool);
	th_shares_adjust(pool);
	if (now + TH_SLACK >= c->second_due) {
		c->second_due = max(c->second_due + NSEC_PER_SEC, now + NSEC_PER_SEC / 2);
		th_swapper_average(pool);
	}
	th_swapper_decide(pool);
}

void th_chores_do(struct th_pool *pool, u64 now)
{
	if (now + TH_SLACK >= pool->chores.done_at + TH_IDLE_PERIOD)
		keep_house(pool, now);
	tick(pool, now);
}

u64 th_chores_due(struct th_pool *pool)
{
	return wants_ticks(pool) && tick_length(pool) < TH_IDLE_PERIOD ? pool->chores.tick_due : U64_MAX;
}
