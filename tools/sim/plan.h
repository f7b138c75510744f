/* SPDX-License-Identifier: GPL-2.0 */
/* The options that sim and replay share: which traces, and the grid of settings. */
#ifndef _TWOHAND_PLAN_H
#define _TWOHAND_PLAN_H

#include <getopt.h>

#include "lib/list.h"
#include "machine.h"

#define TH_MAX_RUNS	100000
#define TH_MAX_BOUNDS	32

enum th_style { TH_STYLE_TABLE, TH_STYLE_JSON, TH_STYLE_CSV };

struct th_plan_source {
	int option;		/* the one that named it, or 0 for a file */
	const char *text;
};

struct th_plan {
	struct th_list values[TH_NR_TUNABLES];
	struct th_list typed_frames;	/* which th_plan_fit() turns into values[frames] */
	bool spread;			/* "auto" came from --frames, so it is not the default */
	bool long_ranges;		/* they give more than TH_MAX_BOUNDS sizes */
	u32 least_frames;		/* for "auto" */
	const struct th_tape *fitted;	/* the tapes that sizes refer to */
	u32 nr_fitted;
	struct th_plan_source *sources;
	struct th_tape *tapes;
	u32 nr_tapes;
	struct th_trace_options reading;
	struct th_times times;
	u32 warmup;
	double sample_rate;		/* 0 for whole traces */
	bool no_opt;
	bool steps;
	enum th_style style;
};

/* A verb's own long options are numbered from here. */
#define TH_OPTION_OWN	512

/* Wrong usage ends the program in all of these. */
void th_plan_init(struct th_plan *plan);
/* Like getopt_long(), but returns only 'h', what is in @own, and -1 at the end. */
int th_plan_getopt(struct th_plan *plan, int argc, char **argv, const struct option *own);
void th_plan_help(const char *intro, const char *own_options);
void th_plan_read_traces(struct th_plan *plan);

/*
 * sizes.c. This makes the grid that of one tape, or of several that share a pool. Without
 * it, frames take no range, percentage or spread, and bytes refer to all of the tapes.
 */
void th_plan_fit(struct th_plan *plan, const struct th_tape *tapes, u32 count);
/* Checks what it can before the traces are read. Returns whether the grid is known by then. */
bool th_plan_fit_early(struct th_plan *plan);
/* A tunable's value in pages, if @word is a size. A percentage is of @frames. */
bool th_plan_pages(const struct th_plan *plan, int id, const char *word, u32 frames, u64 *pages);

/* grid.c. Expands "all" to @known, and refuses a policy that is not among them. */
void th_plan_policies(struct th_plan *plan, const struct th_list *known);
/* Frames vary slowest, then the policy, then the other tunables. */
u32 th_plan_points(const struct th_plan *plan);
/* Applies a point to @settings, whose "written" then says which tunables it names. */
void th_plan_point(const struct th_plan *plan, u32 point, struct th_settings *settings);
/* Whether the other values of the grid are all valid with so many frames. */
bool th_plan_allows(const struct th_plan *plan, u32 frames);

bool th_plan_has_bounds(const struct th_plan *plan);
/* The run of opt, exact and on demand, that bounds every policy with as many frames. */
struct th_experiment th_plan_bound(const struct th_plan *plan, struct th_tape *tape, u32 frames);

#endif
