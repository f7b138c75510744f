/* SPDX-License-Identifier: GPL-2.0 */
/* The runs that a plan asks of real back ends: each round has every back end at every point of the grid. */
#ifndef _TWOHAND_SERIES_H
#define _TWOHAND_SERIES_H

#include "backend/backend.h"

/* Makes the disks, and consults the module. Signals must be held if there are disks to make. */
void th_series_prepare(struct th_plan *plan);
/* Claims the device of the other back ends, which needs room for @pages. */
void th_series_claim(const struct th_plan *plan, u64 pages);
/* A run of the module at @point or, given the @name of another back end, of that one at the same size. */
struct th_real_run th_run_at(const struct th_plan *plan, u32 point, const char *name);

/* Chooses the run's back end, makes the run, and adds its results to @results. */
typedef void th_measure_fn(struct th_real_run *run, json_t *results);

/* Runs @count sizes from the @first on, and prints their results. An interrupted run is the last. */
void th_series_run(const struct th_plan *plan, u32 first, u32 count, th_measure_fn *measure);
/* Whether progress may be written to standard error. */
bool th_may_say_progress(const struct th_plan *plan);

#endif
