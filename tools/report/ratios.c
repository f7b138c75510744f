// SPDX-License-Identifier: GPL-2.0
/* The chart of an experiment: a group of bars for each workload and size. */
#include "legend.h"
#include "lib/message.h"
#include "lib/text.h"

#define LEAST_WIDTH	440
#define USUAL_WIDTH	900
#define LEFT		70
#define RIGHT		24
#define HEIGHT		240
#define THINNEST_BAR	5
#define WIDEST_BAR	26

static const char *workload_of(const json_t *groups, size_t i)
{
	return th_string(json_array_get(groups, i), "workload");
}

/* How many groups from the @first on are of one workload. */
static size_t span_at(const json_t *groups, size_t first)
{
	size_t end = first;

	while (end < json_array_size(groups) && !strcmp(workload_of(groups, end), workload_of(groups, first)))
		end++;
	return end - first;
}

/* The pixels that a group needs, if its size stands below it and its workload below that. */
static int level_width(const json_t *groups, int *longest)
{
	int needed = 0, name, size;
	size_t i;

	for (i = 0; i < json_array_size(groups); i++) {
		name = th_text_width(workload_of(groups, i));
		size = th_text_width(th_string(json_array_get(groups, i), "size"));
		*longest = max(*longest, name + 2 + size);
		needed = max(needed, (size + 1) * TH_LETTER_WIDTH);
		if (!i || strcmp(workload_of(groups, i), workload_of(groups, i - 1)))
			needed = max_t(int, needed, name * TH_LETTER_WIDTH / span_at(groups, i));
	}
	return needed;
}

static void label_groups(struct th_plot *plot, const json_t *groups, bool level)
{
	size_t i, span = 0;
	json_t *group;
	char *both;

	json_array_foreach(groups, i, group) {
		both = th_format("%s%s%s", level ? "" : workload_of(groups, i), level ? "" : " ",
				 th_string(group, "size"));
		fprintf(plot->script, "set label " TH_LABEL " at %zu, 0 offset 0, -0.7 %s\n",
			th_plot_label(plot, both, INT32_MAX),
			i, level ? "center" : "right rotate by 90");
		free(both);
		if (span && --span)
			continue;
		span = span_at(groups, i);
		if (i)
			fprintf(plot->script,
				"set arrow from %g, 0 to %g, graph 1 nohead lc rgb '#bbbbbb'\n", i - 0.5, i - 0.5);
		if (level)
			fprintf(plot->script, "set label " TH_LABEL " at %g, 0 offset 0, -1.7 center\n",
				th_plot_label(plot, workload_of(groups, i), INT32_MAX), i + (span - 1) / 2.0);
	}
}

static void draw_bar(struct th_plot *plot, const struct th_point *p, const char *color, double x, double half)
{
	if (p->spoilt) {
		fprintf(plot->script,
			"set label at %g, graph 0.03 point pt 2 ps 0.7 lw 2 lc rgb '%s' front\n", x, color);
		return;
	}
	fprintf(plot->script,
		"set object rect from %g, 0 to %g, %g fc rgb '%s' fs solid border rgb 'white' lw 0.5 back\n",
		x - half, x + half, p->value, color);
	if (p->low < p->high)
		fprintf(plot->script, "set arrow from %g, %g to %g, %g heads size first %g, 90 fixed front\n", x,
			p->low, x, p->high, half / 2);
}

void th_chart_ratios(FILE *out, struct th_chart *chart, const json_t *groups, const char *name)
{
	int count = json_array_size(groups), slots = chart->count + 1, longest = 0;
	int needed = level_width(groups, &longest);
	bool level = needed * count <= USUAL_WIDTH - LEFT - RIGHT, has_gaps = false;
	int width = clamp(LEFT + RIGHT + count * max(slots * WIDEST_BAR, needed), LEAST_WIDTH, USUAL_WIDTH);
	int foot = level ? 50 : 16 + longest * TH_LETTER_WIDTH;
	struct th_plot plot;
	double top = 1;
	size_t i, p;

	width = max(width, LEFT + RIGHT + count * max(slots * THINNEST_BAR, 2 * TH_LETTER_WIDTH));
	for (i = 0; i < chart->count; i++) {
		for (p = 0; p < chart->series[i].count; p++) {
			top = max(top, max(chart->series[i].points[p].value, chart->series[i].points[p].high));
			has_gaps |= chart->series[i].points[p].spoilt;
		}
	}
	th_assign_colors(chart, true);
	/* The axis is as long as its label needs. */
	needed = max(HEIGHT, th_text_width(chart->unit) * (TH_LETTER_WIDTH - 1));
	th_legend_begin(&plot, chart, width, needed + foot, true, has_gaps ? "\u00d7 has no ratio" : NULL);
	th_plot_from_zero(&plot, 'y', top * 1.05, 8);
	fprintf(plot.script, "set lmargin at screen %g\nset rmargin at screen %g\nset bmargin at screen %g\n"
		"set xrange [-0.5:%g]\nunset xtics\nset ylabel " TH_LABEL " offset 1, 0\n", (double)LEFT / width,
		1 - (double)RIGHT / width, (double)foot / plot.height, count - 0.5,
		th_plot_label(&plot, chart->unit, INT32_MAX));
	label_groups(&plot, groups, level);
	for (i = 0; i < chart->count; i++)
		for (p = 0; p < chart->series[i].count; p++)
			draw_bar(&plot, &chart->series[i].points[p], chart->series[i].color,
				 chart->series[i].points[p].frames + (i + 1.0) / slots - 0.5, 0.5 / slots);
	fputs("plot 1 with lines lc rgb '#000000' dt 2\n", plot.script);
	th_plot_figure(&plot, out, name);
}
