/* SPDX-License-Identifier: GPL-2.0 */
/* Series of values against frames, and the ways to show them. */
#ifndef _TWOHAND_CHART_H
#define _TWOHAND_CHART_H

#include <jansson.h>
#include <twohand/env.h>

/* In the order of the legend. The first two are what the others are held against. */
enum th_role { TH_ROLE_OPT, TH_ROLE_LINUX, TH_ROLE_POLICY };

struct th_point {
	double frames, value, low, high;
	double resident;	/* where it is drawn, if @frames were only asked for; or else 0 */
	unsigned int repeats;	/* @value is their median, and @resident their mean */
	double *values;		/* of the repeats */
	bool spoilt;		/* it cannot be the best */
};

struct th_series {
	char *name;
	enum th_role role;
	struct th_point *points;	/* by frames */
	size_t count;
	double rank;
	const char *color;		/* NULL for one of the grey crowd */
};

struct th_chart {
	const char *unit;
	struct th_series *series;
	size_t count;
	json_t *places;			/* by name, each one's place in @series */
	bool has_residents;		/* some point had @resident */
	bool has_repeats;		/* that differ */
};

/* The role goes by how the name starts: with an offline policy, or with "linux". */
void th_chart_add(struct th_chart *chart, const char *name, struct th_point point);
/* NULL if there is none. */
struct th_series *th_chart_find(const struct th_chart *chart, const char *name);
/* Lowest values first, within each role. */
void th_chart_sort(struct th_chart *chart);
/* Whether any series has more than one point. */
bool th_chart_has_curves(const struct th_chart *chart);
/* Every number of frames that has a point, in order. The caller frees them. */
double *th_chart_frames(const struct th_chart *chart, size_t *count);
/* Whether the points at @frames, all but opt's, had the same memory resident, to within 2%. */
bool th_chart_is_level(const struct th_chart *chart, double frames);
const struct th_point *th_series_at(const struct th_series *series, double frames);
void th_chart_free(struct th_chart *chart);
#define th_release_chart	th_chart_free

/* From here on, a name keeps its colour from chart to chart. @narrow ones fit a column of a paper. */
void th_charts_begin(bool narrow);
void th_chart_table(FILE *out, const struct th_chart *chart);
void th_chart_curves(FILE *out, struct th_chart *chart);
/* A bar for the first point of each series. */
void th_chart_bars(FILE *out, struct th_chart *chart);
/* The frames of a point are its place among the @groups, which each have a "workload" and a "size". */
void th_chart_ratios(FILE *out, struct th_chart *chart, const json_t *groups, const char *name);
/* Sorts it, and draws curves or, if all had the same memory, bars. */
void th_chart_draw(FILE *out, struct th_chart *chart);

#endif
