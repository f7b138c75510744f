/* SPDX-License-Identifier: GPL-2.0 */
/* Experiments on all cores, with their results in order. */
#ifndef _TWOHAND_JOBS_H
#define _TWOHAND_JOBS_H

#include "machine.h"

struct th_job {
	struct th_experiment experiment;
	const struct th_job *bound;	/* this job or an earlier one, or NULL */
	bool hidden;			/* it is only some other job's bound */
	bool done;
	double cpu_seconds;
};

/* @report runs in the caller's thread. @threads is 0 for one on each core. */
void th_jobs_run(struct th_job *jobs, u32 count, u32 threads,
		 void (*report)(const struct th_job *job));

#endif
