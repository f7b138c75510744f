// SPDX-License-Identifier: GPL-2.0
/* Charts as curves and as bars. */
#include <math.h>

#include "html.h"
#include "legend.h"
#include "lib/message.h"

#define MOST_PANELS	40
#define MOST_BARS	60
/* The time that gnuplot takes grows with the square of their number. */
#define MOST_CURVES	500
#define LONGEST_LABEL	48

static double highest(const struct th_chart *chart, size_t count)
{
	double top = 0;
	size_t i, p;

	for (i = 0; i < count; i++)
		for (p = 0; p < chart->series[i].count; p++)
			top = max(top, max(chart->series[i].points[p].high,
					   chart->series[i].points[p].value));
	return top;
}

static void set_frames_axis(struct th_plot *plot, const struct th_chart *chart, int most_tics)
{
	size_t count, i, p;
	double *frames __free(memory) = th_chart_frames(chart, &count), first = INFINITY, last = 0, margin;
	bool binary = true;

	for (i = 0; i < chart->count; i++) {
		for (p = 0; p < chart->series[i].count; p++) {
			first = min(first, chart->series[i].points[p].resident);
			last = max(last, chart->series[i].points[p].resident);
		}
	}
	margin = max((last - first) / 40, 1e-6 * last);
	for (i = 0; i < count; i++)
		binary &= frames[i] == exp2(round(log2(frames[i])));
	if (first >= 1 && last / first >= 12 && frames[count / 2] < last / 2.5) {
		th_plot_log_x(plot, first, last, most_tics, binary);
	} else {
		th_plot_from_zero(plot, 'x', max(last - first, most_tics), most_tics);
		fprintf(plot->script, "set format x '%%.0f'\nset xrange [%.17g:%.17g]\n",
			first - margin - 0.01, last + margin + 0.01);
	}
}

/* A panel shows its subject against opt and Linux. Without a subject, all are shown. */
static const char *color_in(const struct th_series *s, const struct th_series *subject)
{
	if (!subject || s->role != TH_ROLE_POLICY)
		return s->color ?: TH_CROWD_COLOR;
	return s == subject ? s->color ?: "#555555" : NULL;
}

static void plot_series(struct th_plot *plot, const struct th_series *s, int id,
			const struct th_series *subject)
{
	bool faint = subject ? s != subject : !s->color;
	/* It often runs under lru, and shows on both sides if it is wider. */
	double width = faint ? 1.2 : th_is_default_policy(s) && !subject ? 4 : 2;
	bool marked = s->count == 1 || (!faint && s->count <= 24);

	fprintf(plot->script,
		"$s%d with linespoints lc rgb '%s' dt %d lw %g pt %d ps %g title " TH_LABEL ", ",
		id, color_in(s, subject), th_dashes_of(s), width,
		!marked ? -1 : th_marker_of(s), subject ? 0.4 : 0.7,
		th_plot_label(plot, s->name, INT32_MAX));
}

static void add_whiskers(struct th_plot *plot, const struct th_series *s)
{
	const struct th_point *p;

	for (p = s->points; p < s->points + s->count; p++)
		if (p->low < p->high)
			fprintf(plot->script,
				"set arrow from %.17g, %g to %.17g, %g heads size screen 0.004, 90 lc rgb '%s'\n",
				p->resident, p->low, p->resident, p->high, s->color);
}

static void draw_curves(FILE *out, const struct th_chart *chart, const struct th_series *subject,
			const char *note)
{
	bool narrow = th_chart_width < 500;
	struct th_plot plot;
	size_t i, p;
	int layer;

	if (subject) {
		th_plot_begin(&plot, 220, 150);
		fputs("set margins 5.5, 2, 1.8, 0.4\nset tics font ',11'\n", plot.script);
	} else {
		th_legend_begin(&plot, chart, th_chart_width, narrow ? 290 : 400, false, note);
		fprintf(plot.script,
			"set lmargin 10\nset rmargin 3\nset bmargin 3.2\nset xlabel 'frames%s' offset 0, 0.5\n"
			"set ylabel " TH_LABEL "\n", chart->has_residents ? " resident" : "",
			th_plot_label(&plot, chart->unit, LONGEST_LABEL));
	}
	th_plot_from_zero(&plot, 'y', highest(chart, chart->count) * 1.04, subject ? 4 : 8);
	set_frames_axis(&plot, chart, subject ? 4 : narrow ? 6 : 10);
	for (i = 0; i < chart->count; i++) {
		const struct th_series *s = &chart->series[i];

		if (!color_in(s, subject))
			continue;
		fprintf(plot.script, "$s%zu << END\n", i);
		for (p = 0; p < s->count; p++)
			fprintf(plot.script, "%.17g %g\n", s->points[p].resident, s->points[p].value);
		fputs("END\n", plot.script);
		if (s->color && !subject)
			add_whiskers(&plot, s);
	}
	/* The crowd goes underneath, and the first of the legend on top. */
	fputs("plot ", plot.script);
	for (layer = 0; layer < 2; layer++)
		for (i = chart->count; i--;)
			if (color_in(&chart->series[i], subject) && !!chart->series[i].color == layer)
				plot_series(&plot, &chart->series[i], i, subject);
	fputs("-1 notitle\n", plot.script);
	(subject ? th_plot_end : th_plot_figure)(&plot, out, subject ? subject->name : chart->unit);
}

static void write_panels(FILE *out, const struct th_chart *chart)
{
	const struct th_series *s, *end = chart->series + chart->count;
	int panels = 0;

	fputs("<p>Each on its own, on the same scale, lowest average first.</p>\n"
	      "<div class=\"panels\">\n", out);
	for (s = chart->series; s < end && panels < MOST_PANELS; s++) {
		if (s->role != TH_ROLE_POLICY)
			continue;
		th_html(out, "<figure><figcaption>%s</figcaption>", s->name);
		draw_curves(out, chart, s, NULL);
		fputs("</figure>\n", out);
		panels++;
	}
	fputs("</div>\n", out);
	if (s < end)
		fprintf(out, "<p>The other %td are in the table only.</p>\n", end - s);
}

void th_chart_curves(FILE *out, struct th_chart *chart)
{
	struct th_chart drawn = *chart;
	char note[48];
	size_t crowd;

	drawn.count = min_t(size_t, chart->count, MOST_CURVES);
	crowd = th_assign_colors(&drawn, false);
	snprintf(note, sizeof(note), "and %zu more in grey", crowd);
	draw_curves(out, &drawn, NULL, crowd ? note : NULL);
	if (drawn.count < chart->count)
		fprintf(out, "<p>The chart has the lowest %zu of %zu curves.</p>\n", drawn.count, chart->count);
	if (crowd)
		write_panels(out, chart);
}

static void add_bar(struct th_plot *plot, const struct th_series *s, size_t row)
{
	const struct th_point *p = s->points;
	FILE *text;
	size_t size;
	char *value __free(memory) = NULL;

	text = th_must(open_memstream(&value, &size));
	th_html_number(text, p->value);
	fclose(text);
	fprintf(plot->script, "set ytics add (" TH_LABEL " %zu)\n",
		th_plot_label(plot, s->name, LONGEST_LABEL), row);
	fprintf(plot->script,
		"set object rect from 0, %g to %g, %g fc rgb '%s' fs solid noborder front\n",
		row - 0.35, p->value, row + 0.35, s->color ?: TH_CROWD_COLOR);
	if (p->low < p->high)
		fprintf(plot->script,
			"set arrow from %g, %zu to %g, %zu heads size screen 0.004, 90 front\n",
			p->low, row, p->high, row);
	fprintf(plot->script, "set label '%s' at %g, %zu offset 0.6, 0 front\n",
		value, max(p->value, p->high), row);
}

void th_chart_bars(FILE *out, struct th_chart *chart)
{
	size_t i, count = min_t(size_t, chart->count, MOST_BARS), longest = 0;
	struct th_plot plot;

	for (i = 0; i < count; i++)
		longest = clamp_t(size_t, strlen(chart->series[i].name), longest, LONGEST_LABEL);
	th_assign_colors(chart, false);
	th_plot_begin(&plot, max_t(int, th_chart_width, 330 + TH_LETTER_WIDTH * longest), 70 + 24 * count);
	th_plot_from_zero(&plot, 'x', highest(chart, count) * (th_chart_width < 500 ? 1.3 : 1.15),
			  th_chart_width / 100);
	fprintf(plot.script, "set xlabel " TH_LABEL "\nset yrange [%g:-0.6]\n"
		"set ytics scale 0 ()\nset grid noytics\n",
		th_plot_label(&plot, chart->unit, LONGEST_LABEL), count - 0.4);
	for (i = 0; i < count; i++)
		add_bar(&plot, &chart->series[i], i);
	fprintf(plot.script, "set margins %g, 3, 3.6, 0.3\nplot -1 notitle\n", 4 + 0.85 * longest);
	th_plot_figure(&plot, out, chart->unit);
	if (count < chart->count)
		fprintf(out, "<p>The other %zu are in the table only.</p>\n", chart->count - count);
}

void th_chart_draw(FILE *out, struct th_chart *chart)
{
	size_t sizes;

	if (!chart->count)
		return;
	free(th_chart_frames(chart, &sizes));
	th_chart_sort(chart);
	if (sizes > 1 || !th_chart_is_level(chart, chart->series->points->frames))
		th_chart_curves(out, chart);
	else
		th_chart_bars(out, chart);
}
