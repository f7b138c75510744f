/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A result is a JSON object: the figures of one run of one workload. The table of figures says
 * which there are, and how JSON, CSV, a table of text and the report's page each show them.
 */
#ifndef _TWOHAND_RESULT_H
#define _TWOHAND_RESULT_H

#include "common/registry.h"
#include "lib/json.h"
#include "plan.h"

#define TH_MOST_FIGURES	80

enum th_format {
	TH_AS_IS,		/* text, a switch, an array or an object */
	TH_COUNT,
	TH_REAL,
	TH_DECIMAL,		/* to three places */
	TH_PERCENT,		/* a fraction, shown to two places */
	TH_SHARE,		/* a fraction, shown in whole percent and rounded down */
	TH_NANOSECONDS,
};

struct th_figure {
	const char *key;
	unsigned int verbs;	/* whose CSV has a column for it */
	enum th_format format;
	const char *heading;	/* in a table of text, for th_table_new() */
	const char *unit;	/* on the page */
	bool varies;		/* between rounds, so that "spread" has it */
};

/* In the order of CSV's columns. Those after the last have no key. */
extern const struct th_figure th_figures[TH_MOST_FIGURES];

/* Only a run that is TH_OK has a ratio of pages. Of several outcomes, the last here counts. */
enum th_outcome {
	TH_OK,
	TH_OUTSIDE_POOL,
	TH_NEVER_PAGED,
	TH_WRONG_OUTPUT,
	TH_FAILED,
	TH_OUT_OF_MEMORY,
	TH_INTERRUPTED,
	TH_NR_OUTCOMES,
};

extern const char *const th_outcomes[TH_NR_OUTCOMES];

/* The keys of the figures that are shown only if something reads ahead. */
#define TH_READ_AHEAD_KEYS	"major_faults readahead readahead_used readahead_wasted readahead_late"

#define TH_COUNTER_KEY	"counter."
#define TH_SPOILT	"not comparable"

/* NULL for a key that is not in the table, such as that of a program's own figure. */
const struct th_figure *th_figure_named(const char *key);
/* A comparable result without warnings. For a program it has every figure, as null. */
json_t *th_result_new(enum th_verb verb, const char *workload, const struct th_settings *settings);
/* The value as that figure's JSON has it. NAN is null. */
json_t *th_figure_json(const char *key, double value);
void th_result_set(json_t *result, const char *key, double value);
/* Sets the pages of each kind that were @done, which is "read" or "written", and their sum. */
void th_result_set_pages(json_t *result, const char *done, double anonymous, double of_files);
/* Sets "policy_counters" and "policy_counter_help", if the policies of @settings have any. */
void th_result_set_counters(json_t *result, const struct th_settings *settings,
			    const u64 values[][TH_MAX_COUNTERS]);
/* Adds the key of each counter that any of the @results has: TH_COUNTER_KEY and then its name. */
void th_results_counters(const json_t *results, struct th_list *keys);
/* A figure of the table, one of the program's own, or a policy's counter. NAN if it is unknown. */
double th_result_get(const json_t *result, const char *key);
/* Moves the warnings that this thread has kept to @results, which is one or an array of them. */
void th_results_warn(json_t *results);

enum th_outcome th_result_outcome(const json_t *result);
/* Its outcome in a word, which is TH_SPOILT if a warning has spoilt a run that went well. */
const char *th_result_verdict(const json_t *result);
/* Whether its figures are true, even if it never paged. */
bool th_result_is_sound(const json_t *result);
bool th_result_is_linux(const json_t *result);
/* If so, its misses leave out pages that it read, and opt is no bound on them. */
bool th_result_reads_ahead(const json_t *result);
/* Whether any of them does. */
bool th_results_read_ahead(const json_t *results);
/* Its settings without frames, and with percentages as they were typed. */
json_t *th_result_tunables(const json_t *result);

#endif
