// SPDX-License-Identifier: GPL-2.0
/* What debugfs "stats" shows: the counters, and gauges that are worked out on request. */
#include "abi/stats.h"
#include "common/counters.h"
#include "common/engine.h"
#include "common/histogram.h"
#include "common/pace.h"
#include "common/parameters.h"
#include "core/frame.h"
#include "core/pool.h"
#include "core/user.h"
#include "io/store.h"

static void collect_from_engine(struct th_pool *pool)
{
	struct th_engine *e = pool->engine;

	pool->stats.scan += e->scanned;
	pool->stats.swept += e->swept;
	pool->stats.forced += e->forced;
	e->scanned = 0;
	e->swept = 0;
	e->forced = 0;
}

static void gather_own(struct th_own_counters *own, enum th_seam seam, const struct th_engine *e)
{
	th_for_each_declared(c, e->ops->counters)
		strscpy(own->names[seam][c - e->ops->counters], c->name, TH_NAME_SIZE);
	memcpy(own->values[seam], e->policy.counters, sizeof(e->policy.counters));
}

void th_stats_gather(struct th_pool *pool, struct th_stats *stats)
{
	long packed_pages = atomic_long_read(&th_store.compressed_pages);
	long packed_bytes = atomic_long_read(&th_store.compressed_bytes);
	u32 frames = pool->table.size;
	struct th_load load;

	th_assert_locked(pool);
	th_frames_reap(pool);
	collect_from_engine(pool);
	load = th_load(pool);
	*stats = pool->stats;
	gather_own(&stats->own, TH_REPLACES, pool->engine);
	gather_own(&stats->own, TH_READS_AHEAD, pool->fetcher);
	stats->frames = frames;
	stats->spaces = pool->nr_spaces;
	stats->store_used = pool->store_used;
	stats->needfree = load.needfree;
	stats->deficit = load.deficit;
	stats->avefree = pool->swapper.avefree >> TH_AVERAGE_FRACTION;
	stats->avefree30 = pool->swapper.avefree30 >> TH_AVERAGE_FRACTION;
	stats->freemem = load.freemem;
	stats->cachelist = pool->nr[TH_CACHED];
	stats->leaving = pool->nr[TH_LEAVING];
	stats->scanrate = th_scanrate(&pool->settings, &load);
	stats->rev = stats->scan / frames;
	stats->store_bytes = packed_bytes > 0 ? packed_bytes : stats->store_used * PAGE_SIZE;
	stats->store_ratio = packed_bytes > 0 ? 100 * PAGE_SIZE * packed_pages / packed_bytes : 100;
	stats->bookkeeping = frames * sizeof(struct th_frame) + frames / BITS_PER_BYTE +
			     pool->engine->bytes + th_store.slots / BITS_PER_BYTE +
			     atomic_long_read(&pool->holds.bytes);
	stats->pages = max(atomic_long_read(&pool->holds.pages), 0L);
	stats->file_pages = max(atomic_long_read(&pool->holds.file_pages), 0L);
	stats->miss_median_ns = th_latency_percentile(&stats->histograms, 50);
	stats->miss_p99_ns = th_latency_percentile(&stats->histograms, 99);
}

/* Zeroes the counters, from "misses" on, the histograms and the policies' own. The gauges stay. */
void th_stats_reset(struct th_pool *pool)
{
	size_t first = offsetof(struct th_stats, misses);

	th_assert_locked(pool);
	collect_from_engine(pool);
	memset((char *)&pool->stats + first, 0, sizeof(pool->stats) - first);
	memset(pool->engine->policy.counters, 0, sizeof(pool->engine->policy.counters));
	memset(pool->fetcher->policy.counters, 0, sizeof(pool->fetcher->policy.counters));
}
