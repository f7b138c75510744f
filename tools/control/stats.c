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

void th_stats_parse(struct th_stats *stats, char *text)
{
	char *line, *name;
	size_t i;

	*stats = (struct th_stats){};
	while ((line = strsep(&text, "\n"))) {
		name = strsep(&line, " ");
		for (i = 0; line && i < ARRAY_SIZE(fields); i++)
			if (!strcmp(name, fields[i].name))
				*value_of(stats, i) = strtoull(line, NULL, 10);
	}
}

void th_stats_read(struct th_stats *stats)
{
	char *text = th_debugfs_read("stats");

	th_stats_parse(stats, text);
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
}

json_t *th_stats_json(const struct th_stats *stats)
{
	json_t *object = th_must(json_object());
	size_t i;

	for (i = 0; i < ARRAY_SIZE(fields); i++)
		json_object_set_new(object, fields[i].name, json_integer(*value_of(stats, i)));
	return object;
}
