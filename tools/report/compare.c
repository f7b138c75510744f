// SPDX-License-Identifier: GPL-2.0
/* The runs of one command, if they were repeated, went wrong or include Linux's. */
#include "chart.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

/* The figures in the table. The first few after the resident frames also get a chart. */
static const char *const keys[] = {
	"resident_frames", "pages_read", "pages_written", "cpu_seconds", "seconds", "stall_seconds", "pressure_seconds",
	"anon_pages_read", "anon_pages_written", "file_pages_read", "file_pages_written",
};

#define LAST_DRAWN	4
/* The last few are only for runs with --files. */
#define NR_BY_KIND	4

static const json_t *spread_of(const json_t *run, const char *key)
{
	return json_object_get(json_object_get(run, "spread"), key);
}

/* Linux counts no misses like the module's, and a chart of misses has no outcome. */
bool th_is_comparison(const json_t *runs)
{
	json_t *run;

	th_for_each(run, runs)
		if (!strcmp(th_string(run, "verb"), "run") && json_object_get(run, "spread") &&
		    (th_result_is_linux(run) || th_number(run, "round") > 1 || th_has(run, "boot") ||
		     !th_result_is_sound(run)))
			return true;
	return false;
}

/* Each run has the spread of its whole row. */
static void draw(FILE *out, const json_t *rows, const char *key)
{
	struct th_chart chart __free(chart) = { .unit = th_figure_named(key)->unit };
	const json_t *spread, *run;
	json_t *row;

	th_for_each(row, rows) {
		run = th_runs_worst(th_runs(row));
		spread = spread_of(run, key);
		if (th_result_is_sound(run) && th_has(spread, "median"))
			th_chart_add(&chart, th_string(run, "series"), (struct th_point){
				.frames = th_number(run, "frames"),
				.resident = th_number(spread_of(run, "resident_frames"), "median"),
				.value = th_number(spread, "median"),
				.low = th_number(spread, "low"),
				.high = th_number(spread, "high"),
			});
	}
	th_chart_draw(out, &chart);
}

static void write_line(FILE *out, const json_t *run, size_t columns)
{
	size_t k;

	th_html(out, "<tr><th>%s</th>", th_string(run, "series"));
	th_html_cell(out, th_result_get(run, "frames"));
	th_html(out, "<td>%s</td><td>", th_result_verdict(run));
	if (th_is_comparable(run) && th_has(run, "ratio"))
		th_html_number(out, th_number(run, "ratio"));
	if (th_is_comparable(run) && th_number(run, "ratio_low") < th_number(run, "ratio_high"))
		fprintf(out, " <small>(%.2f to %.2f)</small>", th_number(run, "ratio_low"),
			th_number(run, "ratio_high"));
	fputs("</td>", out);
	th_html_cell(out, 100 * th_result_get(run, "pool_share"));
	for (k = 0; k < columns; k++)
		th_html_cell(out, th_result_get(spread_of(run, keys[k]), "median"));
	fputs("</tr>\n", out);
}

void th_write_comparison(FILE *out, const json_t *runs)
{
	json_t *rows __free(json) = th_rows_of(runs), *sound_runs __free(json) = json_array(), *row;
	bool files = *th_string(json_array_get(runs, 0), "files");
	size_t columns = ARRAY_SIZE(keys) - (files ? 0 : NR_BY_KIND), i;

	fputs("<p>Lower is better. A row has the medians of its runs, and a whisker spans them.\n"
	      "The ratio is of pages read. A row that went wrong is not drawn.</p>\n"
	      "<div class=\"table\"><table><thead><tr><th class=\"text\">system</th><th>frames</th>\n"
	      "<th>outcome</th><th>ratio</th><th>% in the pool</th>", out);
	for (i = 0; i < columns; i++)
		th_html(out, "<th>%s</th>", th_figure_named(keys[i])->unit);
	fputs("</tr></thead><tbody>\n", out);
	json_array_foreach(rows, i, row) {
		write_line(out, th_runs_worst(th_runs(row)), columns);
		if (th_result_is_sound(th_runs_worst(th_runs(row))))
			json_array_extend(sound_runs, th_runs(row));
	}
	fputs("</tbody></table></div>\n", out);
	for (i = 1; i <= LAST_DRAWN; i++)
		draw(out, rows, keys[i]);
	th_write_refaults(out, sound_runs);
}
