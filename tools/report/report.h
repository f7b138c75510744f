/* SPDX-License-Identifier: GPL-2.0 */
/*
 * twohand report. input.c reads records, which are the JSON objects that the
 * other verbs print, and checks them. results.c, experiment.c, advice.c,
 * timeline.c and bench.c each turn one kind into a part of the page, with chart.h and html.h.
 */
#ifndef _TWOHAND_REPORT_H
#define _TWOHAND_REPORT_H

#include "experiment/rows.h"

/* Arrays of records, in the order of the input. */
struct th_records {
	json_t *results;	/* of sim, replay and run */
	json_t *experiments;	/* the same, from "twohand experiment" */
	json_t *advice;		/* of tune */
	json_t *samples;	/* of stat */
	json_t *figures;	/* of the benchmark */
};

/* A sample's key for an array of the records of "spaces" that follow it in its file. */
#define TH_SPACE_LIST	"space_list"

/* "-" is standard input. Dies, naming the file and line, at what it cannot use. */
void th_records_read(struct th_records *records, const char *path);

void th_write_results(FILE *out, const json_t *results);
/* The results of one workload. One that is not sound is listed, but never drawn. */
void th_write_workload(FILE *out, const char *name, const json_t *results);
void th_write_experiment(FILE *out, const char *title, const char *name, const json_t *results);
/* compare.c, for results.c: runs of one command, each with the name of its "series". */
bool th_is_comparison(const json_t *runs);
void th_write_comparison(FILE *out, const json_t *runs);
/* The results are of one trace, and have a "series". */
void th_write_refaults(FILE *out, const json_t *results);
/* The same, and nothing unless one of them reads ahead. */
void th_write_read_ahead(FILE *out, const json_t *results);
void th_write_counters(FILE *out, const json_t *results);
void th_write_advice(FILE *out, const json_t *records);
void th_write_timelines(FILE *out, const json_t *samples);
/* residents.c, for timeline.c. A record for each of a run's @most largest spaces, in order. */
json_t *th_largest_spaces(const json_t *run, size_t most);
/* Gives each sample that lists the space @wanted a @key: that space's resident pages. */
void th_copy_residents(const json_t *run, const json_t *wanted, const char *key);
void th_write_benchmarks(FILE *out, const json_t *figures);
/* Just the plot of free memory and scan rate, as an SVG file. */
void th_write_timeline_svg(FILE *out, const json_t *samples);

/*
 * page.c. Reads the @inputs, which end in NULL, and writes their page. Without a @title it writes
 * only the plot of the samples. Each chart is also kept in the folder @figures, unless that is NULL.
 */
void th_report(char **inputs, const char *output, const char *title, const char *figures);

#endif
