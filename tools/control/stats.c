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

/* The module prints the fields in order, so the search starts at @from. Returns -1 for none. */
static int find_field(const char *name, size_t from)
{
	size_t i;

	for (i = from; i < from + ARRAY_SIZE(fields); i++)
		if (!strcmp(name, fields[i % ARRAY_SIZE(fields)].name))
			return i % ARRAY_SIZE(fields);
	return -1;
}

/* @name is policy.NAME or fetch.NAME. */
static void add_own(struct th_own_counters *own, const char *name, u64 value)
{
	int seam = strncmp(name, "fetch.", strlen("fetch.")) ? TH_REPLACES : TH_READS_AHEAD, i = 0;

	while (i < TH_MAX_COUNTERS - 1 && *own->names[seam][i])
		i++;
	snprintf(own->names[seam][i], TH_NAME_SIZE, "%s", strchr(name, '.') + 1);
	own->values[seam][i] = value;
}

static void parse_lines(struct th_stats *stats, char *text)
{
	static const char distance[] = "refault_distance_", latency[] = "miss_ns_";
	char *line, *name;
	int field = -1;
	u64 value;

	while ((line = strsep(&text, "\n"))) {
		name = strsep(&line, " ");
		if (!line)
			continue;
		value = strtoull(line, NULL, 10);
		if (!strncmp(name, distance, strlen(distance))) {
			stats->histograms.distances[th_distance_bucket(atoll(name + strlen(distance)))] = value;
		} else if (!strncmp(name, latency, strlen(latency))) {
			stats->histograms.latencies[th_latency_bucket(atoll(name + strlen(latency)))] = value;
		} else if (strchr(name, '.')) {
			add_own(&stats->own, name, value);
		} else {
			field = find_field(name, field + 1);
			if (field >= 0)
				*value_of(stats, field) = value;
		}
	}
}

void th_stats_parse(struct th_stats *stats, char *text)
{
	*stats = (struct th_stats){};
	parse_lines(stats, text);
}

void th_counters_read(struct th_stats *stats)
{
	char *text __free(memory) = th_debugfs_read("stats");

	th_stats_parse(stats, text);
}

void th_stats_read(struct th_stats *stats)
{
	char *latency __free(memory) = th_debugfs_read("latency");

	th_counters_read(stats);
	parse_lines(stats, latency);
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
	th_own_subtract(now->own.values, before->own.values);
	th_histograms_subtract(&now->histograms, &before->histograms);
	now->miss_median_ns = th_latency_percentile(&now->histograms, 50);
	now->miss_p99_ns = th_latency_percentile(&now->histograms, 99);
}

void th_own_subtract(u64 now[][TH_MAX_COUNTERS], const u64 before[][TH_MAX_COUNTERS])
{
	for (int seam = 0; seam < TH_NR_SEAMS; seam++)
		for (int i = 0; i < TH_MAX_COUNTERS; i++)
			now[seam][i] -= min(now[seam][i], before[seam][i]);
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
	json_t *array = json_array();
	size_t i, used = TH_DISTANCE_BUCKETS;

	while (used && !histograms->distances[used - 1])
		used--;
	for (i = 0; i < used; i++)
		json_array_append_new(array, json_integer(histograms->distances[i]));
	return array;
}

/* Where both policies have a counter of one name, that of the read-ahead policy is fetch.NAME. */
json_t *th_own_counters_json(const struct th_own_counters *own)
{
	json_t *object = NULL;

	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		for (int i = 0; i < TH_MAX_COUNTERS && *own->names[seam][i]; i++) {
			const char *name = own->names[seam][i];

			object = object ?: json_object();
			json_object_set_new(object, json_object_get(object, name) ? th_path("fetch.%s", name) : name,
					    json_integer(min_t(u64, own->values[seam][i], INT64_MAX)));
		}
	}
	return object;
}

json_t *th_stats_json(const struct th_stats *stats)
{
	json_t *object = json_object();
	size_t i;

	for (i = 0; i < ARRAY_SIZE(fields); i++)
		json_object_set_new(object, fields[i].name, json_integer(*value_of(stats, i)));
	json_object_set_new(object, "refault_distances", th_distances_json(&stats->histograms));
	return object;
}
