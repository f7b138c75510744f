// SPDX-License-Identifier: GPL-2.0
/* Why a trace missed and for how long: the distances of its refaults, and its latencies. */
#include "chart.h"
#include "common/histogram.h"
#include "html.h"
#include "lib/message.h"
#include "report.h"

static const json_t *distances_of(const json_t *result)
{
	return json_object_get(result, "refault_distances");
}

/* A curve for every size would be too many, so the middle size stands for them. 0 if none has any. */
static double size_to_show(const json_t *results)
{
	struct th_chart sizes __free(chart) = {};
	double *frames, middle = 0;
	json_t *result;
	size_t count;

	th_for_each(result, results)
		if (json_array_size(distances_of(result)))
			th_chart_add(&sizes, "", (struct th_point){ .frames = th_number(result, "frames") });
	if (sizes.count) {
		frames = th_chart_frames(&sizes, &count);
		middle = frames[(count - 1) / 2];
		free(frames);
	}
	return middle;
}

static void write_distances(FILE *out, const json_t *results)
{
	struct th_chart chart __free(chart) = { .unit = "refaults" };
	double frames = size_to_show(results);
	size_t bucket, buckets = 2;
	json_t *result;

	if (!frames)
		return;
	th_for_each(result, results)
		if (th_number(result, "frames") == frames)
			buckets = max(buckets, json_array_size(distances_of(result)));
	th_for_each(result, results) {
		if (th_number(result, "frames") != frames || !json_is_array(distances_of(result)))
			continue;
		for (bucket = 0; bucket < buckets; bucket++)
			th_chart_add(&chart, th_string(result, "series"), (struct th_point){
				.frames = th_distance_floor(bucket),
				.value = json_number_value(json_array_get(distances_of(result), bucket)),
			});
	}
	th_html(out, "<h4>Refault distances at %g frames</h4>\n", frames);
	fputs("<p>A refault is a miss on a page that had been evicted.\n"
	      "A point counts those that lacked that many frames, or up to twice as many.</p>\n", out);
	th_chart_draw(out, &chart);
	th_chart_table(out, &chart);
}

static void write_latency(FILE *out, const json_t *results, const char *key, const char *unit)
{
	struct th_chart chart __free(chart) = { .unit = unit };
	json_t *result;

	th_for_each(result, results)
		if (th_number(result, key))
			th_chart_add(&chart, th_string(result, "series"), (struct th_point){
				.frames = th_number(result, "frames"),
				.value = th_number(result, key) / NSEC_PER_USEC,
			});
	if (chart.count) {
		th_chart_sort(&chart);
		th_chart_table(out, &chart);
	}
}

void th_write_refaults(FILE *out, const json_t *all)
{
	json_t *results __free(json) = json_array(), *result;

	th_for_each(result, all)
		if (th_result_is_sound(result))
			json_array_append(results, result);
	write_latency(out, results, "miss_median_ns", "microseconds of the median miss");
	write_latency(out, results, "miss_p99_ns", "microseconds of a miss at the 99th percentile");
	write_distances(out, results);
}
