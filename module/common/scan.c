// SPDX-License-Identifier: GPL-2.0
#include "scan.h"

/* Returns TH_STOP_NOT_YET if it is only time for a pause. */
static enum th_stop take_steps(struct th_scan *scan)
{
	struct th_engine *e = scan->engine;
	const struct th_settings *s = e->policy.settings;
	u32 left = min_t(u32, TH_STEPS_AT_ONCE, s->frames), victims = 0, frame;
	struct th_pace *pace = scan->pace;
	enum th_stop stop;

	do {
		stop = th_run_stop(&scan->run, pace, s, &scan->load, scan->now);
		if (stop)
			break;
		th_host_scan_for(scan, th_file_data_only(s, &scan->load));
		/* th_run_stop() need not be asked again until a victim is found or the quota ends. */
		do {
			frame = th_engine_step(e);
			th_run_step(&scan->run, pace, e->policy.cost, frame != TH_NO_FRAME);
		} while (--left && frame == TH_NO_FRAME && pace->quota > 0);
		th_host_scan_for(scan, false);
		if (frame != TH_NO_FRAME) {
			th_host_scan_take(scan, frame, true);
			scan->load.leaving++;
			victims++;
		}
	} while (left && victims < TH_CALL_BATCH);
	return stop;
}

/*
 * th_run_begin(), which also reports each period's quota at that period's first run. A
 * period with no run reports nothing, because the formula's rate is 0 while memory is plenty.
 */
static bool begin_run(struct th_scan *scan)
{
	struct th_pace *pace = scan->pace, before = *pace;
	bool begun = th_run_begin(&scan->run, pace, scan->engine->policy.settings, &scan->load, scan->now);

	/* A new period's quota has had the last one's overrun deducted. */
	if (pace->due != before.due)
		pace->unreported = pace->quota - min_t(s64, before.quota, 0);
	if (begun) {
		scan->rate = pace->rate;
		scan->quota = pace->unreported;
		pace->unreported = 0;
	}
	return begun;
}

/* Writes unreferenced dirty pages ahead of the back hand, so that it can free them with no I/O. */
static void clean_ahead(struct th_scan *scan, u64 now)
{
	struct th_policy *p = &scan->engine->policy;
	u32 wanted = p->settings->clean_ahead, frame = p->back_hand, n;

	if (frame >= p->frames || p->settings->priority_paging)
		return;
	scan->pace->cleaning_due = now + TH_IDLE_PERIOD;
	if (!scan->store_idle)
		return;
	for (n = min(4 * wanted, p->frames); n && scan->cleaned < wanted; n--) {
		if (th_evictable(p, frame) && th_dirty(p, frame) && !th_referenced(p, frame)) {
			th_host_scan_take(scan, frame, false);
			if (!(++scan->cleaned % TH_CALL_BATCH))
				th_host_scan_pause(scan);
		}
		p = &scan->engine->policy;
		frame = (frame + 1) % p->frames;
	}
	th_host_scan_pause(scan);
}

bool th_scan(struct th_scan *scan)
{
	struct th_pace *pace = scan->pace;
	u64 began = scan->now;

	if (!begin_run(scan))
		return false;
	do {
		scan->stop = take_steps(scan);
	} while (th_host_scan_pause(scan) && !scan->stop);
	th_run_end(&scan->run, pace, scan->now);
	/* Give up the rest of the quota, or faults would wake the scanner to find nothing again. */
	if (scan->stop == TH_STOP_LAPS)
		pace->quota = 0;
	if (began + scan->slack >= pace->cleaning_due)
		clean_ahead(scan, began);
	return true;
}
