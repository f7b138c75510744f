/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the scanner does when it wakes, in the module and in the simulator: a run, if the pace
 * calls for one, and then cleaning ahead. The host wakes it at pace->due, or sooner for a request.
 */
#ifndef _TWOHAND_SCAN_H
#define _TWOHAND_SCAN_H

#include "engine.h"
#include "pace.h"

/* The scanner pauses after this many steps at most, so that faults get a turn. */
#define TH_STEPS_AT_ONCE	512

struct th_scan {
	/* The host fills these in, and brings the first three up to date in th_host_scan_pause(). */
	struct th_engine *engine;
	struct th_load load;
	u64 now;
	struct th_pace *pace;
	bool store_idle;
	u64 slack;	/* by how much its wake-ups may be uneven, in nanoseconds */

	/* What it did. These start as zero. */
	struct th_run run;
	enum th_stop stop;
	u32 rate;	/* steps a second */
	u64 quota;	/* the period's steps, if this is its first run. The host may zero it */
	u32 cleaned;
};

/* Returns whether it made a run. */
bool th_scan(struct th_scan *scan);

/* The host supplies the rest. From now on, th_host_evictable() allows only file data, or anything. */
void th_host_scan_for(struct th_scan *scan, bool file_data_only);
/* Evicts the frame, or only writes it. The work may wait for the pause, which follows TH_CALL_BATCH at most. */
void th_host_scan_take(struct th_scan *scan, u32 frame, bool evict);
/* Finishes what was taken. Anything may change meanwhile. Returns false if the scanner must stop. */
bool th_host_scan_pause(struct th_scan *scan);

#endif
