// SPDX-License-Identifier: GPL-2.0
/* The advice of tune: what it gains, and how the cost varies with each setting. */
#include <math.h>

#include "chart.h"
#include "gnuplot.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

#define CURVE_COLOR	"#0072b2"
#define DEFAULT_COLOR	"#555555"
#define FOUND_COLOR	"#d55e00"
#define COST_UNIT	"cost (% of the defaults')"

static bool is_improved(const json_t *advice)
{
	return json_is_true(json_object_get(advice, "improved"));
}

static void write_verdict(FILE *out, const json_t *advice)
{
	const char *name, *separator = ". The weights are ";
	json_t *weight;

	if (is_improved(advice))
		fprintf(out, "<p>These settings cost %.1f%% less than", 100 * th_number(advice, "gain"));
	else
		fputs("<p>Nothing beats", out);
	th_html(out, " the defaults of policy %s", th_string(advice, "default_policy"));
	json_object_foreach(json_object_get(advice, "weights"), name, weight) {
		th_html(out, "%s%s", separator, name);
		fprintf(out, " %g", json_number_value(weight));
		separator = ", ";
	}
	fputs(".</p>\n", out);
	if (!is_improved(advice))
		return;
	th_html(out, "<p><code>%s</code></p>\n", th_string(advice, "set"));
}

static void add_bar(struct th_chart *chart, const char *name, const char *suffix, double score)
{
	char *label __free(memory) = th_format("%s%s", name, suffix);

	th_chart_add(chart, label, (struct th_point){ .value = 100 * score });
}

static void write_costs(FILE *out, const json_t *advice)
{
	struct th_chart chart __free(chart) = { .unit = COST_UNIT };
	json_t *policy;

	th_for_each(policy, json_object_get(advice, "policies"))
		add_bar(&chart, th_string(policy, "policy"), ", default settings",
			th_number(policy, "score"));
	if (is_improved(advice))
		add_bar(&chart, th_string(advice, "policy"), ", as found", 1 - th_number(advice, "gain"));
	if (chart.count > 1)
		th_chart_draw(out, &chart);
}

static void write_counts(FILE *out, const json_t *advice)
{
	static const char * const words[] = { "trace", "settings", NULL };
	static const char * const sides[] = { "defaults", "found" };
	static const char * const numbers[] = { "misses", "writebacks", "examined", "minor_faults",
						"waits", "cost", NULL };
	json_t *lines __free(json) = json_array(), *trace, *line;
	size_t side;

	th_for_each(trace, json_object_get(advice, "traces")) {
		for (side = 0; side <= is_improved(advice); side++) {
			line = json_pack("{ss ss}", "trace", th_string(trace, "trace"), "settings", sides[side]);
			json_object_update(line, json_object_get(json_array_get(json_object_get(trace, "speeds"), 0),
								 sides[side]));
			json_array_append_new(lines, line);
		}
	}
	th_html_table(out, lines, words, numbers);
}

/* The costs that the panels span, in percent. */
struct span {
	double low, high;
};

static struct span span_of(const json_t *tunables)
{
	struct span span = { INFINITY, 0 };
	json_t *tunable, *rung;

	th_for_each(tunable, tunables) {
		th_for_each(rung, json_object_get(tunable, "ladder")) {
			span.low = min(span.low, 100 * th_number(rung, "score"));
			span.high = max(span.high, 100 * th_number(rung, "score"));
		}
	}
	/* One very bad value would flatten every other curve. */
	span.high = min(span.high, 2 * span.low);
	return (struct span){ floor(span.low - 0.5), ceil(span.high + 0.5) };
}

static void draw_ladder(FILE *out, const json_t *advice, const json_t *tunable, struct span span)
{
	double usual = max(th_number(tunable, "default"), 1.0), first = usual, last = usual, value;
	struct th_plot plot;
	json_t *rung;

	th_plot_begin(&plot, 290, 190);
	fputs("$ladder << END\n", plot.script);
	th_for_each(rung, json_object_get(tunable, "ladder")) {
		value = max(th_number(rung, "value"), 1.0);
		first = min(first, value);
		last = max(last, value);
		fprintf(plot.script, "%.17g %g\n", value, 100 * th_number(rung, "score"));
	}
	fputs("END\nset margins 6, 2.5, 1.8, 0.6\nset tics font ',11'\n", plot.script);
	th_plot_from_zero(&plot, 'y', span.high - span.low, 5);
	th_plot_log_x(&plot, first, max(last, 2.5 * first), 5, false);
	fprintf(plot.script,
		"set yrange [%.17g:%.17g]\n"
		"set arrow from %.17g, graph 0 to %.17g, graph 1 nohead dt 2 lc rgb '" DEFAULT_COLOR "'\n"
		"set label at %.17g, %g point pt 7 ps 0.9 lc rgb '" FOUND_COLOR "' front\n"
		"plot $ladder with linespoints lw 2 pt 7 ps 0.35 lc rgb '" CURVE_COLOR "'\n",
		span.low, span.high, usual, usual, max(th_number(tunable, "value"), 1.0),
		100 * (1 - th_number(advice, "gain")));
	th_plot_end(&plot, out, th_string(tunable, "name"));
}

static void write_ladders(FILE *out, const json_t *advice)
{
	json_t *tunables = json_object_get(advice, "tunables"), *tunable;
	struct span span = span_of(tunables);

	if (isinf(span.low))
		return;
	fputs("<p>Each panel varies one setting, while the others stay as advised. It shows the cost\n"
	      "as a percentage of the defaults'. The dashed line is the default value, and the orange\n"
	      "dot is the advice.</p>\n<div class=\"panels wide\">\n", out);
	th_for_each(tunable, tunables) {
		if (!json_array_size(json_object_get(tunable, "ladder")))
			continue;
		th_html(out, "<figure><figcaption>%s</figcaption>", th_string(tunable, "name"));
		draw_ladder(out, advice, tunable, span);
		fputs("</figure>\n", out);
	}
	fputs("</div>\n", out);
}

static void write_tunables(FILE *out, const json_t *advice)
{
	static const char * const words[] = { "name", "state", NULL };
	static const char * const numbers[] = { "default", "value", "%_gain_over_its_default",
						"%_risk_of_its_worst_value", NULL };
	json_t *tunables = json_object_get(advice, "tunables"), *tunable;

	th_for_each(tunable, tunables) {
		if (!json_array_size(json_object_get(tunable, "ladder")))
			continue;
		th_result_set(tunable, numbers[2], round(1000 * th_number(tunable, "gain")) / 10);
		th_result_set(tunable, numbers[3], round(1000 * th_number(tunable, "risk")) / 10);
	}
	th_html_table(out, tunables, words, numbers);
}

static void write_advice(FILE *out, json_t *advice)
{
	json_t *alone __free(json) = th_must(json_pack("[O]", advice)), *trace;

	th_charts_begin(false);
	th_plots_name("tune", "");
	fputs("<h3>", out);
	th_for_each(trace, json_object_get(advice, "traces"))
		th_html(out, "%s, ", th_string(trace, "trace"));
	th_html(out, "in %g frames</h3>\n", th_number(advice, "frames"));
	th_html_warnings(out, alone);
	write_verdict(out, advice);
	write_costs(out, advice);
	write_counts(out, advice);
	fputs("<h4>How much each setting matters</h4>\n", out);
	write_ladders(out, advice);
	write_tunables(out, advice);
	th_html_origins(out, alone);
}

void th_write_advice(FILE *out, const json_t *records)
{
	json_t *advice;

	fputs("<h2>Tuning</h2>\n", out);
	th_for_each(advice, records)
		write_advice(out, advice);
}
