/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pool: all frames, and the lock that guards nearly everything.
 *
 * Lock order, outermost first:
 *
 *   tune_lock                       one change of the tunables
 *   pass_lock                       one pass of the scanner thread's loop
 *   a cached file's inode lock      one write() or change of its size
 *   flush_lock                      one pass over the dirty files
 *   lower->lock                     one sync or pause of a file
 *   family->ballast_lock            room on btrfs
 *   the lower file system's locks   its own read() and write() fault with them held
 *   mmap lock, or a VMA's lock      held by faults until they have to wait: see wait.h
 *     space->layout_lock            fork, discard, move, pin; faults do not take it
 *       folio lock                  from a fault's decision until its PTE is set,
 *         |                         and while the frame is being filled
 *         th_pool.lock              frames, pages, spaces, policy, slots, counters
 *           i_mmap_rwsem            keeps VMAs and their page tables in place
 *             page-table lock
 *           an xarray's lock
 *
 * A fork takes the parent's layout_lock and then the child's. Settling takes the i_mmap_rwsem
 * that the VMAs leave, and then the one that they join.
 *
 * Under th_pool.lock a folio lock is only ever tried, and there is no I/O and no
 * allocation that can sleep. Reclaim waits for no mmap lock and no folio lock, and
 * no fault calls a file system itself. space.c teaches this order to lockdep.
 *
 * Throughout the module, "the lock" means th_pool.lock.
 */
#ifndef _TWOHAND_CORE_POOL_H
#define _TWOHAND_CORE_POOL_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/wait.h>
#include <twohand/settings.h>

#include "common/counters.h"
#include "common/engine.h"
#include "common/pace.h"
#include "core/frame.h"
#include "core/rmap.h"

struct th_frame_table {
	u32 size;
	struct th_frame *frames;
	unsigned long *free;		/* a bit for each TH_FREE frame */
};

struct th_pool {
	struct mutex lock;
	struct th_settings settings;
	struct th_stats stats;
	struct th_engine *engine;	/* runs the chosen policy */
	struct th_engine *fetcher;	/* runs the chosen read-ahead policy */
	struct th_rmap_cursor cursor;	/* for whoever holds the lock */
	struct th_context context;	/* likewise: see context.h */
	bool context_wanted;
	bool recording, records_context;

	struct th_frame_table table;
	u32 nr[TH_NR_STATES];		/* how many frames are in each state */
	u32 nr_file_data;		/* the active ones that hold TH_FILE_DATA */
	u32 nr_busy;			/* how many have work going on outside the lock */
	u32 lowest_free;		/* no free frame lies below this */
	u32 departures;			/* evicted pages that have lost their frames; it wraps */
	struct list_head cache;		/* the TH_CACHED frames, oldest first */
	struct list_head held;		/* the TH_HELD frames */
	u32 stalled;			/* frames whose read or write has stalled */
	u32 stalled_writes;		/* the writes among those */
	unsigned long starved_at;	/* when faults began to find no victim (jiffies), or 0 */

	struct list_head dirty_files;	/* lower files that have dirty pages, oldest first */
	struct list_head spaces;	/* all but cached files */
	bool shares_stale;		/* spaces or mappings changed since shares were computed */

	wait_queue_head_t wait;		/* woken by th_pool_changed() */
};

extern struct th_pool th_pool;

static inline void th_pool_lock(void)
{
	mutex_lock(&th_pool.lock);
}

/*
 * Finishes th_pool.cursor, which can interrupt other CPUs to flush their TLBs, and drops the lock.
 * Use this if the cursor may be open: after a look-up in the reverse map, after any
 * call of the policy, and in a function that is entered with the lock held.
 */
static inline void th_pool_flush_unlock(void)
{
	if (th_pool.cursor.open)
		th_rmap_finish(&th_pool.cursor);
	mutex_unlock(&th_pool.lock);
}

/* Only drops the lock. An open cursor here is a bug, which is reported and survived. */
static inline void th_pool_unlock(void)
{
	if (WARN_ON_ONCE(th_pool.cursor.open))
		th_rmap_finish(&th_pool.cursor);
	mutex_unlock(&th_pool.lock);
}

/*
 * For long loops: drops the lock for a moment on every 512th call, so that faults
 * get a turn. Only busy frames are sure to be unchanged afterwards.
 */
static inline void th_pool_relax_every(u32 *steps)
{
	if (++*steps % 512)
		return;
	th_pool_flush_unlock();
	cond_resched();
	th_pool_lock();
}

static inline void th_assert_locked(void)
{
	lockdep_assert_held(&th_pool.lock);
}

static inline void th_assert_unlocked(void)
{
	lockdep_assert_not_held(&th_pool.lock);
}

static inline struct th_frame *th_frame(u32 number)
{
	return &th_pool.table.frames[number];
}

static inline u32 th_frame_number(const struct th_frame *frame)
{
	return frame - th_pool.table.frames;
}

static inline u32 th_freemem(void)
{
	return th_pool.nr[TH_FREE] + th_pool.nr[TH_CACHED];
}

/* The figures from which the scanner's pace is worked out. */
static inline struct th_load th_load(void)
{
	u32 leaving = th_pool.nr[TH_LEAVING];

	return (struct th_load){
		.freemem = th_freemem(),
		.leaving = leaving - min(leaving, th_pool.stalled_writes),
		.deficit = th_pool.stats.deficit,
		.needfree = th_pool.stats.needfree,
		.file_data = th_pool.nr_file_data,
	};
}

void th_pool_changed(void);
unsigned long th_spare_pages(void);
int th_frame_table_create(struct th_frame_table *table, u32 size, char *why);
void th_frame_table_install(struct th_frame_table *table);
void th_frame_table_destroy(struct th_frame_table *table);

#endif
