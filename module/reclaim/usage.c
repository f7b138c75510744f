// SPDX-License-Identifier: GPL-2.0
/* What each space is doing: its virtual time, fault rate and working set. */
#include <linux/jiffies.h>
#include <linux/sched/signal.h>
#include <twohand/settings.h>

#include "common/engine.h"
#include "compat.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "reclaim/usage.h"

static u64 cpu_time_ns(struct pid *pid)
{
	struct task_struct *process, *thread;
	u64 sum = 0;

	rcu_read_lock();
	process = pid_task(pid, PIDTYPE_TGID);
	if (process) {
		sum = READ_ONCE(process->signal->sum_sched_runtime);
		for_each_thread(process, thread)
			sum += READ_ONCE(thread->se.sum_exec_runtime);
	}
	rcu_read_unlock();
	return sum;
}

/* The owner's CPU time since the last call. A new owner is taken to have run all that time. */
static u64 time_run_ns(struct th_space *space, u64 elapsed_ns)
{
	u64 before = space->cpu_ns;

	space->cpu_ns = cpu_time_ns(space->owner);
	if (!before)
		return space->cpu_ns ? elapsed_ns : 0;
	return space->cpu_ns > before ? space->cpu_ns - before : 0;
}

/* A space that is swapped out keeps the figures that it left with. */
void th_usage_update(struct th_pool *pool, u64 elapsed_ns)
{
	struct th_space *space;
	u64 ran;

	th_for_each_space(pool, space) {
		ran = time_run_ns(space, elapsed_ns);
		if (space->state != TH_RUNNING)
			continue;
		space->fault_rate = (space->misses - space->misses_before) * NSEC_PER_SEC /
				    elapsed_ns;
		space->misses_before = space->misses;
		if (ran)
			space->active_at = jiffies;
		if (pool->settings.refbit == TH_REFBIT_EXACT)
			continue;
		space->cpu_carry_ns += ran;
		space->virtual_time += space->cpu_carry_ns / NSEC_PER_MSEC;
		space->cpu_carry_ns %= NSEC_PER_MSEC;
	}
}

/*
 * Counts the pages, resident or not, that were used in the last ws_window. With
 * @harvest it clears accessed bits, so that a page can grow old even while the scanner
 * is idle. Without, it changes no bit, and the count is an upper bound. Drops the lock
 * now and then.
 */
void th_working_set_measure(struct th_space *space, bool harvest)
{
	struct th_pool *pool = space->pool;
	u32 refbit, count = 0, n = 0;
	struct th_frame *frame;
	struct th_page *page;
	unsigned long index;

	th_for_each_page(space, index, page) {
		refbit = pool->settings.refbit;
		frame = th_page_frame(pool, page);
		if (frame && frame->state == TH_ACTIVE && refbit != TH_REFBIT_EXACT) {
			if (harvest)
				th_engine_harvest(pool->engine, page->frame);
			else if (refbit == TH_REFBIT_HARDWARE)
				th_host_sample(pool->engine, page->frame, false);
			else if (th_mapcount(frame->folio))
				th_page_used(page);
		}
		count += th_page_in_working_set(pool, page);
		th_pool_relax_every(pool, &n);
	}
	space->working_set = count;
}

/* Whether the allocation needs working sets, so that the scanner thread keeps them up to date. */
bool th_working_sets_measured(struct th_pool *pool)
{
	return pool->settings.allocation == TH_ALLOCATION_WORKING_SET ||
	       pool->settings.allocation == TH_ALLOCATION_PFF;
}

void th_working_sets_measure(struct th_pool *pool)
{
	struct th_space *space;

	if (!th_working_sets_measured(pool))
		return;
	for (space = th_space_next(pool, NULL); space; space = th_space_next(pool, space)) {
		if (space->state != TH_RUNNING || space->measured_at == space->virtual_time)
			continue;
		space->measured_at = space->virtual_time;
		th_working_set_measure(space, true);
	}
}
