// SPDX-License-Identifier: GPL-2.0
/* Charts as curves and as bars. */
#include <math.h>

#include "chart.h"
#include "common/registry.h"
#include "gnuplot.h"
#include "html.h"
#include "lib/message.h"

#define WIDTH		900
#define MOST_PANELS	40
#define MOST_BARS	60
/* The time that gnuplot takes grows with the square of their number. */
#define MOST_CURVES	500
#define LONGEST_LABEL	48
#define CROWD_COLOR	"#c4c4c4"

/* No more than the eye tells apart, with colour blindness too. */
static const char * const policy_colors[] = {
	"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#6a3d9a",
};

static const char * const linux_colors[] = { "#d62728", "#8c510a" };

static bool is_default_policy(const struct th_series *s)
{
	return !strncmp(s->name, TH_DEFAULT_POLICY, strlen(TH_DEFAULT_POLICY));
}

/* The default policy gets a colour, as do the best of the rest. Returns how many get none. */
static size_t assign_colors(struct th_chart *chart)
{
	struct th_series *s, *end = chart->series + chart->count, *ours = NULL;
	size_t policies = 0, kernels = 0, crowd = 0;

	for (s = chart->series; s < end && !ours; s++)
		if (is_default_policy(s))
			ours = s;
	policies = !!ours;
	for (s = chart->series; s < end; s++) {
		if (s == ours)
			s->color = policy_colors[0];
		else if (s->role == TH_ROLE_OPT)
			s->color = "#000000";
		else if (s->role == TH_ROLE_LINUX)
			s->color = linux_colors[kernels++ % ARRAY_SIZE(linux_colors)];
		else if (policies < ARRAY_SIZE(policy_colors))
			s->color = policy_colors[policies++];
		else
			crowd++;
	}
	return crowd;
}

/* Returns how many get none. */
static size_t copy_colors(struct th_chart *chart, const struct th_chart *from)
{
	struct th_series *s, *same;
	size_t crowd = 0;

	for (s = chart->series; s < chart->series + chart->count; s++) {
		same = th_chart_find(from, s->name);
		s->color = same ? same->color : NULL;
		crowd += !s->color;
	}
	return crowd;
}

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
	double *frames = th_chart_frames(chart, &count), first = INFINITY, last = 0, margin;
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
	free(frames);
}

/* A panel shows its subject against opt and Linux. Without a subject, all are shown. */
static const char *color_in(const struct th_series *s, const struct th_series *subject)
{
	if (!subject || s->role != TH_ROLE_POLICY)
		return s->color ?: CROWD_COLOR;
	return s == subject ? s->color ?: "#555555" : NULL;
}

static void plot_series(struct th_plot *plot, const struct th_series *s, int id,
			const struct th_series *subject)
{
	static const int dashes[] = {
		[TH_ROLE_OPT] = 2, [TH_ROLE_LINUX] = 3, [TH_ROLE_POLICY] = 1,
	};
	bool faint = subject ? s != subject : !s->color;
	/* It often runs under lru, and shows on both sides if it is wider. */
	double width = faint ? 1.2 : is_default_policy(s) && !subject ? 4 : 2;
	bool marked = s->count == 1 || (!faint && s->count <= 24);

	fprintf(plot->script,
		"$s%d with linespoints lc rgb '%s' dt %d lw %g pt %d ps %g title " TH_LABEL ", ",
		id, color_in(s, subject), dashes[s->role], width,
		!marked ? -1 : s->role == TH_ROLE_POLICY ? 7 : 5, subject ? 0.4 : 0.6,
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

static void draw_curves(FILE *out, const struct th_chart *chart, const struct th_series *subject)
{
	struct th_plot plot;
	size_t i, p;
	int layer;

	th_plot_begin(&plot, subject ? 220 : WIDTH, subject ? 150 : 420);
	if (subject)
		fputs("set margins 5.5, 2, 1.8, 0.4\nset tics font ',11'\n", plot.script);
	else
		fprintf(plot.script, "set margins 11, 3, 3.6, 1\nset xlabel 'frames%s'\n"
			"set ylabel " TH_LABEL "\n", chart->has_residents ? " resident" : "",
			th_plot_label(&plot, chart->unit, LONGEST_LABEL));
	th_plot_from_zero(&plot, 'y', highest(chart, chart->count) * 1.04, subject ? 4 : 8);
	set_frames_axis(&plot, chart, subject ? 4 : 10);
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
	th_plot_end(&plot, out, subject ? subject->name : chart->unit);
}

static void write_key(FILE *out, const char *color, enum th_role role)
{
	static const char * const styles[] = {
		[TH_ROLE_OPT] = "dashed", [TH_ROLE_LINUX] = "dotted", [TH_ROLE_POLICY] = "solid",
	};

	fprintf(out, "<span><i class=\"key\" style=\"border-top-style: %s; color: %s\"></i>",
		styles[role], color);
}

static void write_legend(FILE *out, const struct th_chart *chart, size_t crowd)
{
	const struct th_series *s;

	fputs("<figcaption class=\"legend\">\n", out);
	for (s = chart->series; s < chart->series + chart->count; s++) {
		if (!s->color)
			continue;
		write_key(out, s->color, s->role);
		th_html_text(out, s->name);
		fputs("</span>\n", out);
	}
	if (crowd) {
		write_key(out, CROWD_COLOR, TH_ROLE_POLICY);
		fprintf(out, "%zu more, shown below</span>\n", crowd);
	}
	fputs("</figcaption>", out);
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
		fputs("<figure>", out);
		th_html_element(out, "figcaption", s->name);
		draw_curves(out, chart, s);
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
	size_t crowd;

	drawn.count = min_t(size_t, chart->count, MOST_CURVES);
	crowd = chart->like ? copy_colors(&drawn, chart->like) : assign_colors(&drawn);
	fputs("<figure>", out);
	draw_curves(out, &drawn, NULL);
	write_legend(out, &drawn, crowd);
	fputs("</figure>\n", out);
	if (drawn.count < chart->count)
		fprintf(out, "<p>The chart has the lowest %zu of %zu curves.</p>\n", drawn.count, chart->count);
	if (crowd)
		write_panels(out, chart);
}

static const char *bar_color(const struct th_series *s)
{
	if (s->role == TH_ROLE_POLICY)
		return is_default_policy(s) ? policy_colors[0] : "#9db7c9";
	return s->role == TH_ROLE_OPT ? "#444444" : linux_colors[0];
}

static void add_bar(struct th_plot *plot, const struct th_series *s, size_t row)
{
	const struct th_point *p = s->points;
	FILE *text;
	size_t size;
	char *value;

	text = th_must(open_memstream(&value, &size));
	th_html_number(text, p->value);
	fclose(text);
	fprintf(plot->script, "set ytics add (" TH_LABEL " %zu)\n",
		th_plot_label(plot, s->name, LONGEST_LABEL), row);
	fprintf(plot->script,
		"set object rect from 0, %g to %g, %g fc rgb '%s' fs solid noborder front\n",
		row - 0.35, p->value, row + 0.35, bar_color(s));
	if (p->low < p->high)
		fprintf(plot->script,
			"set arrow from %g, %zu to %g, %zu heads size screen 0.004, 90 front\n",
			p->low, row, p->high, row);
	fprintf(plot->script, "set label '%s' at %g, %zu offset 0.6, 0 front\n",
		value, max(p->value, p->high), row);
	free(value);
}

void th_chart_bars(FILE *out, const struct th_chart *chart)
{
	size_t i, count = min_t(size_t, chart->count, MOST_BARS), longest = 0;
	struct th_plot plot;

	th_plot_begin(&plot, WIDTH, 70 + 24 * count);
	th_plot_from_zero(&plot, 'x', highest(chart, count) * 1.15, 8);
	fprintf(plot.script, "set xlabel " TH_LABEL "\nset yrange [%g:-0.6]\n"
		"set ytics scale 0 ()\nset grid noytics\n",
		th_plot_label(&plot, chart->unit, LONGEST_LABEL), count - 0.4);
	for (i = 0; i < count; i++) {
		add_bar(&plot, &chart->series[i], i);
		longest = max(longest, strlen(chart->series[i].name));
	}
	fprintf(plot.script, "set margins %g, 3, 3.6, 0.3\nplot -1 notitle\n",
		4 + 0.85 * min_t(size_t, longest, LONGEST_LABEL));
	fputs("<figure>", out);
	th_plot_end(&plot, out, chart->unit);
	fputs("</figure>\n", out);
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
