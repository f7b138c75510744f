/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An entry is a choice that has entered the search, with the results of simulating it.
 *
 * A real program does not keep the simulator's time, so a choice runs at three speeds.
 * On one trace, its score is its cost over that of the defaults, at the speed where that
 * ratio is worst. On several traces it is the mean of those. Lower is better.
 *
 * Nor does a real program repeat its recording exactly. So a choice that is to be advised
 * also runs in the checks, which the search never sees: at other speeds, in pools of
 * slightly other sizes. A gain that was luck does not show there.
 */
#ifndef _TWOHAND_ENTRY_H
#define _TWOHAND_ENTRY_H

#include "choice.h"
#include "cost.h"
#include "sim/plans.h"

#define TH_NR_SPEEDS		3
#define TH_NR_CHECKS		8
#define TH_NR_CONDITIONS	(TH_NR_SPEEDS + TH_NR_CHECKS)

struct th_entry {
	struct th_choice choice;
	u32 conditions;			/* how many it has run in: the speeds, then the checks */
	bool judged;			/* the search has considered it as advice */
	double score;			/* until it has run at every speed, a lower bound */
	struct th_amounts amounts[][TH_NR_CONDITIONS];	/* by trace */
};

/* What the user asked for, and the entries so far. */
struct th_tuner {
	struct th_plan plan;
	struct th_tape *tapes;
	struct th_settings base;
	struct th_weights weights;

	struct th_entry **entries;	/* the first is of the defaults */
	u32 nr_entries;
	/*
	 * Work is an estimate of CPU nanoseconds. It is made from the counts, so that the
	 * search takes the same course on every machine.
	 */
	double work;
};

bool th_entries_have(struct th_entry **entries, u32 count, const struct th_entry *entry);
/* The one entry of @choice, which may not have run yet. NULL if the choice is not allowed. */
struct th_entry *th_entry_of(struct th_tuner *t, struct th_choice choice);
/* Runs them in the first @conditions, but gives up on any whose score reaches @bar. */
void th_entries_run(struct th_tuner *t, struct th_entry **entries, u32 count, u32 conditions,
		   double bar);

struct th_times th_condition_times(const struct th_tuner *t, u32 condition);
double th_entry_score_on(const struct th_tuner *t, const struct th_entry *entry, u32 trace);
/* Whether @entry costs less than @other by the share @gain, and the checks bear that out. */
bool th_entry_beats(struct th_tuner *t, struct th_entry *entry, struct th_entry *other,
		    double gain);
/* The work of running @entry at every speed, going by its first run or else by the defaults'. */
double th_entry_work(const struct th_tuner *t, const struct th_entry *entry);

#endif
