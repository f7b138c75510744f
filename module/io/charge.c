// SPDX-License-Identifier: GPL-2.0
/*
 * The writer serves all users, so it cannot wait for one user's cgroup to make room, and a write
 * that failed would leave the page in the pool. So the writer charges past the limit, and the
 * user's next miss pays off the debt. A cgroup can thus exceed its limit by one pool at most.
 */
#include <linux/memcontrol.h>
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"
#include "core/space.h"
#include "core/user.h"
#include "io/charge.h"

/* More than the charge that a CPU keeps in stock, which it hands out without a look at the limit. */
#define PAST_STOCK	(256 * PAGE_SIZE)

/*
 * No call to enforce a cgroup's limit is exported, but any charge does that. The kernel
 * reclaims from the cgroup, and then kills in it. Drops the lock meanwhile.
 */
static int pay_debt(struct th_pool *pool, struct mem_cgroup *memcg)
{
	struct mem_cgroup *before = set_active_memcg(th_memcg_get(memcg));
	void *memory;

	th_pool_flush_unlock(pool);
	memory = __vmalloc(PAST_STOCK, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	vfree(memory);
	set_active_memcg(before);
	mem_cgroup_put(memcg);
	th_pool_lock(pool);
	if (memory || fatal_signal_pending(current))
		return -EAGAIN;
	return th_fail(-ENOSPC, "the store's pages have filled the memory cgroup of %s: raise memory.max",
		       current->comm);
}

/*
 * Before @page, of an ordinary user's space, gets a frame. Returns 0, or the fault's error, or
 * -EAGAIN if it dropped the lock. Call it once for each fault, because the kernel charges some
 * tasks past the limit, and those would never pay off the debt.
 */
int th_charge_admit(struct th_space *space, const struct th_page *page)
{
	struct th_pool *pool = space->pool;
	const struct th_user *user = space->family->user;

	/* The store is in no process's RSS, so the OOM killer would choose a bystander. */
	if (page->slot == TH_NO_SLOT && atomic_long_read(&user->holds.pages) > pool->table.size &&
	    !th_spare_pages() && !th_caller_is_root())
		return th_fail(-ENOSPC, "%s may not add to the store, as the machine is short of memory: free some, or use a store on a disk",
			       current->comm);
	return th_memcg_over_limit(space->memcg) ? pay_debt(pool, space->memcg) : 0;
}

/* The cgroup that pays for the page's copy, with a reference, or NULL. The page's frame is busy. */
struct mem_cgroup *th_charge_payer(struct th_pool *pool, const struct th_page *page)
{
	struct mem_cgroup *memcg = NULL;

	if (!page->charged)
		return NULL;
	th_pool_lock(pool);
	if (page->space)
		memcg = th_memcg_get(page->space->memcg);
	th_pool_unlock(pool);
	return memcg;
}
