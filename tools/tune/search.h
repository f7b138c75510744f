/* SPDX-License-Identifier: GPL-2.0 */
/* The search for the choice with the lowest score, and the advice that comes of it. */
#ifndef _TWOHAND_SEARCH_H
#define _TWOHAND_SEARCH_H

#include "entry.h"

/* Advice must lower the cost by this share, and each change in it by half as much. */
#define TH_LEAST_GAIN	0.01
#define TH_MOST_RUNGS	11
#define TH_FINALISTS	3

/* Entries that differ from one choice in one knob. The first is that choice. */
struct th_ladder {
	struct th_entry *entries[TH_MOST_RUNGS + 2];
	u32 count;
};

struct th_finding {
	struct th_entry *best;		/* the defaults, if nothing beats them */
	struct th_ladder ladders[TH_NR_KNOBS];	/* round @best; empty for a knob not searched */
	struct th_entry *undone[TH_NR_KNOBS];	/* @best with that knob at its default, or NULL */
	struct th_entry *finalists[TH_FINALISTS + 1];	/* policies, with default settings */
	u32 nr_finalists;
	json_t *too_slow;		/* the names of policies that were dropped to save time */
};

void th_search_settings(struct th_tuner *t, struct th_finding *found);
/* advice.c. What a search found, as the JSON object that Documentation/tuning.rst describes. */
json_t *th_advice(const struct th_tuner *t, const struct th_finding *found);
/* summary.c. The same, for people to read. */
void th_advice_print(const json_t *advice);

#endif
