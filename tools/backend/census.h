/* SPDX-License-Identifier: GPL-2.0 */
/* What a program has beside its pages in the pool, and who else is in the pool. Sizes are in pages. */
#ifndef _TWOHAND_CENSUS_H
#define _TWOHAND_CENSUS_H

#include <jansson.h>

#include "budget.h"

/* adoptable.c. Warns if the module will not adopt that program. */
void th_check_adoptable(const char *name);

/* The kinds of anonymous memory that are not in the pool. */
enum th_outside_kind {
	TH_MAIN_STACK,
	TH_STATIC_DATA,		/* and any other private page of an adopted process */
	TH_SHARED_MEMORY,	/* System V's and POSIX's, memfd and tmpfs */
	TH_HUGE_PAGES,
	TH_UNADOPTED,		/* the private pages of processes that are not adopted */
	TH_NR_OUTSIDE,
};

/* processes.c. The caller frees each list. */
struct th_pids {
	pid_t *pids;
	size_t count;
};

struct th_process {
	pid_t thread;		/* one that is alive */
	u64 kib;		/* of anonymous memory outside the pool, shared or not */
};

struct th_processes {
	struct th_process *list;	/* those with memory of their own */
	size_t count, threads;
	u64 kib;
};

bool th_pids_have(const struct th_pids *list, pid_t pid);
void th_children_add(struct th_pids *children, pid_t thread);
/* Call before the command starts. */
void th_processes_start(void);
/* The @command, or 0 once it has ended, and all that it started. */
struct th_processes th_processes_list(pid_t command);

/* outside.c */
struct th_outside {
	u64 peaks[TH_NR_OUTSIDE];
	u64 resident, processes;	/* at the latest look */

	/* The rest is its own. */
	struct th_budget censuses, surveys;
	double anonymous, shared_huge;	/* at the latest survey */
	u64 surveyed_kib, most_surveyed_kib;
	u64 shared_before;
	json_t *names;			/* of processes that are not adopted */
};

void th_outside_start(struct th_outside *outside);
/*
 * Returns false if it is too soon for another look. It is not too soon after a @new_process among a
 * few, or after a @growth of the pool, in pages, whose faults cost more than the look.
 */
bool th_outside_look(struct th_outside *outside, pid_t command, u64 own_bytes, bool new_process, u64 growth);
/* Warns of processes that were not adopted. */
void th_outside_end(struct th_outside *outside, u64 own_bytes);

/* strangers.c: spoils a run during which other programs use the pool. */
struct th_strangers {
	bool found;
	bool idle;		/* one has a space, and has not used it */
	json_t *misses;		/* at the start, by the space's id */
	s64 surplus;
	struct th_budget listings;
	size_t listed;		/* spaces, the last time */
};

void th_strangers_start(struct th_strangers *strangers);
/* @surplus is the pool's spaces less the command's processes. */
void th_strangers_look(struct th_strangers *strangers, s64 surplus);
void th_strangers_end(struct th_strangers *strangers);

#endif
