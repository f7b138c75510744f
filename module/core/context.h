/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The context of what the caller does to a page, for the policies and the recording. It is worked
 * out only if one of them wants it, and is closed before the lock is dropped.
 */
#ifndef _TWOHAND_CORE_CONTEXT_H
#define _TWOHAND_CORE_CONTEXT_H

#include "common/engine.h"
#include "core/pool.h"
#include "core/space.h"

/* The part of a context that the calling task does not show. */
struct th_origin {
	unsigned long address;
	bool write;
	bool whole;	/* a write() keeps nothing of the page, so a miss reads nothing */
};

void th_context_fill(const struct th_space *space, const struct th_origin *origin, u8 kind, bool read_ahead);

/* @origin is NULL if the caller acts for no thread. */
static inline void th_context_open(const struct th_space *space, const struct th_origin *origin,
				   u8 kind, bool read_ahead)
{
	if (unlikely(space->pool->context_wanted))
		th_context_fill(space, origin, kind, read_ahead);
}

static inline void th_context_close(struct th_pool *pool)
{
	if (likely(!pool->context_wanted))
		return;
	th_engine_set_context(pool->engine, &th_no_context);
	th_engine_set_context(pool->fetcher, &th_no_context);
}

/* Call this when a policy or a recording has started or ended. */
static inline void th_context_reconsider(struct th_pool *pool)
{
	pool->context_wanted = pool->records_context || th_engine_wants_context(pool->engine) ||
			       th_engine_wants_context(pool->fetcher);
}

#endif
