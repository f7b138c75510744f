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

static void collect_from_engine(void)
{
	struct th_engine *e = th_pool.engine;

	th_pool.stats.scan += e->scanned;
	th_pool.stats.swept += e->swept;
	th_pool.stats.forced += e->forced;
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

void th_stats_gather(struct th_stats *stats)
{
	long packed_pages = atomic_long_read(&th_store.compressed_pages);
	long packed_bytes = atomic_long_read(&th_store.compressed_bytes);
	u32 frames = th_pool.table.size;
	struct th_load load;

	th_assert_locked();
	th_frames_reap();
	collect_from_engine();
	load = th_load();
	*stats = th_pool.stats;
	gather_own(&stats->own, TH_REPLACES, th_pool.engine);
	gather_own(&stats->own, TH_READS_AHEAD, th_pool.fetcher);
	stats->frames = frames;
	stats->freemem = load.freemem;
	stats->cachelist = th_pool.nr[TH_CACHED];
	stats->leaving = th_pool.nr[TH_LEAVING];
	stats->scanrate = th_scanrate(&th_pool.settings, &load);
	stats->rev = stats->scan / frames;
	stats->store_bytes = packed_bytes > 0 ? packed_bytes : stats->store_used * PAGE_SIZE;
	stats->store_ratio = packed_bytes > 0 ? 100 * PAGE_SIZE * packed_pages / packed_bytes : 100;
	stats->bookkeeping = frames * sizeof(struct th_frame) + frames / BITS_PER_BYTE +
			     th_pool.engine->bytes + th_store.slots / BITS_PER_BYTE +
			     atomic_long_read(&th_all_hold.bytes);
	stats->pages = max(atomic_long_read(&th_all_hold.pages), 0L);
	stats->file_pages = max(atomic_long_read(&th_all_hold.file_pages), 0L);
	stats->miss_median_ns = th_latency_percentile(&stats->histograms, 50);
	stats->miss_p99_ns = th_latency_percentile(&stats->histograms, 99);
}

/* Zeroes the counters, from "misses" on, the histograms and the policies' own. The gauges stay. */
void th_stats_reset(void)
{
	size_t first = offsetof(struct th_stats, misses);

	th_assert_locked();
	collect_from_engine();
	memset((char *)&th_pool.stats + first, 0, sizeof(th_pool.stats) - first);
	memset(th_pool.engine->policy.counters, 0, sizeof(th_pool.engine->policy.counters));
	memset(th_pool.fetcher->policy.counters, 0, sizeof(th_pool.fetcher->policy.counters));
}
