// SPDX-License-Identifier: GPL-2.0
/*
 * The scanner thread. common/pace.h says when it runs and for how long. Each pass of
 * its loop also does the module's periodic chores, and gives the policy its tick, when
 * those are due.
 */
#include <linux/freezer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/sched/signal.h>
#include <twohand/policy.h>

#include "common/engine.h"
#include "common/pace.h"
#include "core/frame.h"
#include "core/pool.h"
#include "core/trace.h"
#include "io/watchdog.h"
#include "io/writer.h"
#include "reclaim/evict.h"
#include "reclaim/flush.h"
#include "reclaim/poison.h"
#include "reclaim/scanner.h"
#include "reclaim/search.h"
#include "reclaim/share.h"
#include "reclaim/swapper.h"
#include "reclaim/usage.h"

/* The scanner drops the lock after this many steps at most, so that faults get a turn. */
#define STEPS_UNDER_LOCK	512
#define IDLE_PERIOD	(NSEC_PER_SEC / TH_IDLE_HZ)
/* What is nearly due is done now, to save a wake-up. */
#define SLACK		(IDLE_PERIOD / 10)

static DEFINE_MUTEX(pass_lock);
static struct task_struct *thread;
static struct th_pace pace;
static bool woken;	/* a request wants a pass before the next one is due */
static u64 chores_at, second_due, tick_due;

static void wake(void)
{
	th_assert_locked();
	if (woken || !thread)
		return;
	WRITE_ONCE(woken, true);
	wake_up_process(thread);
}

/* New settings take effect now, not at the end of the period. */
void th_scanner_retune(void)
{
	pace = (struct th_pace){};
	tick_due = 0;
	wake();
}

/* A fault wants a frame. Wakes the scanner if need be, and returns the TH_REQUEST_* flags. */
unsigned int th_scanner_request(const struct th_load *load)
{
	unsigned int actions = th_request(&pace, &th_pool.settings, load);

	if (actions & TH_REQUEST_WAKES)
		wake();
	return actions;
}

static __always_inline bool step(const struct th_search *search, struct th_batch *batch)
{
	u32 victim = th_search_step(search);

	if (victim != TH_NO_FRAME)
		th_batch_evict(batch, th_frame(victim));
	return victim != TH_NO_FRAME;
}

static enum th_stop scan_batch(struct th_run *run, struct th_batch *batch)
{
	const struct th_settings *s = &th_pool.settings;
	struct th_load load = th_load();
	struct th_search search = {};
	u64 now = ktime_get_ns();
	enum th_stop stop;
	u32 left = min_t(u32, STEPS_UNDER_LOCK, s->frames);
	bool freed;

	do {
		stop = th_run_stop(run, &pace, s, &load, now);
		if (stop)
			break;
		search.file_data_only = th_file_data_only(s, &load);
		/*
		 * th_run_stop() need not be asked again until a victim is found or the
		 * quota ends.
		 */
		do {
			freed = step(&search, batch);
			th_run_step(run, &pace, th_pool.engine->policy.cost, freed);
		} while (--left && !freed && pace.quota > 0);
		load.leaving += freed;
	} while (left && batch->nr < TH_BATCH);
	return stop;
}

/*
 * th_run_begin(), which also counts each period's quota at that period's first run. A
 * period with no run adds nothing, because the formula's rate is 0 while memory is plenty.
 */
static bool begin_run(struct th_run *run, const struct th_load *load, u64 now)
{
	static u64 uncounted;
	struct th_pace before = pace;
	bool begun = th_run_begin(run, &pace, &th_pool.settings, load, now);

	/* A new period's quota has had the last one's overrun deducted. */
	if (pace.due != before.due)
		uncounted = pace.quota - min_t(s64, before.quota, 0);
	if (begun) {
		th_pool.stats.scan_quota += uncounted;
		uncounted = 0;
	}
	return begun;
}

/* Makes one run, if the pace calls for it. Returns whether it did. */
static bool scan(u64 now)
{
	struct th_load load = th_load();
	struct th_batch batch = {};
	struct th_run run;
	enum th_stop stop;
	u32 rate;

	if (!begin_run(&run, &load, now))
		return false;
	rate = pace.rate;
	do {
		stop = scan_batch(&run, &batch);
		th_batch_finish(&batch, false);
	} while (!stop && !kthread_should_stop());
	th_run_end(&run, &pace, ktime_get_ns());
	/*
	 * Give up the rest of the quota, or faults would wake the scanner to find
	 * nothing again.
	 */
	if (stop == TH_STOP_LAPS)
		pace.quota = 0;
	th_pool.stats.scan_runs++;
	trace_twohand_scan(TH_SCAN_PACED, load.freemem, rate, run.scanned, run.freed, stop);
	return true;
}

/*
 * Writes unreferenced dirty pages ahead of the back hand, so that it can free them
 * with no I/O.
 */
static void clean_ahead(void)
{
	struct th_policy *p = &th_pool.engine->policy;
	u32 wanted = th_pool.settings.clean_ahead, number = p->back_hand, n;
	struct th_batch batch = {};

	if (number >= p->frames)
		return;
	for (n = min(4 * wanted, p->frames); n && wanted; n--) {
		if (th_evictable(p, number) && th_dirty(p, number) && !th_referenced(p, number)) {
			th_batch_add(&batch, th_frame(number));
			th_pool.stats.cleaned++;
			wanted--;
		}
		if (batch.nr == TH_BATCH)
			th_batch_finish(&batch, false);
		/* The policy may have been replaced while the lock was dropped. */
		p = &th_pool.engine->policy;
		number = (number + 1) % p->frames;
	}
	th_batch_finish(&batch, false);
}

static bool wants_ticks(void)
{
	const struct th_policy_ops *ops = th_pool.engine->ops;

	return th_pool.settings.dopageout && th_pool.nr[TH_ACTIVE] &&
	       (ops->tick || ops->hit || ops->expired);
}

static void tick(u64 now)
{
	u64 length = (u64)th_pool.settings.tick_ms * NSEC_PER_MSEC;
	u32 batches = th_pool.table.size / TH_BATCH + 1;

	if (!tick_due || !wants_ticks())
		tick_due = now + length;
	if (now + min_t(u64, SLACK, length / 10) < tick_due)
		return;
	tick_due = max(tick_due + length, now + length / 2);
	th_engine_tick(th_pool.engine);
	while (batches-- && th_evict_expired())
		;
}

static bool do_chores(u64 now)
{
	if (now + SLACK < chores_at + IDLE_PERIOD)
		return false;
	th_frames_reap();
	th_poison_look();
	th_watch_for_stalls();
	th_flush_if_due();
	th_usage_update(now - chores_at);
	chores_at = now;
	th_working_sets_measure();
	th_shares_adjust();
	if (now + SLACK >= second_due) {
		second_due = max(second_due + NSEC_PER_SEC, now + NSEC_PER_SEC / 2);
		th_swapper_average();
	}
	th_swapper_decide();
	return true;
}

static void sleep_until(u64 due)
{
	ktime_t until = ns_to_ktime(due);

	set_current_state(TASK_IDLE | TASK_FREEZABLE);
	if (!READ_ONCE(woken) && !kthread_should_stop())
		schedule_hrtimeout_range(&until, 50 * NSEC_PER_USEC, HRTIMER_MODE_ABS);
	__set_current_state(TASK_RUNNING);
	cond_resched();
}

static int scanner(void *unused)
{
	bool store_idle, did_chores;
	u64 now, due;

	/* Suspend freezes it after the programs, and it then starts no more I/O. */
	set_freezable();
	while (!kthread_freezable_should_stop(NULL)) {
		mutex_lock(&pass_lock);
		th_pool_lock();
		now = ktime_get_ns();
		th_pool.stats.scan_wakeups++;
		WRITE_ONCE(woken, false);
		store_idle = !th_pool.nr_busy;

		did_chores = do_chores(now);
		tick(now);
		if (scan(now) && did_chores && store_idle && !th_pool.settings.priority_paging)
			clean_ahead();

		due = pace.due;
		if (wants_ticks() && th_pool.settings.tick_ms * NSEC_PER_MSEC < IDLE_PERIOD)
			due = min(due, tick_due);
		th_pool_flush_unlock();
		mutex_unlock(&pass_lock);
		sleep_until(due);
	}
	return 0;
}

/* Returns how many of the steps it took. */
static u32 step_batch(struct th_run *run, struct th_batch *batch, u32 steps)
{
	static const struct th_search search;
	const struct th_policy *p = &th_pool.engine->policy;
	u64 before = th_pool.engine->scanned;
	u32 taken, hand;

	for (taken = 0; taken < steps && batch->nr < TH_BATCH; taken++) {
		hand = p->back_hand;
		/* With both_hands, a victim of the back hand leaves the step half done. */
		if (step(&search, batch) && th_pool.settings.both_hands &&
		    p->front_hand != TH_NO_FRAME && p->back_hand == hand)
			taken--;
	}
	run->scanned += th_pool.engine->scanned - before;
	run->freed += batch->nr;
	return taken;
}

/* "step N": moves the hands now, whatever the thresholds, and waits for the writes. */
int th_scanner_step(u32 steps)
{
	struct th_batch batch = {};
	struct th_load load;
	struct th_run run = {};
	int err = -EINTR;

	/* Wait for the scanner's pass to end, so that its victims' writes are waited for too. */
	if (mutex_lock_killable(&pass_lock))
		return err;
	mutex_unlock(&pass_lock);

	th_pool_lock();
	load = th_load();
	while (steps && !fatal_signal_pending(current)) {
		steps -= step_batch(&run, &batch, min_t(u32, steps, STEPS_UNDER_LOCK));
		th_batch_finish(&batch, false);
	}
	trace_twohand_scan(TH_SCAN_STEP, load.freemem, th_scanrate(&th_pool.settings, &load),
			   run.scanned, run.freed, TH_STOP_QUOTA);
	if (!steps)
		err = th_writer_wait(NULL, 3600 * HZ);
	th_pool_flush_unlock();
	return err;
}

int th_scanner_start(void)
{
	struct task_struct *task;

	chores_at = ktime_get_ns();
	task = kthread_run(scanner, NULL, "twohand-scanner");
	if (IS_ERR(task))
		return PTR_ERR(task);
	th_pool_lock();
	thread = task;
	th_pool_unlock();
	return 0;
}

void th_scanner_stop(void)
{
	struct task_struct *task = thread;

	th_pool_lock();
	thread = NULL;
	th_pool_unlock();
	kthread_stop(task);
}
