/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The pool: frames, and the lock that guards nearly everything.
 *
 * Lock order, outermost first:
 *
 *   tune_lock                       one change of the tunables
 *   pass_lock                       one pass of the scanner; "step" waits for its end
 *   mmap lock, or a VMA's lock      held by faults; dropped for open-ended waits
 *     space->layout_lock            fork, discard and pin; faults do not take it
 *       folio lock                  from a fault's decision until its PTE is set,
 *         |                         and while the frame is being filled
 *         th_pool.lock              frames, pages, spaces, policy, slots, counters
 *           i_mmap_rwsem (read)     keeps VMAs and their page tables in place
 *             page-table lock
 *
 * Under th_pool.lock a folio lock is only ever tried, and there is no I/O and no
 * allocation that can sleep. Reclaim takes no mmap lock and no folio lock, and
 * only workers call into file systems. th_lock_order() teaches this to lockdep.
 */
#ifndef _TWOHAND_POOL_H
#define _TWOHAND_POOL_H

#include <linux/list.h>
#include <linux/pagemap.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "common/counters.h"
#include "common/engine.h"
#include "common/pace.h"
#include "compat.h"

/*
 *   FREE --> READING --> ACTIVE <--> LEAVING --> CACHED --> FREE or READING
 *                          ^                       |
 *                          +-------- pgrec --------+
 *
 * Only ACTIVE frames are known to the policy. When a page ceases to exist, its
 * frame is DROPPED until we are done with it, then HELD until others are too.
 */
enum th_frame_state {
	TH_FREE,
	TH_READING,
	TH_ACTIVE,
	TH_LEAVING,
	TH_CACHED,
	TH_DROPPED,
	TH_HELD,
	TH_NR_STATES
};

/**
 * struct th_frame - one page of memory, and one place on the clock face
 * @folio: its dirty flag means that the store's copy, if any, is out of date
 * @page: what it holds, or NULL
 * @link: in the cache list, the held list, or a list of frames bound for I/O
 * @state: see above
 * @busy: how many are working on it outside the lock. It keeps @page, the
 *	page's slot and the frame table in place.
 * @untouched: no access since the policy was given it
 * @read_ahead: filled for no fault, and not used yet
 * @copy_on_write: a former sharer may have left it in a pipe or with a device, where
 *	it must not show later writes
 * @write_seen: the fault that mapped it was a write
 */
struct th_frame {
	struct folio *folio;
	struct th_page *page;
	struct list_head link;
	u8 state;
	u8 busy;
	bool untouched;
	bool read_ahead;
	bool copy_on_write;
	bool write_seen;
};

struct th_frame_table {
	u32 size;
	struct th_frame *frames;
	unsigned long *free;		/* a bit for each TH_FREE frame */
};

struct th_pool {
	struct mutex lock;
	struct th_settings settings;
	struct th_stats stats;
	struct th_engine *engine;
	const struct th_search *search;	/* what the policy may take just now */

	struct th_frame_table table;
	u32 nr[TH_NR_STATES];
	u32 nr_busy;
	u32 lowest_free;		/* no free frame lies below this */
	struct list_head cache;		/* oldest first */
	struct list_head held;
	u32 stuck;			/* frames whose I/O has stalled */
	u32 stalled_writes;
	unsigned long starved_at;	/* jiffies since which none could be freed, or 0 */

	struct list_head spaces;
	bool shares_stale;
	bool rmap_pending;		/* th_rmap_finish() has work to do */

	unsigned long changes;		/* counts the events that wake @wait */
	wait_queue_head_t wait;
};

extern struct th_pool th_pool;

void th_rmap_finish(void);

static inline void th_pool_lock(void)
{
	mutex_lock(&th_pool.lock);
}

static inline void th_pool_unlock(void)
{
	if (th_pool.rmap_pending)
		th_rmap_finish();
	mutex_unlock(&th_pool.lock);
}

/* A break in a long walk. Anything that is not busy may change across it. */
static inline void th_pool_relax_every(u32 *steps)
{
	if (++*steps % 512)
		return;
	th_pool_unlock();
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

static inline bool th_counts_as_resident(enum th_frame_state state)
{
	return state == TH_READING || state == TH_ACTIVE;
}

static inline u32 th_freemem(void)
{
	return th_pool.nr[TH_FREE] + th_pool.nr[TH_CACHED];
}

static inline struct th_load th_load(void)
{
	u32 leaving = th_pool.nr[TH_LEAVING];

	return (struct th_load){
		.freemem = th_freemem(),
		.leaving = leaving - min(leaving, th_pool.stalled_writes),
		.deficit = th_pool.stats.deficit,
		.needfree = th_pool.stats.needfree,
	};
}

/*
 * Nobody maps or holds the frame, so its dirty flag is final. The lock matters as
 * well: a fault gives its reference to the PTE, which can be gone again before
 * the fault unlocks the folio.
 */
static inline bool th_frame_ours(const struct th_frame *frame)
{
	if (folio_ref_count(frame->folio) != 1)
		return false;
	/* Others lock and dirty a folio before they let go of it. */
	smp_rmb();
	return !test_bit_acquire(PG_locked, folio_flags(frame->folio, 0));
}

/* References that are neither ours nor a PTE's. */
static inline int th_frame_outside_refs(const struct th_frame *frame)
{
	return folio_ref_count(frame->folio) - 1 - th_mapcount(frame->folio);
}

static inline bool th_frame_lent(const struct th_frame *frame)
{
	return th_frame_outside_refs(frame) > 0;
}

/* pool.c */
void th_pool_changed(void);
int th_pool_wait(long timeout);
int th_frame_table_create(struct th_frame_table *table, u32 size, char *why);
void th_frame_table_install(struct th_frame_table *table);
void th_frame_table_destroy(struct th_frame_table *table);

/* stats.c */
void th_stats_gather(struct th_stats *stats);
void th_stats_reset(void);

/* frame.c */
void th_frame_set_state(struct th_frame *frame, enum th_frame_state state);
struct th_frame *th_frame_take(struct th_page *page);
void th_frame_activate(struct th_frame *frame);
void th_frame_filled(struct th_frame *frame, int error);
void th_frame_begin_work(struct th_frame *frame);
void th_frame_end_work(struct th_frame *frame);
void th_frames_reap(void);
void th_drain_cpus(void);
void th_frames_recover(void);
void th_frames_exit(void);
void th_frames_empty_cache(void);

/* log.c */
__printf(2, 3) int th_refuse(int error, const char *format, ...);
__printf(2, 3) int th_fail(int error, const char *format, ...);
ssize_t th_refusal_show(char *buf);

#endif
