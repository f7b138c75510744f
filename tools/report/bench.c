// SPDX-License-Identifier: GPL-2.0
/* Figures from the benchmarks that are no experiments, and from all those of 0.1.0 and 0.2.0. */
#include "chart.h"
#include "gnuplot.h"
#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "report.h"

static bool is_comparable(const json_t *figure)
{
	return th_is_comparable(figure) && strcmp(th_string(figure, "outcome"), TH_SPOILT);
}

static void write_workload(FILE *out, const char *workload, const json_t *figures)
{
	struct th_chart chart __free(chart) = { .unit = th_string(json_array_get(figures, 0), "unit") };
	json_t *kernels __free(json) = th_group_by(figures, "kernel"), *figure, *name;
	bool several = json_object_size(kernels) > 1;

	th_for_each(figure, figures) {
		if (!is_comparable(figure))
			continue;
		name = th_must(json_sprintf("%s%s%s", th_string(figure, "system"), several ? " " : "",
					    several ? th_string(figure, "kernel") : ""));
		th_chart_add(&chart, json_string_value(name), (struct th_point){
			.frames = th_number(figure, "frames"),
			.value = th_number(figure, "value"),
			.low = th_number(figure, "low"),
			.high = th_has(figure, "low") ? th_number(figure, "high") : 0,
		});
		json_decref(name);
	}
	if (*workload)
		th_html(out, "<h4>%s</h4>", workload);
	th_charts_begin(false);
	th_plots_name(th_string(json_array_get(figures, 0), "benchmark"), workload);
	th_chart_sort(&chart);
	if (th_chart_has_curves(&chart))
		th_chart_curves(out, &chart);
	else if (chart.count)
		th_chart_bars(out, &chart);
}

static void write_table(FILE *out, const json_t *figures)
{
	static const char * const words[] = { "workload", "system", "unit", "outcome", NULL };
	static const char * const numbers[] = { "frames", "value", "low", "high", "ratio", NULL };
	json_t *figure;

	th_for_each(figure, figures)
		if (!is_comparable(figure))
			json_object_del(figure, "ratio");
	fputs("<details><summary>The figures</summary>", out);
	th_html_table(out, figures, words, numbers);
	fputs("</details>\n", out);
}

static void write_benchmark(FILE *out, const char *benchmark, const json_t *figures)
{
	json_t *units __free(json) = th_group_by(figures, "unit"), *of_unit, *workloads, *group;
	const char *unit, *workload;

	th_html(out, "<h3>%s</h3>", benchmark);
	th_html_warnings(out, figures);
	json_object_foreach(units, unit, of_unit) {
		workloads = th_group_by(of_unit, "workload");
		json_object_foreach(workloads, workload, group)
			write_workload(out, workload, group);
		json_decref(workloads);
	}
	write_table(out, figures);
	th_html_origins(out, figures);
}

void th_write_benchmarks(FILE *out, const json_t *figures)
{
	json_t *benchmarks __free(json) = th_group_by(figures, "benchmark"), *group;
	const char *benchmark;

	fputs("<h2>Benchmarks</h2>\n<p>Lower is better, except for a rate. A whisker spans the values behind a figure.</p>\n", out);
	json_object_foreach(benchmarks, benchmark, group)
		write_benchmark(out, benchmark, group);
}
