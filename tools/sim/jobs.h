/* SPDX-License-Identifier: GPL-2.0 */
/* Simulations on all cores, with their results in order. */
#ifndef _TWOHAND_JOBS_H
#define _TWOHAND_JOBS_H

#include "machine.h"

struct th_job {
	struct th_simulation simulation;
	const struct th_job *bound;	/* any job of the same array, or NULL */
	void *context;			/* the caller's own */
	bool hidden;			/* it is only some other job's bound */
	bool done;
	double cpu_seconds;		/* the jobs of one pass have equal shares */

	/* For th_jobs_run(). The first job of a pass does the work of all. */
	struct th_simulation **pass;
	u32 pass_size;
	bool follows;
};

/*
 * @report runs in the caller's thread, once the job and its bound are done. @threads is 0
 * for one on each core. Neighbours that play one tape under lru may share one pass.
 */
void th_jobs_run(struct th_job *jobs, u32 count, u32 threads,
		 void (*report)(const struct th_job *job));

#endif
