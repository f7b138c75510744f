// SPDX-License-Identifier: GPL-2.0
/* The samples of stat, over time. */
#include "gnuplot.h"
#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "report.h"

/* More would not show, and would only slow the browser. */
#define MOST_POINTS	2000
#define TITLE		"Free memory and scan rate over time"
#define MOST_CHANGES	50
#define PANEL_HEIGHT	230
#define FOOT_HEIGHT	45
#define MOST_LINES	5
/* The right margin holds this many characters of a legend, in a wide font too. */
#define LONGEST_TITLE	16

enum shape { GAUGE, THRESHOLD, RATE };

struct line {
	const char *key, *title, *style;
	enum shape shape;
};

static const struct panel {
	const char *unit;
	struct line lines[MOST_LINES + 1];
} panels[] = {
	{ "free memory (pages)", {
		{ "freemem", "freemem", "lc rgb '#0072b2' lw 2", GAUGE },
		{ "cachefree", "cachefree", "lc rgb '#777777' lw 1.5 dt 2", THRESHOLD },
		{ "lotsfree", "lotsfree", "lc rgb '#009e73' lw 1.5 dt 2", THRESHOLD },
		{ "desfree", "desfree", "lc rgb '#e69f00' lw 1.5 dt 4", THRESHOLD },
		{ "minfree", "minfree", "lc rgb '#d62728' lw 1.5 dt 3", THRESHOLD },
	} },
	{ "scan rate (pages/s)", {
		{ "scan_quota", "by the formula", "lc rgb '#cdbfe0' lw 6", RATE },
		{ "scan", "measured", "lc rgb '#4b2082' lw 1.5", RATE },
	} },
	{ "paging (pages/s)", {
		{ "misses", "misses", "lc rgb '#222222' lw 2", RATE },
		{ "pgpgin", "read", "lc rgb '#56b4e9' lw 1.5", RATE },
		{ "pgpgout", "written", "lc rgb '#cc79a7' lw 1.5", RATE },
	} },
};

/* The largest spaces take these lines, and give them their titles. */
static const struct panel residents = { "in the pool (pages)", {
	{ "space0", NULL, "lc rgb '#0072b2' lw 2", GAUGE },
	{ "space1", NULL, "lc rgb '#d55e00' lw 2", GAUGE },
	{ "space2", NULL, "lc rgb '#009e73' lw 2", GAUGE },
	{ "space3", NULL, "lc rgb '#cc79a7' lw 2", GAUGE },
	{ "space4", NULL, "lc rgb '#777777' lw 2", GAUGE },
} };

/* An array of samples for each time that stat was run. */
static json_t *split_runs(const json_t *samples)
{
	json_t *runs = json_array(), *run = NULL, *sample, *last = NULL;

	th_for_each(sample, samples) {
		if (!last || th_number(sample, "time") <= th_number(last, "time") ||
		    strcmp(th_string(sample, "file"), th_string(last, "file"))) {
			run = json_array();
			json_array_append_new(runs, run);
		}
		json_array_append(run, sample);
		last = sample;
	}
	return runs;
}

static double time_of(const json_t *run, size_t i)
{
	return th_number(json_array_get(run, i), "time");
}

static double rate_between(const json_t *run, size_t from, size_t to, const char *key)
{
	double growth = 0, before, after;
	size_t i;

	for (i = from; i < to; i++) {
		before = th_number(json_array_get(run, i), key);
		after = th_number(json_array_get(run, i + 1), key);
		/* A counter that fell was reset. */
		growth += after >= before ? after - before : after;
	}
	return growth / max(time_of(run, to) - time_of(run, from), 1e-6);
}

/* Writes the line's data block. Returns its highest value, or -1 if it has none. */
static double write_line(FILE *script, const json_t *run, const struct line *line)
{
	size_t last = json_array_size(run) - 1, stride = last / MOST_POINTS + 1, i, before = 0;
	double top = -1, value;

	fprintf(script, "$%s << END\n", line->key);
	for (i = 0; before < last; before = i, i = min(i + stride, last)) {
		if (!th_has(json_array_get(run, i), line->key) || (line->shape == RATE && !i)) {
			fputc('\n', script);
		} else {
			value = th_number(json_array_get(run, i), line->key);
			/* A rate holds for the whole interval that it was measured over. */
			if (line->shape == RATE) {
				value = rate_between(run, before, i, line->key);
				fprintf(script, "%.12g %g\n", time_of(run, before), value);
			}
			fprintf(script, "%.12g %g\n", time_of(run, i), value);
			top = max(top, value);
		}
	}
	fputs("END\n", script);
	return top;
}

static double lowest_freemem(const json_t *run)
{
	double lowest = th_number(json_array_get(run, 0), "freemem");
	json_t *sample;

	th_for_each(sample, run)
		lowest = min(lowest, th_number(sample, "freemem"));
	return lowest;
}

static void plot_panel(struct th_plot *plot, const json_t *run, const struct panel *panel)
{
	double tops[ARRAY_SIZE(panel->lines)], top = 0, ceiling = 0;
	const struct line *line;
	int i;

	for (i = 0, line = panel->lines; line->key; i++, line++) {
		tops[i] = write_line(plot->script, run, line);
		top = max(top, tops[i]);
		if (line->shape == THRESHOLD)
			ceiling = max(ceiling, 1.6 * tops[i]);
	}
	/* An empty pool is 64 times lotsfree, and would flatten all that matters. */
	if (ceiling && top > ceiling && lowest_freemem(run) < ceiling) {
		fprintf(plot->script,
			"set label 1 'off the scale: up to %.0f' at graph 1, 1 right offset 0, 0.6 %s\n",
			top, "textcolor rgb '#666666' font ',11'");
		top = ceiling;
	}
	th_plot_from_zero(plot, 'y', max(top * 1.05, 5.0), 6);
	fprintf(plot->script, "set ylabel '%s'\nplot ", panel->unit);
	for (i = 0, line = panel->lines; line->key; i++, line++)
		if (tops[i] >= 0)
			fprintf(plot->script, "$%s with %s %s title " TH_LABEL ", ", line->key,
				line->shape == THRESHOLD ? "steps" : "lines", line->style,
				th_plot_label(plot, line->title, LONGEST_TITLE - 1));
	fputs("-1 notitle\nunset label 1\n", plot->script);
}

static void plot_residents(struct th_plot *plot, const json_t *run, const json_t *spaces)
{
	json_t *titles __free(json) = json_array(), *space;
	struct panel panel = residents;
	size_t i;

	json_array_foreach(spaces, i, space) {
		th_copy_residents(run, space, panel.lines[i].key);
		json_array_append_new(titles, json_sprintf("%.0f: %s", th_number(space, "id"),
							   th_string(space, "name")));
		panel.lines[i].title = json_string_value(json_array_get(titles, i));
	}
	panel.lines[i].key = NULL;
	plot_panel(plot, run, &panel);
}

/* Draws the first @fixed of the panels, and one more if the samples list spaces. */
static void plot_run(FILE *out, const json_t *run, int fixed)
{
	json_t *spaces __free(json) = th_largest_spaces(run, MOST_LINES);
	int count = fixed + !!json_array_size(spaces);
	double start = time_of(run, 0), end = time_of(run, json_array_size(run) - 1);
	double height = count * PANEL_HEIGHT + FOOT_HEIGHT;
	struct th_plot plot;
	int i;

	th_plot_begin(&plot, 900, height);
	th_plot_from_zero(&plot, 'x', end - start, 12);
	fprintf(plot.script, "set xrange [%.17g:%.17g]\n", start, max(end, start * 1.001 + 0.001));
	fputs("set multiplot\nset lmargin at screen 0.1\nset rmargin at screen 0.78\n"
	      "set key outside right top Left reverse samplen 3\n", plot.script);
	for (i = 0; i < count; i++) {
		fprintf(plot.script, "set tmargin at screen %g\nset bmargin at screen %g\n",
			1 - (i * PANEL_HEIGHT + 25) / height, 1 - ((i + 1) * PANEL_HEIGHT - 15) / height);
		fputs("set key at graph 1.01, 1 left top\n", plot.script);
		if (i == count - 1)
			fputs("set xlabel 'seconds'\n", plot.script);
		if (i < fixed)
			plot_panel(&plot, run, &panels[i]);
		else
			plot_residents(&plot, run, spaces);
	}
	fputs("unset multiplot\n", plot.script);
	(fixed < (int)ARRAY_SIZE(panels) ? th_plot_end : th_plot_figure)(&plot, out, TITLE);
}

static void write_setting(FILE *out, const char *name, const json_t *value)
{
	char *text __free(memory) = value ? th_json_word(value) : NULL;

	th_html(out, " <code>%s=%s</code>", name, text ?: "auto");
}

static void write_changes(FILE *out, const json_t *run)
{
	json_t *before, *after, *value;
	const char *name;
	int changes = 0;
	size_t i;

	for (i = 1; i < json_array_size(run); i++) {
		before = json_object_get(json_array_get(run, i - 1), "settings");
		after = json_object_get(json_array_get(run, i), "settings");
		if (!before || !after || json_equal(before, after) || changes++ >= MOST_CHANGES)
			continue;
		fprintf(out, "<div>Changed by %.4g s:", time_of(run, i));
		json_object_foreach(after, name, value)
			if (!json_equal(value, json_object_get(before, name)))
				write_setting(out, name, value);
		json_object_foreach(before, name, value)
			if (!json_object_get(after, name))
				write_setting(out, name, NULL);
		fputs("</div>\n", out);
	}
	if (changes > MOST_CHANGES)
		fprintf(out, "<div>%d more changes follow.</div>\n", changes - MOST_CHANGES);
}

static void write_run(FILE *out, const json_t *run)
{
	json_t *first = json_array_get(run, 0), *origin __free(json) = th_must(json_pack("[O]", first));

	th_html(out, "<h3>%s</h3><p>At the start: policy %s", th_string(first, "file"),
		th_string(first, "policy"));
	fprintf(out, ", %.0f frames.</p>\n", th_number(first, "frames"));
	if (json_array_size(run) > 1) {
		th_plots_name(th_string(first, "file"), "");
		plot_run(out, run, ARRAY_SIZE(panels));
	} else {
		fputs("<p>One sample makes no plot. Give <code>stat</code> an interval.</p>\n", out);
	}
	write_changes(out, run);
	th_html_origins(out, origin);
}

void th_write_timelines(FILE *out, const json_t *samples)
{
	json_t *runs __free(json) = split_runs(samples), *run;

	fputs("<h2>Free memory and scan rate</h2>\n", out);
	th_for_each(run, runs)
		write_run(out, run);
}

void th_write_timeline_svg(FILE *out, const json_t *samples)
{
	json_t *runs __free(json) = split_runs(samples);

	if (json_array_size(samples) < 2)
		th_die("--svg needs two samples or more, from 'twohand stat --json INTERVAL'");
	if (json_array_size(runs) > 1)
		th_die("the input has %zu runs of stat. Give --svg one, or make a page of them all",
		       json_array_size(runs));
	plot_run(out, samples, 2);
}
