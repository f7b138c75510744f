/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A frame is one page of memory that the pool owns. Its states:
 *
 *   FREE --> READING --> ACTIVE --> LEAVING --> CACHED --> FREE or READING
 *                          ^           |          |
 *                          +-----------+----------+  the page is touched again
 *
 *   any state with a page --> DROPPED --> FREE, or HELD and then FREE
 *
 * With reclaim=demand there is no cache list, and LEAVING goes straight to FREE.
 */
#ifndef _TWOHAND_CORE_FRAME_H
#define _TWOHAND_CORE_FRAME_H

#include <linux/list.h>
#include <linux/mm.h>
#include <linux/uidgid.h>

#include "compat.h"

struct th_page;
struct th_pool;

enum th_frame_state {
	TH_FREE,
	TH_READING,	/* being filled: with zeros, a copy, or from the store or a file */
	TH_ACTIVE,	/* in use; the policy knows these frames, and some that are being filled */
	TH_LEAVING,	/* evicted, and being unmapped or written */
	TH_CACHED,	/* counts as free, but a fault can still take its page back */
	TH_DROPPED,	/* the page is gone, but our own I/O or copy still uses the frame */
	TH_HELD,	/* only outside references, such as a pipe's, remain */
	TH_NR_STATES
};

/**
 * struct th_frame - one page of memory, and one place on the clock face
 * @folio: the memory. Its dirty flag means that the store or file lacks its contents.
 * @outgoing: the memory that is queued for a write or being written, or NULL. It differs from
 *	@folio once a fault has wanted the page back: see th_frame_leave_write().
 * @page: the page that is in the frame, or NULL
 * @link: in the cache list, the held list, or a list of frames bound for I/O
 * @last_uid: if it is dropped or held, the user whose page it had
 * @state: enum th_frame_state
 * @busy: how many tasks or transfers are working on it outside the lock. While
 *	there are any, @page, the page's slot and the frame table stay in place.
 * @untouched: not accessed since it became active
 * @read_ahead: filled before any fault asked for it, and not used yet
 * @copy_on_write: a write must go to a copy, although only one space has the page.
 *	A forked relative left the frame in a pipe or with a device, and those
 *	must not see this space's writes.
 * @write_seen: the latest reference that was noted was a write
 * @retry_due: see fault/retry.h
 * @awaited: a fault sleeps until it is filled
 * @listed_early: the policy has it while it is being filled: see th_frame_list()
 */
struct th_frame {
	struct folio *folio;
	struct folio *outgoing;
	struct th_page *page;
	struct list_head link;
	kuid_t last_uid;
	u8 state;
	u8 busy;
	bool untouched:1, read_ahead:1, copy_on_write:1, write_seen:1, retry_due:1, awaited:1;
	bool listed_early:1;
};

/* Whether the policy has the frame. */
static inline bool th_frame_listed(const struct th_frame *frame)
{
	return frame->state == TH_ACTIVE || (frame->state == TH_READING && frame->listed_early);
}

static inline bool th_counts_as_resident(enum th_frame_state state)
{
	return state == TH_READING || state == TH_ACTIVE;
}

/*
 * Whether ours is the only reference: no PTE, fault or device can dirty the frame.
 * The folio must be unlocked too. A fault hands its reference over to the PTE, and
 * that PTE can be gone again before the fault has unlocked the folio.
 */
static inline bool th_frame_ours(const struct th_frame *frame)
{
	if (folio_ref_count(frame->folio) != 1)
		return false;
	/* Others lock and dirty a folio before they drop their reference. */
	smp_rmb();
	return !test_bit_acquire(PG_locked, folio_flags(frame->folio, 0));
}

/* References that are neither ours nor a PTE's. */
static inline int th_frame_outside_refs(const struct th_frame *frame)
{
	return folio_ref_count(frame->folio) - 1 - th_mapcount(frame->folio);
}

/* Whether a pipe, a device or a fault in progress has a reference. */
static inline bool th_frame_lent(const struct th_frame *frame)
{
	return th_frame_outside_refs(frame) > 0;
}

/* Whether the kernel has found a memory error in the frame. */
static inline bool th_frame_poisoned(const struct th_frame *frame)
{
	return PageHWPoison(folio_page(frame->folio, 0));
}

/*
 * Call this just after unmapping the frame. If it was under mlock, that has put it on this
 * CPU's mlock list, where it would pass for lent: see th_drain_cpus().
 */
static inline void th_frame_drain_if_mlocked(const struct th_frame *frame)
{
	if (folio_test_mlocked(frame->folio))
		th_drain_this_cpu(NULL);
}

void th_frame_set_state(struct th_pool *pool, struct th_frame *frame, enum th_frame_state state);
struct th_frame *th_frame_take(struct th_pool *pool, struct th_page *page);
void th_frame_list(struct th_pool *pool, struct th_frame *frame);
void th_frame_activate(struct th_pool *pool, struct th_frame *frame);
void th_frame_filled(struct th_pool *pool, struct th_frame *frame, int error);
void th_frame_begin_work(struct th_pool *pool, struct th_frame *frame);
void th_frame_end_work(struct th_pool *pool, struct th_frame *frame);
bool th_frame_retire(struct th_pool *pool, struct th_frame *frame);
bool th_frame_leave_write(struct th_frame *frame);
bool th_frames_replace_held(struct th_pool *pool, kuid_t except);
void th_frames_reap(struct th_pool *pool);
void th_drain_cpus(struct th_pool *pool);
void th_frames_drain_and_reap(struct th_pool *pool);
void th_frames_init(struct th_pool *pool);
void th_frames_empty_cache(struct th_pool *pool);

#endif
