/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When the scanner runs, and for how long. This is arithmetic alone: the host
 * supplies the time and moves the hands. Time is cut into periods, each with a quota
 * of steps. Where free memory stands on this ladder decides how large the quota is.
 *
 *   frames --+
 *            |  Nothing happens. The scanner looks 4 times a second.
 * cachefree -+
 *            |  With priority_paging, it runs and takes file data alone.
 *  lotsfree -+  From here down, with priority_paging and        slowscan
 *            |  direct_scan, a request first frees file data.     |
 *            |                                                    |
 *            |  It runs 4 times a second. Each run has a quota      |
 *   desfree -+  of steps, so that the rate a second rises in a      |
 *            |  line. Below desfree it runs hurry_hz times.         |
 *   minfree -+                                                      |
 *            |  A request for a frame calls the scanner             |
 *            |  (direct_scan), or wakes it while quota is left.     v
 *         0 -+  Requests sleep here, or below throttlefree.     fastscan
 */
#ifndef _TWOHAND_PACE_H
#define _TWOHAND_PACE_H

#include <twohand/settings.h>

#define TH_IDLE_HZ	4
#define TH_IDLE_PERIOD	(NSEC_PER_SEC / TH_IDLE_HZ)
/* What is nearly due is done now, to save a wake-up. */
#define TH_SLACK	(TH_IDLE_PERIOD / 10)
/* A call from a request frees this many frames at most. */
#define TH_CALL_BATCH	32

struct th_load {
	u32 freemem;
	u32 leaving;	/* evicted, and free once they are written */
	u32 deficit;	/* frames that a returning space is expected to need */
	u32 needfree;	/* faults that sleep for a frame */
	u32 file_data;	/* frames that are active with TH_FILE_DATA */
};

/* Why a run of the scanner ended. The values are part of the twohand_scan tracepoint. */
enum th_stop {
	TH_STOP_NOT_YET,
	TH_STOP_QUOTA,		/* the period's steps are used up */
	TH_STOP_ENOUGH,		/* enough frames are free, or soon will be */
	TH_STOP_LAPS,		/* the hands went round without finding a victim */
	TH_STOP_BUDGET,		/* the period's time is used up */
	TH_STOP_DISABLED,	/* dopageout=0, or reclaim=demand */
};

/* Times are in nanoseconds. A zeroed pace is due at once. */
struct th_pace {
	u64 due;	/* when the next period starts */
	u32 hz;		/* periods a second */
	u32 rate;	/* steps a second */
	u64 carry;	/* the part of a step left over, in billionths */
	s64 quota;	/* steps left in this period */
	u64 budget;	/* time left in this period, if scan_budget */
	u64 unreported;	/* this period's quota, until a run reports it */
	u64 cleaning_due;
};

/* A run is the scanning that is done in one wake-up. */
struct th_run {
	u64 start;
	u64 scanned;
	u64 fruitless;	/* steps since the last victim */
	u32 freed;
};

/* What a request for a frame does before it takes one. */
#define TH_REQUEST_CALLS	BIT(0)	/* frees th_call_goal() frames itself */
#define TH_REQUEST_WAKES	BIT(1)	/* has the scanner look now */

u32 th_scan_threshold(const struct th_settings *s);
u32 th_scanrate(const struct th_settings *s, const struct th_load *load);
bool th_file_data_only(const struct th_settings *s, const struct th_load *load);

/*
 * A copy can outrun the paced scanner, which would then take every kind of page. So each
 * request begins by evicting this many victims of a search for TH_FILE_DATA alone. It stops
 * at the first search that fails, and goes on with th_request() on the new load.
 */
u32 th_file_call_goal(const struct th_settings *s, const struct th_load *load);
unsigned int th_request(const struct th_pace *pace, const struct th_settings *s,
			const struct th_load *load);
u32 th_call_goal(const struct th_settings *s, const struct th_load *load);
bool th_request_sleeps(const struct th_settings *s, const struct th_load *load);

/* The parts of a run, for th_scan(). */
bool th_run_begin(struct th_run *run, struct th_pace *pace, const struct th_settings *s,
		  const struct th_load *load, u64 now);
enum th_stop th_run_stop(const struct th_run *run, const struct th_pace *pace,
			 const struct th_settings *s, const struct th_load *load, u64 now);
void th_run_end(const struct th_run *run, struct th_pace *pace, u64 now);

static inline void th_run_step(struct th_run *run, struct th_pace *pace, u32 cost, bool freed)
{
	pace->quota -= cost;
	run->scanned += cost;
	run->freed += freed;
	run->fruitless = freed ? 0 : run->fruitless + max(cost, 1U);
}

#endif
