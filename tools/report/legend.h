/* SPDX-License-Identifier: GPL-2.0 */
/* The colours of a chart's series, and the legend that explains them inside the picture. */
#ifndef _TWOHAND_LEGEND_H
#define _TWOHAND_LEGEND_H

#include "chart.h"
#include "gnuplot.h"

#define TH_CROWD_COLOR	"#c4c4c4"
/* The viewer chooses the font. In a wide one, a character takes this many pixels on average. */
#define TH_LETTER_WIDTH	8

/* Of curves, in pixels. */
extern int th_chart_width;

/* The default policy gets a colour, as do the best of the rest or, with @all, every one. Returns how many get none. */
size_t th_assign_colors(struct th_chart *chart, bool all);
bool th_is_default_policy(const struct th_series *series);
/* gnuplot's dashes and point for it. */
int th_dashes_of(const struct th_series *series);
int th_marker_of(const struct th_series *series);
/*
 * Begins a plot that is @height pixels high below the legend, which shows lines or else @boxes.
 * Its last entry is the @note, unless that is NULL.
 */
void th_legend_begin(struct th_plot *plot, const struct th_chart *chart, int width, int height, bool boxes,
		     const char *note);

#endif
