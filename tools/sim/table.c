// SPDX-License-Identifier: GPL-2.0
/* Results as text: a table for each trace, with the columns that tell something. */
#include "lib/json.h"
#include "lib/text.h"
#include "output.h"

#define CELL_SIZE	64

struct column {
	const char *heading;
	const char *key;
	void (*format)(char *cell, const json_t *value, const json_t *result);
	int width;
};

static void format_plain(char *cell, const json_t *value, const json_t *result)
{
	if (json_is_string(value))
		snprintf(cell, CELL_SIZE, "%s", json_string_value(value));
	else if (json_is_integer(value))
		snprintf(cell, CELL_SIZE, "%lld", json_integer_value(value));
	else
		snprintf(cell, CELL_SIZE, "%.10g", json_number_value(value));
}

static void format_percent(char *cell, const json_t *value, const json_t *result)
{
	snprintf(cell, CELL_SIZE, "%.2f%%", 100 * json_number_value(value));
}

static void format_distance(char *cell, const json_t *value, const json_t *result)
{
	double misses = th_number(result, "misses");

	if (json_integer_value(value) && th_is_comparable(result))
		snprintf(cell, CELL_SIZE, "%+.1f%%", 100 * (misses / json_number_value(value) - 1));
}

static void format_ns(char *cell, const json_t *value, const json_t *result)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	double time = json_number_value(value);
	size_t unit = 0;

	for (; time >= 999.5 && unit < ARRAY_SIZE(units) - 1; unit++)
		time /= 1000;
	snprintf(cell, CELL_SIZE, "%.3g %s", time, units[unit]);
}

static void format_seconds(char *cell, const json_t *value, const json_t *result)
{
	snprintf(cell, CELL_SIZE, "%.3f", json_number_value(value));
}

static const struct column leading[] = {
	{ "backend", "backend", format_plain, 0 },
	{ "policy", "policy", format_plain, 0 },
	{ "frames", "frames", format_plain, 0 },
	{ "resident", "resident_frames", format_plain, 0 },
}, trailing[] = {
	{ "misses", "misses", format_plain, 0 },
	{ "miss ratio", "miss_ratio", format_percent, 0 },
	{ "write-backs", "writebacks", format_plain, 0 },
	{ "scanned", "scanned", format_plain, 0 },
	{ "forced", "forced", format_plain, 0 },
	{ "over opt", "opt_misses", format_distance, 0 },
	{ "access time", "access_time_ns", format_ns, 0 },
	{ "seconds", "seconds", format_seconds, 0 },
};

static const json_t *value_of(const json_t *result, const char *key)
{
	return json_object_get(result, key) ?:
	       json_object_get(json_object_get(result, "settings"), key);
}

static void format_cell(char *cell, const struct column *column, const json_t *result)
{
	const json_t *value = value_of(result, column->key);

	snprintf(cell, CELL_SIZE, "%s", th_tunable_find(column->key) > TH_TUNABLE_reclaim &&
		 json_object_get(result, "settings") ? "auto" : "-");
	if (value)
		column->format(cell, value, result);
}

/* Some columns would only repeat what goes without saying. */
static bool tells_something(const struct column *column, const json_t *result)
{
	const json_t *value = value_of(result, column->key);

	if (!strcmp(column->key, "forced"))
		return json_integer_value(value);
	if (!strcmp(column->key, "backend"))
		return value && strcmp(json_string_value(value), "twohand");
	return value;
}

static size_t add_column(const json_t *results, struct column *columns, size_t count,
			 struct column column)
{
	char cell[CELL_SIZE];
	bool wanted = false;
	json_t *result;
	size_t i;

	column.width = strlen(column.heading);
	json_array_foreach(results, i, result) {
		wanted |= tells_something(&column, result);
		format_cell(cell, &column, result);
		column.width = max_t(int, column.width, strlen(cell));
	}
	columns[count] = column;
	return count + wanted;
}

static size_t choose_columns(const struct th_plan *plan, const json_t *results,
			     struct column *columns)
{
	size_t count = 0, i;

	for (i = 0; i < ARRAY_SIZE(leading); i++)
		count = add_column(results, columns, count, leading[i]);
	for (i = TH_TUNABLE_policy + 1; i < TH_NR_TUNABLES; i++) {
		struct column varied = { th_tunables[i].name, th_tunables[i].name, format_plain, 0 };

		if (plan->values[i].count > 1)
			count = add_column(results, columns, count, varied);
	}
	for (i = 0; i < ARRAY_SIZE(trailing); i++)
		count = add_column(results, columns, count, trailing[i]);
	return count;
}

/* A NULL @result gives the headings. */
static void print_row(const struct column *columns, size_t count, const json_t *result)
{
	char cell[CELL_SIZE];
	size_t i;

	for (i = 0; i < count; i++) {
		const struct column *c = &columns[i];
		bool left = !strcmp(c->key, "policy") || !strcmp(c->key, "backend");

		if (result)
			format_cell(cell, c, result);
		printf("%*s%s", left ? -c->width : c->width, result ? cell : c->heading,
		       i + 1 < count ? "  " : "\n");
	}
}

static void print_title(const json_t *result)
{
	th_print_text(th_string(result, "trace"), 0);
	printf(": %lld references, %lld pages (",
	       json_integer_value(json_object_get(result, "references")),
	       json_integer_value(json_object_get(result, "pages")));
	th_print_text(th_string(result, "read_as"), 0);
	puts(")");
	if (th_has(result, "sample"))
		printf("Estimated from a sample of %g%% of the pages:\n", 100 * th_number(result, "sample"));
}

void th_results_table(const struct th_plan *plan, const json_t *results)
{
	struct column columns[ARRAY_SIZE(leading) + TH_NR_TUNABLES + ARRAY_SIZE(trailing)];
	json_t *by_trace = th_group_by(results, "trace"), *group, *result;
	size_t count = choose_columns(plan, results, columns), i;
	const char *trace, *gap = "";

	json_object_foreach(by_trace, trace, group) {
		fputs(gap, stdout);
		gap = "\n";
		print_title(json_array_get(group, 0));
		print_row(columns, count, NULL);
		json_array_foreach(group, i, result)
			print_row(columns, count, result);
	}
	json_decref(by_trace);
}
