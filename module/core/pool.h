/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pool is a whole instance: frames, policies, settings, counters, scanner and writer, with the
 * lock that guards nearly all of it. A space belongs to one pool for life, and its children to the
 * same. Only the store is shared.
 *
 * Lock order, outermost first:
 *
 *   tune_lock                       one change of the tunables, of any pool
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
 *         pool->lock                frames, pages, spaces, policy, slots, counters
 *           i_mmap_rwsem            keeps VMAs and their page tables in place
 *             page-table lock
 *           an xarray's lock, or that of the slot map or of cached files' opens
 *
 * A fork takes the parent's layout_lock and then the child's. Settling takes the i_mmap_rwsem
 * that the VMAs leave, and then the one that they join.
 *
 * Under the pool's lock a folio lock is only ever tried, and there is no I/O and no
 * allocation that can sleep. Reclaim waits for no mmap lock and no folio lock, and
 * no fault calls a file system itself. space.c teaches this order to lockdep.
 *
 * Throughout the module, "the lock" means that of the pool concerned.
 */
#ifndef _TWOHAND_CORE_POOL_H
#define _TWOHAND_CORE_POOL_H

#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <twohand/settings.h>

#include "common/counters.h"
#include "common/engine.h"
#include "common/pace.h"
#include "core/backing.h"
#include "core/frame.h"
#include "core/rmap.h"

struct th_instruction;
struct th_recorder;

struct th_frame_table {
	u32 size;
	struct th_frame *frames;
	unsigned long *free;		/* a bit for each TH_FREE frame */
};

/* Records are added and freed outside the lock too. */
struct th_holdings {
	atomic_long_t pages;		/* anonymous pages, resident or not */
	atomic_long_t file_pages;	/* likewise; only the pool counts them */
	atomic_long_t bytes;		/* in page records and in the xarrays of them */
};

/* For reclaim/scanner.c */
struct th_scanner {
	struct mutex pass_lock;
	struct task_struct *thread;
	struct th_pace pace;
	bool woken;			/* a request wants a pass before the next one is due */
};

/* For reclaim/chores.c. Times are in nanoseconds. */
struct th_chores {
	u64 done_at, second_due;
	u64 tick_due;			/* 0 starts the count afresh */
};

/* Bits of fraction in the averages. In whole pages they could stay below a small desfree. */
#define TH_AVERAGE_FRACTION	16

/* For reclaim/swapper.c */
struct th_swapper {
	struct work_struct mover;
	struct th_space *going, *coming;	/* what the worker is to swap out, and in */
	bool moving;			/* the worker has yet to finish */
	bool long_shortage;		/* memory has been short for long enough to swap */
	u64 avefree, avefree30;
};

/* For io/writer.c */
struct th_writer {
	struct work_struct work;
	struct list_head queue;
	u64 nr_queued, nr_done;
	u64 next_at;			/* when maxpgio allows another write (nanoseconds) */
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
	struct th_recorder *recorder;	/* NULL unless debugfs "record" is open */
	bool records_context;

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

	u32 needfree;			/* faults that sleep for a frame */
	u32 deficit;			/* frames that a returning space is expected to need */
	u32 store_used;			/* slots */
	struct th_backing store_backing;	/* its transfers to and from the store */
	u64 ahead_begun, ahead_done;	/* pages whose reading ahead has begun, and ended */

	struct th_holdings holds;	/* of all its users */
	struct list_head users;
	struct list_head dirty_files;	/* lower files that have dirty pages, oldest first */
	struct list_head spaces;	/* all but cached files */
	u32 nr_spaces;			/* in that list */
	bool shares_stale;		/* spaces or mappings changed since shares were computed */

	wait_queue_head_t wait;		/* woken by th_pool_changed() */

	struct th_scanner scanner;
	struct th_chores chores;
	struct th_swapper swapper;
	struct th_writer writer;
	struct th_instruction *instructions;	/* for reclaim/claim.c */
	struct delayed_work drainer;	/* for core/frame.c */
	struct work_struct takeover;	/* for abi/tune.c */
	struct work_struct flusher;	/* for reclaim/flush.c */
	struct mutex flush_lock;	/* one pass over @dirty_files at a time, so that sync() overlooks none */
	u32 poison_hand;		/* for reclaim/poison.c */
	bool blocks_unload;		/* for io/watchdog.c */
};

/* The pool of the devices, and of the files at the top of sysfs and debugfs. */
extern struct th_pool *th_first_pool;

static inline void th_pool_lock(struct th_pool *pool)
{
	mutex_lock(&pool->lock);
}

/*
 * Finishes pool->cursor, which can interrupt other CPUs to flush their TLBs, and drops the lock.
 * Use this if the cursor may be open: after a look-up in the reverse map, after any
 * call of the policy, and in a function that is entered with the lock held.
 */
static inline void th_pool_flush_unlock(struct th_pool *pool)
{
	if (pool->cursor.open)
		th_rmap_finish(&pool->cursor);
	mutex_unlock(&pool->lock);
}

/* Only drops the lock. An open cursor here is a bug, which is reported and survived. */
static inline void th_pool_unlock(struct th_pool *pool)
{
	if (WARN_ON_ONCE(pool->cursor.open))
		th_rmap_finish(&pool->cursor);
	mutex_unlock(&pool->lock);
}

/*
 * For long loops: drops the lock for a moment on every 512th call, so that faults
 * get a turn. Only busy frames are sure to be unchanged afterwards.
 */
static inline void th_pool_relax_every(struct th_pool *pool, u32 *steps)
{
	if (++*steps % 512)
		return;
	th_pool_flush_unlock(pool);
	cond_resched();
	th_pool_lock(pool);
}

static inline void th_assert_locked(struct th_pool *pool)
{
	lockdep_assert_held(&pool->lock);
}

static inline void th_assert_unlocked(struct th_pool *pool)
{
	lockdep_assert_not_held(&pool->lock);
}

static inline struct th_frame *th_frame(struct th_pool *pool, u32 number)
{
	return &pool->table.frames[number];
}

static inline u32 th_frame_number(struct th_pool *pool, const struct th_frame *frame)
{
	return frame - pool->table.frames;
}

static inline u32 th_freemem(struct th_pool *pool)
{
	return pool->nr[TH_FREE] + pool->nr[TH_CACHED];
}

/* The figures from which the scanner's pace is worked out. */
static inline struct th_load th_load(struct th_pool *pool)
{
	u32 leaving = pool->nr[TH_LEAVING];

	return (struct th_load){
		.freemem = th_freemem(pool),
		.leaving = leaving - min(leaving, pool->stalled_writes),
		.deficit = pool->deficit,
		.needfree = pool->needfree,
		.file_data = pool->nr_file_data,
	};
}

struct th_pool *th_pool_alloc(void);
void th_pool_free(struct th_pool *pool);
void th_pool_changed(struct th_pool *pool);
unsigned long th_spare_pages(void);
int th_frame_table_create(struct th_pool *pool, struct th_frame_table *table, u32 size, char *why);
void th_frame_table_install(struct th_pool *pool, struct th_frame_table *table);
void th_frame_table_destroy(struct th_frame_table *table);

#endif
