/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A sample keeps every reference to some of a trace's pages. Played on a machine that is
 * smaller in proportion, it misses about that share as often as the whole trace would
 * (Waldspurger and others, 2015 and 2017).
 */
#ifndef _TWOHAND_SAMPLE_H
#define _TWOHAND_SAMPLE_H

#include "machine.h"

struct th_sample {
	double rate;
	u64 references;		/* of the whole trace */
	u32 pages;		/* likewise */
	u32 warmup;		/* likewise */
	u32 kept_warmup;	/* those of the warm-up that are in the sample */

	u32 kept;		/* pages */
	u32 *originals;		/* by page of the sample: its number in the trace */
	u32 *numbers;		/* the reverse, for pages that are kept */
};

/*
 * Drops the references to other pages, with their @origins unless that is NULL. Renumbers the
 * rest, and returns how many remain.
 */
u32 th_sample_thin(struct th_sample *sample, struct th_ref *refs, struct th_ref_origin *origins, u32 count);
/* Whether the trace's @page is in the sample. */
bool th_sample_keeps(const struct th_sample *sample, u32 page);

/* These take a sampled tape. Below this many frames, its estimates are rough. */
u32 th_sample_least_frames(const struct th_tape *tape);
/* Turns a simulation on the whole trace into the one on its sample. */
void th_sample_shrink(struct th_simulation *e);
/* Turns the counts of that simulation into estimates for the whole trace. */
struct th_counts th_sample_estimate(const struct th_simulation *e);

/* Of the trace, whether or not the tape is only a sample of it. */
static inline u32 th_whole_pages(const struct th_tape *tape)
{
	return tape->sample ? tape->sample->pages : tape->pages;
}

static inline u64 th_whole_references(const struct th_tape *tape)
{
	return tape->sample ? tape->sample->references : tape->references;
}

#endif
