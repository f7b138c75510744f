/* SPDX-License-Identifier: GPL-2.0 */
/* Results of sim and replay: JSON objects, which also print as a table or as CSV. */
#ifndef _TWOHAND_OUTPUT_H
#define _TWOHAND_OUTPUT_H

#include <jansson.h>

#include "plan.h"

/* Its "warnings" are the tape's, and those that this thread has kept. */
json_t *th_result(const struct th_plan *plan, const struct th_tape *tape,
		  const struct th_settings *settings, const struct th_counts *counts);
void th_result_set(json_t *result, const char *key, u64 value);

/* Takes over @result. A table waits for th_output_flush(), as its widths depend on it all. */
void th_output(const struct th_plan *plan, json_t *result);
void th_output_flush(const struct th_plan *plan);

/* csv.c and table.c, for output.c */
void th_csv_print(const json_t *result);
void th_results_table(const struct th_plan *plan, const json_t *results);

#endif
