// SPDX-License-Identifier: GPL-2.0
/* The policies' own counters: a table for each, by series and size. */
#include <math.h>

#include "chart.h"
#include "html.h"
#include "report.h"

static void write_counter(FILE *out, const json_t *results, const char *key)
{
	const char *name = key + strlen(TH_COUNTER_KEY), *help = "";
	struct th_chart chart __free(chart) = { .unit = name };
	json_t *result;

	th_for_each(result, results) {
		if (!th_result_is_sound(result) || isnan(th_result_get(result, key)))
			continue;
		help = *help ? help : th_string(json_object_get(result, "policy_counter_help"), name);
		th_chart_add(&chart, th_string(result, "series"), (struct th_point){
			.frames = th_number(result, "frames"),
			.value = th_result_get(result, key),
			.spoilt = true,	/* Nothing says which count is best. */
		});
	}
	if (!chart.count)
		return;
	th_html(out, "<h4>Counter %s</h4>\n", name);
	if (*help)
		th_html(out, "<p>%s</p>\n", help);
	th_chart_sort(&chart);
	th_chart_table(out, &chart);
}

void th_write_counters(FILE *out, const json_t *results)
{
	struct th_list keys __free(list) = {};

	th_results_counters(results, &keys);
	th_for_each_word(key, &keys)
		write_counter(out, results, key);
}
