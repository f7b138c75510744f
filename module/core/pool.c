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

struct th_pool th_pool = {
	.lock = __MUTEX_INITIALIZER(th_pool.lock),
	.cache = LIST_HEAD_INIT(th_pool.cache),
	.held = LIST_HEAD_INIT(th_pool.held),
	.dirty_files = LIST_HEAD_INIT(th_pool.dirty_files),
	.spaces = LIST_HEAD_INIT(th_pool.spaces),
	.wait = __WAIT_QUEUE_HEAD_INITIALIZER(th_pool.wait),
};

/* Wakes everybody in th_pool_wait(), to check again for what they need. */
void th_pool_changed(void)
{
	th_assert_locked();
	/* Sleepers join the queue under the lock. */
	if (waitqueue_active(&th_pool.wait))
		wake_up_all(&th_pool.wait);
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
int th_frame_table_create(struct th_frame_table *table, u32 size, char *why)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	unsigned long most = th_pool.table.size + th_spare_pages() * 31 / 32;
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
	snprintf(why, TH_WHY_SIZE, "no memory for %u frames: ask for fewer", size);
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
