// SPDX-License-Identifier: GPL-2.0
/* The results of sim, replay and run: a section for each trace. */
#include <math.h>

#include "chart.h"
#include "gnuplot.h"
#include "html.h"
#include "lib/json.h"
#include "lib/message.h"
#include "report.h"
#include "sim/opt.h"

/* Ratios compare only over one string of references, which real programs do not give. */
static double fixed_references(const json_t *result)
{
	return strcmp(th_string(result, "verb"), "run") ? floor(th_number(result, "references")) : 0;
}

struct charts {
	struct th_chart plotted, misses, cost;
	double references;
};

static void add_misses(struct charts *c, const char *name, struct th_point point)
{
	th_chart_add(&c->misses, name, point);
	point.value = c->references ? 100 * point.value / c->references : point.value;
	th_chart_add(&c->plotted, name, point);
}

static void add_bound(struct charts *c, const json_t *result)
{
	char *name __free(memory) = th_marked_name(th_opt_policy.name, result);

	add_misses(c, name, (struct th_point){
		.frames = th_number(result, "frames"),
		.value = th_number(result, "opt_misses"),
	});
}

static void add_result(struct charts *c, const json_t *result)
{
	const char *name = th_string(result, "series");
	struct th_point point = {
		.frames = th_number(result, "frames"),
		.resident = th_number(result, "resident_frames"),
		.value = th_number(result, "misses"),
		.spoilt = !th_result_is_sound(result),
	};
	char *apart;

	if (point.spoilt) {
		apart = th_format("%s, " TH_SPOILT, name);
		th_chart_add(&c->misses, apart, point);
		free(apart);
		return;
	}
	add_misses(c, name, point);
	/* The simulator's stalls are assumed, and those of a trace with company are the pool's. */
	if (point.value < 1 || !strcmp(th_string(result, "verb"), "sim") || th_number(result, "processes") > 1)
		return;
	/* Its stalls are also for late pages. */
	if (th_result_reads_ahead(result))
		return;
	point.value = 1e6 * th_number(result, "stall_seconds") / point.value;
	if (point.value)
		th_chart_add(&c->cost, name, point);
}

static void fill_charts(struct charts *c, const json_t *results)
{
	json_t *result;

	th_for_each(result, results) {
		add_result(c, result);
		if (th_has(result, "opt_misses"))
			add_bound(c, result);
	}
}

static void write_misses(FILE *out, const json_t *results)
{
	const json_t *first = json_array_get(results, 0);
	struct charts c = {
		.references = fixed_references(first),
		.misses.unit = "misses",
		.cost.unit = "microseconds stalled for each miss",
	};

	c.plotted.unit = c.references ? "miss ratio (%)" : "misses";
	fill_charts(&c, results);
	fputs("<p>", out);
	if (c.references)
		th_html(out, "%g references. ", c.references);
	fputs("Lower is better. In the table, the best after opt is bold, if all had the same memory.</p>\n", out);
	th_chart_draw(out, &c.plotted);
	th_chart_sort(&c.misses);
	th_chart_table(out, &c.misses);
	if (c.cost.count) {
		fputs("<h4>Cost of a miss</h4>\n", out);
		th_chart_draw(out, &c.cost);
	}
	th_write_refaults(out, results);
	th_chart_free(&c.plotted);
	th_chart_free(&c.misses);
	th_chart_free(&c.cost);
}

void th_write_workload(FILE *out, const char *name, const json_t *results)
{
	th_name_series(results);
	th_html(out, "<h3>%s</h3>", name);
	th_plots_name(name, "");
	th_html_warnings(out, results);
	if (th_is_comparison(results))
		th_write_comparison(out, results);
	else
		write_misses(out, results);
	th_write_read_ahead(out, results);
	th_write_counters(out, results);
	th_html_origins(out, results);
}

void th_write_results(FILE *out, const json_t *results)
{
	json_t *sections __free(json) = NULL, *group, *result;
	const char *section;

	/* One file read in two ways, or with two warm-ups, is two traces. */
	th_for_each(result, results)
		json_object_set_new(result, "heading", json_sprintf("%.0f %s",
				    fixed_references(result), th_string(result, "trace")));
	sections = th_group_by(results, "heading");
	fputs("<h2>Misses</h2>\n", out);
	json_object_foreach(sections, section, group) {
		th_charts_begin(false);
		th_write_workload(out, th_string(json_array_get(group, 0), "trace"), group);
	}
}
