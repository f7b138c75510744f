/* SPDX-License-Identifier: GPL-2.0 */
/* Results go out as JSON, CSV or a table, to a stream or to the file of --output. */
#ifndef _TWOHAND_OUTPUT_H
#define _TWOHAND_OUTPUT_H

#include "lib/text.h"
#include "rows.h"

/* A program keeps the standard output, so its results go to standard error. */
void th_output_open(const struct th_plan *plan);
/* Call it when the first run starts. Until then the file keeps what it had. */
void th_output_begin(void);
/* Prints the @results, and empties that array. A table waits, since its widths depend on them all. */
void th_output(const struct th_plan *plan, json_t *results);
/* Returns false, having said why, if the file is not whole. */
bool th_output_close(const struct th_plan *plan);

/* csv.c. A line with those @keys of the @record, which end in NULL. Without a record, the headings. */
void th_csv_line(FILE *out, const char *const *keys, const json_t *record);
/* The same with the figures of @verbs. */
void th_csv_result(FILE *out, unsigned int verbs, const json_t *result);

/* table.c */
void th_print_traces(FILE *out, const struct th_plan *plan, const json_t *results);
void th_print_programs(FILE *out, const struct th_plan *plan, const json_t *results);

/* details.c, for table.c: how a program ended, all of a single run, and the most that any had outside the pool. */
struct th_brief th_ending(const json_t *result);
void th_print_details(FILE *out, const json_t *result);
void th_print_outside(FILE *out, const json_t *results);

/* summary.c. What an experiment comes to: for each figure, a record for each row, and their means. */
#define TH_MEAN	"geometric mean"

/* Also concludes the rows of the @results, over all their boots, and names their series. */
json_t *th_summary_of(const json_t *results);
void th_summary_csv(FILE *out, const json_t *summary);
void th_summary_print(FILE *out, const json_t *summary);

/* progress.c. Shows progress on standard error, once a job has gone on for a while. One thread only. */
__printf(1, 2) void th_progress(const char *format, ...);
/* Takes the line off a terminal, before other output. */
void th_progress_clear(void);

#endif
