// SPDX-License-Identifier: GPL-2.0
/* The results of an experiment: its ratios over all workloads, and then each workload. */
#include "chart.h"
#include "experiment/output.h"
#include "gnuplot.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

/* The baseline's own ratio is the line at 1. */
static void draw_ratios(FILE *out, const char *unit, const json_t *records)
{
	json_t *cells __free(json) = th_group_by(records, "cell");
	json_t *groups __free(json) = json_array(), *cell, *record;
	const char *key, *baseline = th_string(json_array_get(records, 0), "baseline");
	struct th_chart chart __free(chart) = {};
	bool rated = false;
	char *label __free(memory) = NULL;

	json_object_foreach(cells, key, cell) {
		if (!*th_string(json_array_get(cell, 0), "system"))
			continue;
		th_for_each(record, cell) {
			if (*th_string(record, "baseline") && strcmp(baseline, th_string(record, "baseline")))
				baseline = "the baseline";
			if (json_is_true(json_object_get(record, "is_baseline")))
				continue;
			rated |= th_has(record, "ratio");
			th_chart_add(&chart, th_string(record, "system"), (struct th_point){
				.frames = json_array_size(groups),
				.value = th_number(record, "ratio"),
				.low = th_number(record, "ratio_low"),
				.high = th_number(record, "ratio_high"),
				.spoilt = !th_has(record, "ratio"),
			});
		}
		json_array_append(groups, json_array_get(cell, 0));
	}
	label = th_format("%s, relative to %s", unit, baseline);
	chart.unit = label;
	if (rated)
		th_chart_ratios(out, &chart, groups, unit);
}

static void write_hashes(FILE *out, const json_t *result, const char *key)
{
	const char *name;
	json_t *hash;

	json_object_foreach(json_object_get(result, key), name, hash)
		th_html(out, "%s  %s\n", json_string_value(hash) ?: "", name);
}

static void write_file(FILE *out, const json_t *results)
{
	json_t *sections __free(json) = th_group_by(results, "fingerprint"), *group;
	json_t *last = json_array_get(results, json_array_size(results) - 1);
	char *text __free(memory) = th_strdup(th_string(last, "experiment_file")), *rest = text, *line;
	const char *key;

	fputs("<h3>The experiment's file</h3>\n", out);
	th_html_command(out, json_object_get(last, "experiment_command"));
	fputs("<pre>", out);
	while ((line = strsep(&rest, "\n"))) {
		for (key = line; (key = strpbrk(key, "\t\r"));)
			line[key - line] = ' ';
		th_html(out, "%s\n", line);
	}
	fputs("</pre>\n<details><summary>SHA-256 of the programs and inputs</summary><pre>", out);
	json_object_foreach(sections, key, group) {
		th_html(out, "[%s]\n", th_string(json_array_get(group, 0), "section"));
		write_hashes(out, json_array_get(group, 0), "sha256");
		write_hashes(out, json_array_get(group, 0), "setup_sha256");
	}
	fputs("</pre></details>\n", out);
}

void th_write_experiment(FILE *out, const char *title, const char *name, const json_t *results)
{
	static const char *const words[] = { "workload", "size", "system", "outcome", NULL };
	static const char *const numbers[] = { "value", "low", "high", "ratio", "ratio_low",
					       "ratio_high", "runs", "boots", NULL };
	json_t *summary __free(json) = th_summary_of(results);
	json_t *units __free(json) = th_group_by(summary, "unit"), *records;
	json_t *sections __free(json) = th_group_by(results, "fingerprint"), *group;
	const char *key;

	if (strcmp(name, title))
		th_html(out, "<h2>%s</h2>", name);
	fputs("<p>A value is the median of its runs. A ratio's whisker spans the ratios of runs that were made side by side.\n"
	      "The means are over the workloads and sizes at which every system paged and has a ratio.</p>\n", out);
	th_charts_begin(true);
	json_object_foreach(units, key, records) {
		th_html(out, "<h3>%s</h3>", key);
		th_plots_name("all", name);
		draw_ratios(out, key, records);
		th_html_table(out, records, words, numbers);
	}
	json_object_foreach(sections, key, group)
		th_write_workload(out, th_string(json_array_get(group, 0), "section"), group);
	write_file(out, results);
}
