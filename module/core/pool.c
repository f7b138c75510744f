// SPDX-License-Identifier: GPL-2.0
/* The pool, and its table of frames. */
#include <linux/bitmap.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/pagemap.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include <linux/wait.h>
#include <twohand/settings.h>

#include "core/frame.h"
#include "core/pool.h"

struct th_pool *th_first_pool;

/* It has no frames, settings or policies yet. Returns NULL if memory is short. */
struct th_pool *th_pool_alloc(void)
{
	static struct lock_class_key lock_class;
	struct th_pool *pool = kvzalloc(sizeof(*pool), GFP_KERNEL);

	if (!pool)
		return NULL;
	/* The name tells it from the lock of a workqueue's pool in /proc/lock_stat. */
	__mutex_init(&pool->lock, "th_pool.lock", &lock_class);
	INIT_LIST_HEAD(&pool->cache);
	INIT_LIST_HEAD(&pool->held);
	INIT_LIST_HEAD(&pool->users);
	INIT_LIST_HEAD(&pool->dirty_files);
	INIT_LIST_HEAD(&pool->spaces);
	init_waitqueue_head(&pool->wait);
	th_frames_init(pool);
	return pool;
}

/* No page may be left. A frame that a pipe or a device still has is freed when that lets go. */
void th_pool_free(struct th_pool *pool)
{
	cancel_delayed_work_sync(&pool->drainer);
	WARN_ON(pool->nr[TH_FREE] + pool->nr[TH_HELD] != pool->table.size || pool->store_used);
	th_frame_table_destroy(&pool->table);
	kfree(pool->instructions);
	kvfree(pool);
}

/* Wakes everybody in th_pool_wait(), to check again for what they need. */
void th_pool_changed(struct th_pool *pool)
{
	th_assert_locked(pool);
	/* Sleepers join the queue under the lock. */
	if (waitqueue_active(&pool->wait))
		wake_up_all(&pool->wait);
}

/* How many more pages the pool may take. It leaves an eighth of memory, and at least 64 MiB. */
unsigned long th_spare_pages(void)
{
	long keep = max_t(long, totalram_pages() / 8, SZ_64M / PAGE_SIZE);

	return max(si_mem_available() - keep, 0L);
}

/*
 * Prepares a table of @size frames. Only frames beyond the present table's size get
 * new memory: th_frame_table_install() moves the others' over.
 */
int th_frame_table_create(struct th_pool *pool, struct th_frame_table *table, u32 size, char *why)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	unsigned long most = pool->table.size + th_spare_pages() * 31 / 32;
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
	for (i = pool->table.size; i < size; i++) {
		table->frames[i].folio = folio_alloc(gfp, 0);
		if (!table->frames[i].folio || fatal_signal_pending(current))
			goto fail;
		cond_resched();
	}
	return 0;

fail:
	th_frame_table_destroy(table);
	snprintf(why, TH_WHY_SIZE, "no memory for %u frames: ask for fewer", size);
	return -ENOMEM;
}

/* Every frame must be free. Leaves what remains of the old table in @table. */
void th_frame_table_install(struct th_pool *pool, struct th_frame_table *table)
{
	u32 i;

	th_assert_locked(pool);
	for (i = 0; i < min(table->size, pool->table.size); i++)
		swap(table->frames[i].folio, th_frame(pool, i)->folio);
	swap(*table, pool->table);
	pool->nr[TH_FREE] = pool->table.size;
	pool->lowest_free = 0;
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
