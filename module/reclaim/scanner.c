// SPDX-License-Identifier: GPL-2.0
/* The scanner thread, which hosts common/scan.c and does the pool's chores, and the command "step". */
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "common/scan.h"
#include "core/frame.h"
#include "core/pool.h"
#include "core/trace.h"
#include "io/writer.h"
#include "reclaim/chores.h"
#include "reclaim/evict.h"
#include "reclaim/scanner.h"
#include "reclaim/search.h"

struct pass {
	struct th_scan scan;
	struct th_batch batch;
};

static void wake(struct th_pool *pool)
{
	th_assert_locked(pool);
	if (pool->scanner.woken || !pool->scanner.thread)
		return;
	WRITE_ONCE(pool->scanner.woken, true);
	wake_up_process(pool->scanner.thread);
}

/* New settings take effect now, not at the end of the period. */
void th_scanner_retune(struct th_pool *pool)
{
	pool->scanner.pace = (struct th_pace){ .cleaning_due = pool->scanner.pace.cleaning_due };
	pool->chores.tick_due = 0;
	wake(pool);
}

/* A fault wants a frame. Wakes the scanner if need be, and returns the TH_REQUEST_* flags. */
unsigned int th_scanner_request(struct th_pool *pool, const struct th_load *load)
{
	unsigned int actions = th_request(&pool->scanner.pace, &pool->settings, load);

	if (actions & TH_REQUEST_WAKES)
		wake(pool);
	return actions;
}

void th_host_scan_for(struct th_scan *scan, bool file_data_only)
{
	static const struct th_search file_data = { .file_data_only = true };

	scan->engine->search = file_data_only ? &file_data : NULL;
}

void th_host_scan_take(struct th_scan *scan, u32 frame, bool evict)
{
	struct th_batch *batch = &container_of(scan, struct pass, scan)->batch;

	BUILD_BUG_ON(TH_CALL_BATCH > TH_BATCH);
	batch->pool->stats.cleaned += !evict;
	if (evict)
		th_batch_evict(batch, th_frame(batch->pool, frame));
	else
		th_batch_add(batch, th_frame(batch->pool, frame));
}

bool th_host_scan_pause(struct th_scan *scan)
{
	struct th_batch *batch = &container_of(scan, struct pass, scan)->batch;

	batch->pool->stats.scan_quota += scan->quota;
	scan->quota = 0;
	th_batch_finish(batch, false);
	scan->engine = batch->pool->engine;
	scan->load = th_load(batch->pool);
	scan->now = ktime_get_ns();
	return !kthread_should_stop();
}

static void scan(struct th_pool *pool, u64 now, bool store_idle)
{
	struct pass pass = {
		.scan = { pool->engine, th_load(pool), now, &pool->scanner.pace, store_idle, TH_SLACK },
		.batch.pool = pool,
	};
	u32 freemem = pass.scan.load.freemem;
	struct th_scan *done = &pass.scan;

	if (!th_scan(&pass.scan))
		return;
	pool->stats.scan_runs++;
	trace_twohand_scan(TH_SCAN_PACED, freemem, done->rate, done->run.scanned, done->run.freed, done->stop);
}

static void sleep_until(struct th_pool *pool, u64 due)
{
	ktime_t until = ns_to_ktime(due);

	set_current_state(TASK_IDLE | TASK_FREEZABLE);
	if (!READ_ONCE(pool->scanner.woken) && !kthread_should_stop())
		schedule_hrtimeout_range(&until, 50 * NSEC_PER_USEC, HRTIMER_MODE_ABS);
	__set_current_state(TASK_RUNNING);
	cond_resched();
}

static int scanner(void *data)
{
	struct th_pool *pool = data;
	bool store_idle;
	u64 now, due;

	/* Suspend freezes it after the programs, and it then starts no more I/O. */
	set_freezable();
	while (!kthread_freezable_should_stop(NULL)) {
		mutex_lock(&pool->scanner.pass_lock);
		th_pool_lock(pool);
		now = ktime_get_ns();
		pool->stats.scan_wakeups++;
		WRITE_ONCE(pool->scanner.woken, false);
		store_idle = !pool->nr_busy;

		th_chores_do(pool, now);
		scan(pool, now, store_idle);
		due = min(th_chores_due(pool), pool->scanner.pace.due);
		th_pool_flush_unlock(pool);
		mutex_unlock(&pool->scanner.pass_lock);
		sleep_until(pool, due);
	}
	return 0;
}

/* Returns how many of the steps it took. */
static u32 step_batch(struct th_run *run, struct th_batch *batch, u32 steps)
{
	struct th_pool *pool = batch->pool;
	const struct th_policy *p = &pool->engine->policy;
	u64 before = pool->engine->scanned;
	u32 taken, hand, victim;

	for (taken = 0; taken < steps && batch->nr < TH_BATCH; taken++) {
		hand = p->back_hand;
		victim = th_engine_step(pool->engine);
		if (victim == TH_NO_FRAME)
			continue;
		th_batch_evict(batch, th_frame(pool, victim));
		/* With both_hands, a victim of the back hand leaves the step half done. */
		if (pool->settings.both_hands && p->front_hand != TH_NO_FRAME && p->back_hand == hand)
			taken--;
	}
	run->scanned += pool->engine->scanned - before;
	run->freed += batch->nr;
	return taken;
}

/* "step N": moves the hands now, whatever the thresholds, and waits for the writes. */
int th_scanner_step(struct th_pool *pool, u32 steps)
{
	struct th_batch batch = { .pool = pool };
	struct th_load load;
	struct th_run run = {};
	int err = -EINTR;

	/* Wait for the scanner's pass to end, so that its victims' writes are waited for too. */
	if (mutex_lock_killable(&pool->scanner.pass_lock))
		return err;
	mutex_unlock(&pool->scanner.pass_lock);

	th_pool_lock(pool);
	load = th_load(pool);
	while (steps && !fatal_signal_pending(current)) {
		steps -= step_batch(&run, &batch, min_t(u32, steps, TH_STEPS_AT_ONCE));
		th_batch_finish(&batch, false);
	}
	trace_twohand_scan(TH_SCAN_STEP, load.freemem, th_scanrate(&pool->settings, &load),
			   run.scanned, run.freed, TH_STOP_QUOTA);
	if (!steps)
		err = th_writer_wait(pool, NULL, 3600 * HZ);
	th_pool_flush_unlock(pool);
	return err;
}

int th_scanner_start(struct th_pool *pool)
{
	struct task_struct *task;

	mutex_init(&pool->scanner.pass_lock);
	pool->chores.done_at = ktime_get_ns();
	task = kthread_run(scanner, pool, "twohand-scanner");
	if (IS_ERR(task))
		return PTR_ERR(task);
	th_pool_lock(pool);
	pool->scanner.thread = task;
	th_pool_unlock(pool);
	return 0;
}

void th_scanner_stop(struct th_pool *pool)
{
	struct task_struct *task = pool->scanner.thread;

	th_pool_lock(pool);
	pool->scanner.thread = NULL;
	th_pool_unlock(pool);
	kthread_stop(task);
}
