// SPDX-License-Identifier: GPL-2.0
/* Notices I/O that has stalled, so that reclaim stops expecting frames from it. */
#include <linux/jiffies.h>
#include <linux/module.h>

#include "core/backing.h"
#include "core/pool.h"
#include "core/space.h"
#include "io/store.h"
#include "io/watchdog.h"

#define STALL (2 * HZ)

/* Returns how many pages wait in the flow if it has stalled, or else 0. */
static u32 watch_flow(struct th_flow *flow, const char *who, const struct th_space *files)
{
	bool stalled = flow->pending && time_after(jiffies, flow->progress_at + STALL);
	char what[48] = "the store";

	if (stalled && !flow->stalled) {
		if (files)
			snprintf(what, sizeof(what), "%s of space %u",
				 files->family->caches ? "the mount" : "the attached file", files->id);
		pr_warn_ratelimited("%s has stalled: %s has finished none of %u pages in %d seconds\n",
				    who, what, flow->pending, STALL / HZ);
	} else if (flow->stalled && !stalled) {
		pr_info_ratelimited("%s is moving again\n", who);
	}
	WRITE_ONCE(flow->stalled, stalled);
	return stalled ? flow->pending : 0;
}

static void watch(struct th_pool *pool, struct th_backing *backing, const struct th_space *files)
{
	u32 writes = watch_flow(&backing->writes, "the writer", files);

	pool->stalled_writes += writes;
	pool->stalled += writes + watch_flow(&backing->reads, "reading", files);
}

/* Four times a second. */
void th_watch_for_stalls(struct th_pool *pool)
{
	u32 before = pool->stalled;
	struct th_space *space;

	pool->stalled = 0;
	pool->stalled_writes = 0;
	watch(pool, &pool->store_backing, NULL);
	th_for_each_space(pool, space)
		if (space->family->has_files)
			watch(pool, &space->family->backing, space);
	if (pool->stalled != before)
		th_pool_changed(pool);

	/* rmmod would wait for stalled I/O and could not be killed, so make it fail instead. */
	if (pool->stalled && !pool->blocks_unload) {
		pool->blocks_unload = try_module_get(THIS_MODULE);
	} else if (!pool->stalled && pool->blocks_unload) {
		module_put(THIS_MODULE);
		pool->blocks_unload = false;
	}
}
