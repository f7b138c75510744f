// SPDX-License-Identifier: GPL-2.0
#include "files.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"

#define BLANKS		" \t"

static json_t *parse_space(const char *header, char *line)
{
	char *names __free(memory) = th_strdup(header), *in_names, *in_line, *name, *word;
	json_t *space = json_object();
	long owner;

	for (name = strtok_r(names, BLANKS, &in_names), word = strtok_r(line, BLANKS, &in_line);
	     name && word;
	     name = strtok_r(NULL, BLANKS, &in_names), word = strtok_r(NULL, BLANKS, &in_line))
		json_object_set_new(space, name, word[strspn(word, "0123456789")] ?
				    th_json_text(word) : json_integer(strtoll(word, NULL, 10)));
	owner = th_number(space, "owner");
	json_object_set_new(space, "name", json_string(th_process_name(owner).text));
	return space;
}

json_t *th_spaces_read(void)
{
	char *text __free(memory) = th_debugfs_read("spaces"), *rest = text;
	char *header = strsep(&rest, "\n"), *line;
	json_t *spaces = json_array();

	while ((line = strsep(&rest, "\n")))
		json_array_append_new(spaces, parse_space(header, line));
	return spaces;
}

bool th_spaces_fall_to(u64 count)
{
	struct th_stats stats;
	int waited = 0;

	do
		th_stats_read(&stats);
	while (stats.spaces > count && th_back_off(&waited, 1000));
	return stats.spaces <= count;
}

/* A negative width aligns to the left. */
static const struct space_column {
	const char *key, *heading;
	int width;
} columns[] = {
	{ "id", "ID", 4 },
	{ "owner", "PID", 7 },
	{ "name", "NAME", -10 },
	{ "state", "STATE", -7 },
	{ "kind", "KIND", -7 },
	{ "size", "SIZE", 6 },
	{ "resident", "RES", 6 },
	{ "share", "SHARE", 6 },
	{ "working_set", "WSET", 6 },
	{ "fault_rate", "MISS/S", 6 },
	{ "pinned", "PIN", 4 },
	{ "misses", "MISSES", 7 },
	{ "weight", "WEIGHT", 6 },
	{ "min", "MIN", 6 },
	{ "max", "MAX", 6 },
};

/* The first columns are never shortened. */
#define IDENTIFIERS	2
#define NARROW_COLUMNS	11

void th_space_format(char line[TH_LINE_SIZE], const json_t *space, bool wide)
{
	size_t i, count = wide ? ARRAY_SIZE(columns) : NARROW_COLUMNS;

	for (i = 0; i < count; i++) {
		const struct space_column *c = &columns[i];
		const json_t *value = json_object_get(space, c->key);
		int most = i < IDENTIFIERS ? 10 : abs(c->width);
		struct th_brief figure = th_brief(json_number_value(value), most);

		line += sprintf(line, "%s%*.*s", i ? " " : "", c->width, most,
				space ? json_string_value(value) ?: figure.text : c->heading);
	}
}
