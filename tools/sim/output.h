/* SPDX-License-Identifier: GPL-2.0 */
/* Results of sim and replay: JSON objects, which also print as a table or as CSV. */
#ifndef _TWOHAND_OUTPUT_H
#define _TWOHAND_OUTPUT_H

#include <jansson.h>

#include "plan.h"

json_t *th_result(const struct th_plan *plan, const struct th_tape *tape,
		  const struct th_settings *settings, const struct th_counts *counts);
void th_result_set(json_t *result, const char *key, u64 value);

/* Takes over @result. A table waits for th_output_flush(), as its widths depend on it all. */
void th_output(const struct th_plan *plan, json_t *result);
void th_output_flush(const struct th_plan *plan);

/* Prints users' text with '?' for control characters, padded on the left to @width. */
void th_print_text(const char *text, int width);
int th_text_width(const char *text);

#endif
