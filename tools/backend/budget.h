/* SPDX-License-Identifier: GPL-2.0 */
/* Spacing out samples, so that they take only a share of a CPU. Times are in seconds. */
#ifndef _TWOHAND_BUDGET_H
#define _TWOHAND_BUDGET_H

#include <twohand/env.h>

struct th_budget {
	double start, due;
	double cpu_before;
};

/*
 * The gap after a sample that took @cost, at @age into the run. It keeps the samples to @share of
 * the time, but is at most @longest times the age: one slow sample must not hide a short
 * program's peak. So the samples beyond the share grow only as the logarithm of the age.
 */
double th_budget_gap(double age, double cost, double share, double longest);

/* The first sample is due at once. */
void th_budget_start(struct th_budget *budget);
bool th_budget_is_due(const struct th_budget *budget);
/* These go around a sample. */
void th_budget_begin(struct th_budget *budget);
void th_budget_end(struct th_budget *budget, double share, double longest);

#endif
