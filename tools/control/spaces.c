// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "files.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/text.h"

#define BLANKS		" \t"
#define LONGEST_WAIT_MS	512

static json_t *parse_space(const char *header, char *line)
{
	char *names = th_must(strdup(header)), *in_names, *in_line, *name, *word;
	json_t *space = th_must(json_object());
	long owner;

	for (name = strtok_r(names, BLANKS, &in_names), word = strtok_r(line, BLANKS, &in_line);
	     name && word;
	     name = strtok_r(NULL, BLANKS, &in_names), word = strtok_r(NULL, BLANKS, &in_line))
		json_object_set_new(space, name, word[strspn(word, "0123456789")] ?
				    th_json_text(word) : json_integer(strtoll(word, NULL, 10)));
	owner = th_number(space, "owner");
	json_object_set_new(space, "name", json_string(th_process_name(owner).text));
	free(names);
	return space;
}

json_t *th_spaces_read(void)
{
	char *text = th_debugfs_read("spaces"), *rest = text, *header = strsep(&rest, "\n"), *line;
	json_t *spaces = th_must(json_array());

	while ((line = strsep(&rest, "\n")))
		json_array_append_new(spaces, parse_space(header, line));
	free(text);
	return spaces;
}

bool th_spaces_fall_to(u64 count)
{
	struct th_stats stats;
	int wait_ms;

	for (wait_ms = 1; ; wait_ms *= 2) {
		th_stats_read(&stats);
		if (stats.spaces <= count || wait_ms > LONGEST_WAIT_MS)
			return stats.spaces <= count;
		usleep(wait_ms * 1000);
	}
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
