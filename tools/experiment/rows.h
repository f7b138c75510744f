/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A row is an array of the results of one workload, back end and point of the grid: one for each
 * round of each boot. Its baseline is the row that its ratios are to. That is the first of Linux's
 * at the same size or, in an experiment without Linux, the first of all.
 */
#ifndef _TWOHAND_ROWS_H
#define _TWOHAND_ROWS_H

#include "result.h"

struct th_spread {
	double median, low, high;
};

/* Orders doubles, for qsort(). */
int th_by_size(const void *a, const void *b);
/* Sorts the @values. All three are NAN if any value is. */
struct th_spread th_spread_of(double *values, size_t count);

/* An array of {"runs": ROW, "baseline": ROW}, in the order of the rows' first results. */
json_t *th_rows_of(const json_t *results);

static inline json_t *th_runs(const json_t *row)
{
	return json_object_get(row, "runs");
}

struct th_spread th_runs_spread(const json_t *runs, const char *key);
/* The first of those that ended worst. */
json_t *th_runs_worst(const json_t *runs);
/*
 * The row's median over its baseline's, and the lowest and highest ratio of two runs of one round.
 * All are NAN if the two rows may not be compared.
 */
struct th_spread th_row_ratio(const json_t *row, const char *key);
/* What "ratio" is of: a program's pages read, or a trace's misses. */
const char *th_ratio_key(const json_t *result);

/* Gives each result the "spread" and the "ratio" of its row. */
void th_rows_conclude(const json_t *rows);

/* names.c. Gives each of these results a "series": its name among the others. */
void th_name_series(const json_t *results);
/* Marks the name of an estimate, which is never mixed with an exact result. The caller frees it. */
char *th_marked_name(const char *name, const json_t *result);

#endif
