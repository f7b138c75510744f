// SPDX-License-Identifier: GPL-2.0
/* The runs of one command, if they were repeated, went wrong or include Linux's. */
#include "chart.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

static const struct measure {
	const char *key, *unit;
	bool drawn;
} measures[] = {
	{ "resident_frames", "frames resident", false },
	{ "pages_read", "pages read", true },
	{ "pages_written", "pages written", true },
	{ "cpu_seconds", "CPU seconds", true },
	{ "seconds", "wall seconds", true },
	{ "stall_seconds", "seconds stalled", false },
	{ "pressure_seconds", "seconds of memory pressure", false },
};

static const json_t *spread_of(const json_t *run, const char *key)
{
	return json_object_get(json_object_get(run, "spread"), key);
}

static const char *outcome_of(const json_t *run)
{
	const char *outcome = th_string(run, "outcome");

	return !strcmp(outcome, "ok") && th_is_spoilt(run) ? TH_SPOILT : outcome;
}

/* A run that never paged has no ratio, but its figures are true. */
static bool has_true_figures(const json_t *run)
{
	return !strcmp(outcome_of(run), "ok") || !strcmp(outcome_of(run), "never-paged");
}

/* Linux counts no misses like the module's, and a chart of misses has no median or outcome. */
bool th_is_comparison(const json_t *runs)
{
	json_t *run;
	size_t i;

	json_array_foreach(runs, i, run)
		if (json_object_get(run, "spread") &&
		    (th_is_linux(run) || th_number(run, "round") > 1 || !has_true_figures(run)))
			return true;
	return false;
}

/* The rounds of a row may come in any order, and each has the spread of them all. */
static json_t *group_rounds(const json_t *runs)
{
	char *spread;
	json_t *run;
	size_t i;

	json_array_foreach(runs, i, run) {
		spread = json_dumps(json_object_get(run, "spread"), JSON_SORT_KEYS);
		json_object_set_new(run, "row", json_sprintf("%.0f %s %s", th_number(run, "frames"),
							     spread ?: "", th_string(run, "series")));
		free(spread);
	}
	return th_group_by(runs, "row");
}

/* The run that stands for its row: one that went wrong, if any did. */
static json_t *worst_of(const json_t *rounds)
{
	json_t *worst = json_array_get(rounds, 0), *run;
	size_t i;

	json_array_foreach(rounds, i, run)
		if (has_true_figures(worst) && strcmp(outcome_of(run), "ok"))
			worst = run;
	return worst;
}

static void draw(FILE *out, const json_t *rows, const struct measure *measure,
		 struct th_chart *chart)
{
	const json_t *spread;
	json_t *row;
	size_t i;

	chart->unit = measure->unit;
	json_array_foreach(rows, i, row) {
		spread = spread_of(row, measure->key);
		if (has_true_figures(row) && th_has(spread, "median"))
			th_chart_add(chart, th_string(row, "series"), (struct th_point){
				.frames = th_number(row, "frames"),
				.resident = th_number(spread_of(row, "resident_frames"), "median"),
				.value = th_number(spread, "median"),
				.low = th_number(spread, "low"),
				.high = th_number(spread, "high"),
			});
	}
	th_chart_draw(out, chart);
}

static void write_cell(FILE *out, const json_t *record, const char *key, double scale)
{
	fputs("<td>", out);
	if (th_has(record, key))
		th_html_number(out, scale * th_number(record, key));
	fputs("</td>", out);
}

static void write_table(FILE *out, const json_t *rows)
{
	json_t *row;
	size_t i, m;

	fputs("<div class=\"table\"><table><thead><tr><th class=\"text\">system</th><th>frames</th>", out);
	fputs("<th>outcome</th><th>ratio</th><th>% in the pool</th>", out);
	for (m = 0; m < ARRAY_SIZE(measures); m++)
		th_html_element(out, "th", measures[m].unit);
	fputs("</tr></thead><tbody>\n", out);
	json_array_foreach(rows, i, row) {
		fputs("<tr>", out);
		th_html_element(out, "th", th_string(row, "series"));
		write_cell(out, row, "frames", 1);
		th_html_element(out, "td", outcome_of(row));
		write_cell(out, th_is_comparable(row) ? row : NULL, "ratio", 1);
		write_cell(out, row, "pool_share", 100);
		for (m = 0; m < ARRAY_SIZE(measures); m++)
			write_cell(out, spread_of(row, measures[m].key), "median", 1);
		fputs("</tr>\n", out);
	}
	fputs("</tbody></table></div>\n", out);
}

void th_write_comparison(FILE *out, const json_t *runs)
{
	struct th_chart charts[ARRAY_SIZE(measures)] = {}, *first = NULL;
	json_t *rows = th_must(json_array()), *sound_runs = th_must(json_array());
	json_t *groups = group_rounds(runs), *rounds;
	const char *key;
	size_t m;

	json_object_foreach(groups, key, rounds) {
		json_array_append(rows, worst_of(rounds));
		if (has_true_figures(worst_of(rounds)))
			json_array_extend(sound_runs, rounds);
	}
	fputs("<p>Lower is better. A row has the medians of its runs, and a whisker spans them.\n"
	      "The ratio is of pages read, over Linux's. A row that went wrong is not drawn.</p>\n",
	      out);
	write_table(out, rows);
	for (m = 0; m < ARRAY_SIZE(measures); m++) {
		if (!measures[m].drawn)
			continue;
		charts[m].like = first;
		draw(out, rows, &measures[m], &charts[m]);
		first = first ?: &charts[m];
	}
	th_write_refaults(out, sound_runs, first->count && first->series->color ? first : NULL);
	for (m = 0; m < ARRAY_SIZE(measures); m++)
		th_chart_free(&charts[m]);
	json_decref(sound_runs);
	json_decref(rows);
	json_decref(groups);
}
