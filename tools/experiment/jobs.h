/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A job is one section at one of its sizes, in one boot: a single command of run, replay or sim. It
 * has all the policies, back ends and rounds, because a ratio needs them to run side by side.
 */
#ifndef _TWOHAND_EXPERIMENT_JOBS_H
#define _TWOHAND_EXPERIMENT_JOBS_H

#include "file.h"

struct th_experiment_job {
	struct th_section *section;
	u32 boot;
	const char *size;	/* as it was typed, or NULL */
	char *name;
	json_t *results;	/* NULL until it has run */
};

/* Returns the jobs of the sections that @only names, or else of all. The last has no section. */
struct th_experiment_job *th_jobs_of(const struct th_experiment *e, const struct th_list *only);
/* Fills in its section's fingerprint, and its results if the @folder has them. It may be NULL. */
void th_job_recall(const struct th_experiment *e, struct th_experiment_job *job, const char *folder);
/* Runs it, saves its results in the @folder, and fills them in. A @peak that is not 0 saves measuring it. */
void th_job_run(const struct th_experiment *e, struct th_experiment_job *job, const char *folder, u64 peak);
/* What tells this boot of this machine from any other. */
const char *th_boot_id(void);
/* Writes the @results as JSON, one on each line. */
void th_results_write(FILE *out, const json_t *results);

/* work.c. The SHA-256 of each input, trace and policy, and of the command and the module. */
json_t *th_inputs_hash(const struct th_experiment *e, const struct th_section *section);
/*
 * Makes the folder, copies the inputs there, enters it, and runs the section's setup. @kept becomes
 * $RESULTS. Returns the SHA-256 of the files that are then in it. The stack of undo.h removes it.
 */
json_t *th_work_enter(const struct th_experiment *e, const struct th_section *section, const char *kept);

#endif
