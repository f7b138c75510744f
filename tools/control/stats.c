// SPDX-License-Identifier: GPL-2.0
#include "files.h"
#include "lib/message.h"

#define GAUGE(name, ...)	{ #name, offsetof(struct th_stats, name), false },
#define COUNTER(name, ...)	{ #name, offsetof(struct th_stats, name), true },

static const struct field {
	const char *name;
	size_t offset;
	bool counter;
} fields[] = { TH_GAUGES(GAUGE) TH_COUNTERS(COUNTER) };

static u64 *value_of(const struct th_stats *stats, size_t i)
{
	return (u64 *)((char *)stats + fields[i].offset);
}

bool th_stats_readable(void)
{
	return th_debugfs_readable("stats");
}

static void parse_lines(struct th_stats *stats, char *text)
{
	char *line, *name;
	u64 floor, count;
	size_t i;

	while ((line = strsep(&text, "\n"))) {
		if (sscanf(line, "refault_distance_%llu %llu", &floor, &count) == 2)
			stats->histograms.distances[th_distance_bucket(floor)] = count;
		if (sscanf(line, "miss_ns_%llu %llu", &floor, &count) == 2)
			stats->histograms.latencies[th_latency_bucket(floor)] = count;
		name = strsep(&line, " ");
		for (i = 0; line && i < ARRAY_SIZE(fields); i++)
			if (!strcmp(name, fields[i].name))
				*value_of(stats, i) = strtoull(line, NULL, 10);
	}
}

void th_stats_parse(struct th_stats *stats, char *text)
{
	*stats = (struct th_stats){};
	parse_lines(stats, text);
}

void th_stats_read(struct th_stats *stats)
{
	char *text = th_debugfs_read("stats"), *latency = th_debugfs_read("latency");

	th_stats_parse(stats, text);
	parse_lines(stats, latency);
	free(latency);
	free(text);
}

static bool was_reset(const struct th_stats *now, const struct th_stats *before)
{
	size_t i;

	/* rev is a quotient, which also falls when the pool grows. */
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		if (fields[i].counter && value_of(now, i) != &now->rev &&
		    *value_of(now, i) < *value_of(before, i))
			return true;
	return false;
}

void th_stats_subtract(struct th_stats *now, const struct th_stats *before)
{
	size_t i;

	if (was_reset(now, before))
		return;
	for (i = 0; i < ARRAY_SIZE(fields); i++)
		if (fields[i].counter)
			*value_of(now, i) -= min(*value_of(now, i), *value_of(before, i));
	th_histograms_subtract(&now->histograms, &before->histograms);
	now->miss_median_ns = th_latency_percentile(&now->histograms, 50);
	now->miss_p99_ns = th_latency_percentile(&now->histograms, 99);
}

void th_histograms_subtract(struct th_histograms *now, const struct th_histograms *before)
{
	size_t i;

	for (i = 0; i < TH_DISTANCE_BUCKETS; i++)
		now->distances[i] -= min(now->distances[i], before->distances[i]);
	for (i = 0; i < TH_LATENCY_BUCKETS; i++)
		now->latencies[i] -= min(now->latencies[i], before->latencies[i]);
}

json_t *th_distances_json(const struct th_histograms *histograms)
{
	json_t *array = th_must(json_array());
	size_t i, used = TH_DISTANCE_BUCKETS;

	while (used && !histograms->distances[used - 1])
		used--;
	for (i = 0; i < used; i++)
		json_array_append_new(array, json_integer(histograms->distances[i]));
	return array;
}

json_t *th_stats_json(const struct th_stats *stats)
{
	json_t *object = th_must(json_object());
	size_t i;

	for (i = 0; i < ARRAY_SIZE(fields); i++)
		json_object_set_new(object, fields[i].name, json_integer(*value_of(stats, i)));
	json_object_set_new(object, "refault_distances", th_distances_json(&stats->histograms));
	return object;
}
