/* SPDX-License-Identifier: GPL-2.0 */
/* What an experiment comes to: for each figure that it compares, a record for each row, and their means. */
#ifndef _TWOHAND_EXPERIMENT_SUMMARY_H
#define _TWOHAND_EXPERIMENT_SUMMARY_H

#include "rows.h"

#define TH_MEAN	"geometric mean"

/* Also concludes the rows of the @results, over all their boots, and names their series. */
json_t *th_summary_of(const json_t *results);
void th_summary_csv(FILE *out, const json_t *summary);
void th_summary_print(FILE *out, const json_t *summary);

#endif
