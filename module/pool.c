// SPDX-License-Identifier: GPL-2.0
/* The frame table, the pool's figures, and waiting for the pool to change. */
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "space.h"

struct th_pool th_pool = {
	.lock = __MUTEX_INITIALIZER(th_pool.lock),
	.cache = LIST_HEAD_INIT(th_pool.cache),
	.held = LIST_HEAD_INIT(th_pool.held),
	.spaces = LIST_HEAD_INIT(th_pool.spaces),
	.wait = __WAIT_QUEUE_HEAD_INITIALIZER(th_pool.wait),
};

void th_pool_changed(void)
{
	th_assert_locked();
	WRITE_ONCE(th_pool.changes, th_pool.changes + 1);
	if (wq_has_sleeper(&th_pool.wait))
		wake_up_all(&th_pool.wait);
}

/* Drops the lock until the pool changes or time is up. Returns 0, or -EINTR if killed. */
int th_pool_wait(long timeout)
{
	unsigned long seen = th_pool.changes;
	long left;

	th_pool_unlock();
	left = wait_event_killable_timeout(th_pool.wait, READ_ONCE(th_pool.changes) != seen,
					   timeout);
	th_pool_lock();
	return left < 0 || fatal_signal_pending(current) ? -EINTR : 0;
}

/* The machine keeps an eighth of its memory, and at least 64 MiB. */
static unsigned long spare_pages(void)
{
	long keep = max_t(long, totalram_pages() / 8, SZ_64M / PAGE_SIZE);

	return max(si_mem_available() - keep, 0L);
}

/* Allocates only the memory that the present table cannot hand over. */
int th_frame_table_create(struct th_frame_table *table, u32 size, char *why)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	unsigned long most = th_pool.table.size + spare_pages() * 31 / 32;
	u32 i;

	*table = (struct th_frame_table){};
	if (size > most) {
		snprintf(why, TH_WHY_SIZE,
			 "frames (%u) is more than this machine can spare, which is %lu",
			 size, most);
		return -ENOMEM;
	}
	table->frames = __vcalloc(size, sizeof(*table->frames), gfp);
	table->free = kvcalloc(BITS_TO_LONGS(size), sizeof(long), gfp);
	if (!table->frames || !table->free)
		goto fail;
	table->size = size;
	bitmap_set(table->free, 0, size);
	for (i = th_pool.table.size; i < size; i++) {
		table->frames[i].folio = folio_alloc(gfp, 0);
		if (!table->frames[i].folio || fatal_signal_pending(current))
			goto fail;
		cond_resched();
	}
	return 0;

fail:
	th_frame_table_destroy(table);
	snprintf(why, TH_WHY_SIZE, "no memory for %u frames", size);
	return -ENOMEM;
}

/* Every frame must be free. Leaves what remains of the old table in @table. */
void th_frame_table_install(struct th_frame_table *table)
{
	u32 i;

	th_assert_locked();
	for (i = 0; i < min(table->size, th_pool.table.size); i++)
		swap(table->frames[i].folio, th_frame(i)->folio);
	swap(*table, th_pool.table);
	th_pool.nr[TH_FREE] = th_pool.table.size;
	th_pool.lowest_free = 0;
}

void th_frame_table_destroy(struct th_frame_table *table)
{
	u32 i;

	for (i = 0; i < table->size; i++) {
		if (table->frames[i].folio)
			folio_put(table->frames[i].folio);
		cond_resched();
	}
	vfree(table->frames);
	kvfree(table->free);
	*table = (struct th_frame_table){};
}

static void collect_from_driver(void)
{
	struct th_driver *d = th_pool.driver;

	th_pool.stats.scan += d->scanned;
	th_pool.stats.swept += d->swept;
	th_pool.stats.forced += d->forced;
	d->scanned = 0;
	d->swept = 0;
	d->forced = 0;
}

void th_stats_gather(struct th_stats *stats)
{
	long packed_pages = atomic_long_read(&th_store.compressed_pages);
	long packed_bytes = atomic_long_read(&th_store.compressed_bytes);
	u32 frames = th_pool.table.size;
	struct th_load load;

	th_assert_locked();
	th_frames_reap();
	collect_from_driver();
	load = th_load();
	*stats = th_pool.stats;
	stats->frames = frames;
	stats->freemem = load.freemem;
	stats->cachelist = th_pool.nr[TH_CACHED];
	stats->leaving = th_pool.nr[TH_LEAVING];
	stats->scanrate = th_scanrate(&th_pool.settings, &load);
	stats->rev = stats->scan / frames;
	stats->store_bytes = packed_bytes > 0 ? packed_bytes : stats->store_used * PAGE_SIZE;
	stats->store_ratio = packed_bytes > 0 ? 100 * PAGE_SIZE * packed_pages / packed_bytes : 100;
	stats->bookkeeping = frames * sizeof(struct th_frame) + frames / BITS_PER_BYTE +
			     th_pool.driver->bytes + th_store.slots / BITS_PER_BYTE +
			     th_pages_bytes();
}

void th_stats_reset(void)
{
	size_t first = offsetof(struct th_stats, misses);

	th_assert_locked();
	collect_from_driver();
	memset((char *)&th_pool.stats + first, 0, sizeof(th_pool.stats) - first);
}
