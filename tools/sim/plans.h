/* SPDX-License-Identifier: GPL-2.0 */
/* What sim, replay and tune do with the traces of a plan. */
#ifndef _TWOHAND_PLANS_H
#define _TWOHAND_PLANS_H

#include "experiment/result.h"
#include "machine.h"

/* Returns a tape for each of the plan's sources, and fills in their sizes. */
struct th_tape *th_plan_read_traces(struct th_plan *plan);
/* Loads the libraries that --load names, and gives the plan the simulator's policies. */
void th_plan_simulated_policies(struct th_plan *plan);
/* The run of opt, exact and on demand, that bounds every policy with as many frames. */
struct th_simulation th_plan_bound(const struct th_plan *plan, struct th_tape *tape, u32 frames);
/* Its "warnings" are the tape's, and those that this thread has kept. */
json_t *th_tape_result(const struct th_plan *plan, const struct th_tape *tape, const struct th_settings *settings,
		       const struct th_counts *counts);

#endif
