/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One run of gnuplot, which yields one SVG element.
 *
 * gnuplot runs what is between backquotes, expands macros, reads markup in
 * labels and passes some entities through. So it never sees text from the input.
 * It gets a stand-in, which is replaced in the SVG; the margins are fixed, since
 * it cannot measure that text.
 */
#ifndef _TWOHAND_GNUPLOT_H
#define _TWOHAND_GNUPLOT_H

#include "lib/json.h"

struct th_plot {
	FILE *script;
	json_t *labels;
	int height;
};

/* The stand-in: print it with what th_plot_label() returns. */
#define TH_LABEL	"'thlabel%d'"

void th_plot_begin(struct th_plot *plot, int width, int height);
/* Text of more than @most characters loses its middle. */
int th_plot_label(struct th_plot *plot, const char *text, int most);
/* Sets the range and tics of @axis ('x' or 'y') to hold 0 to @top. */
void th_plot_from_zero(struct th_plot *plot, char axis, double top, int most_tics);
/* A logarithmic x axis from @first, which is 1 or more. @binary puts the tics at its doubles. */
void th_plot_log_x(struct th_plot *plot, double first, double last, int most_tics, bool binary);
void th_plot_end(struct th_plot *plot, FILE *out, const char *description);
/* The same as a figure of the page, which is also kept as files. */
void th_plot_figure(struct th_plot *plot, FILE *out, const char *description);

/* From now on each figure is kept in @folder, as SVG and as PDF. NULL keeps none. */
void th_plots_keep(const char *folder);
/* The names of those files start with these two texts, from now on. */
void th_plots_name(const char *first, const char *second);

#endif
