/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A claim is one page's need for a frame. The caller holds the lock.
 *
 * Unless they say otherwise, these functions return:
 *   0        they held the lock throughout, and the caller may go on
 *   -EAGAIN  they dropped the lock, so the caller must look at its page again
 *   -EBUSY   the caller must wait in th_claim_sleep(), and then look again
 * Any other error is final.
 */
#ifndef _TWOHAND_RECLAIM_CLAIM_H
#define _TWOHAND_RECLAIM_CLAIM_H

#include <linux/types.h>

#include "core/context.h"

struct th_frame;
struct th_space;
struct th_waiter;

struct th_claim {
	struct th_space *space;
	struct th_waiter *waiter;	/* NULL outside a page fault */
	pgoff_t index;
	struct th_origin origin;
	u8 hint;		/* what the policy's miss() returned for the page */
	bool by_user;		/* an instruction in user mode faulted */
	bool by_kernel;		/* a system call touched the mapping */
	bool by_call;		/* read() or write() of a cached file wants the page */
	bool for_mlock;		/* mlock() is bringing the page in */
	bool copying;		/* the page is resident, and the frame is for its copy */
	bool optional;		/* for read-ahead: -EBUSY in place of the last resorts */
	bool by_swapper;	/* no thread of the program's is behind it */

	/* Steps that the claim has taken, and need not repeat. They start as false. */
	bool made_room;		/* it has evicted to get below the space's share */
	bool took_file_data;	/* it has evicted for priority_paging */
	bool drained;		/* it has emptied every CPU's mlock list */
	bool settled;		/* it has waited in th_claim_settle() */
};

/* How a message names the outcome of a claim that fails, before the name of the process. */
static inline const char *th_claim_fate(const struct th_claim *claim)
{
	return claim->by_user ? "SIGBUS for" : "a call fails for";
}

/* Call th_context_close() next. */
static inline void th_claim_open_context(const struct th_claim *claim, u8 kind, bool read_ahead)
{
	th_context_open(claim->space, claim->by_swapper ? NULL : &claim->origin, kind, read_ahead);
}

int th_claims_init(struct th_pool *pool);
void th_claim_list(const struct th_claim *claim, struct th_frame *frame);
bool th_claim_loops(const struct th_claim *claim);
int th_claim_settle(struct th_claim *claim);
int th_claim_share(struct th_claim *claim);
int th_claim_frame(struct th_claim *claim);
int th_claim_evicted(struct th_claim *claim);
int th_claim_sleep(struct th_pool *pool, struct th_waiter *waiter);

#endif
