// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "cli/cli.h"
#include "control/control.h"
#include "output.h"
#include "progress.h"

#define CELL_SIZE	64

/* New columns go at the end, since scripts count them. */
static const char *const csv_keys[] = {
	"trace", "policy", "frames", "references", "misses", "writebacks", "miss_ratio",
	"scanned", "opt_misses", "access_time_ns", "refbit", "reclaim", "settings", "pages",
	"minor_faults", "swept", "forced", "stall_seconds", "seconds", "backend",
	"resident_frames", "processes", "read_as",
};

struct column {
	const char *heading;
	const char *key;
	void (*format)(char *cell, const json_t *value, const json_t *result);
	int width;
};

static json_t *pending;

void th_result_set(json_t *result, const char *key, u64 value)
{
	json_object_set_new(result, key, json_integer(value));
}

json_t *th_result(const struct th_plan *plan, const struct th_tape *tape,
		  const struct th_settings *settings, const struct th_counts *counts)
{
	double p = (double)counts->misses / counts->references;
	char refbit[TH_NAME_SIZE], reclaim[TH_NAME_SIZE];
	json_t *result;

	th_settings_format(settings, TH_TUNABLE_refbit, refbit, sizeof(refbit));
	th_settings_format(settings, TH_TUNABLE_reclaim, reclaim, sizeof(reclaim));
	result = json_pack("{so,ss,sI,sI,sI,sI,sf,sI,sf,ss,ss,so,sI,sI,sI,sI,sf,so}",
			   "trace", th_json_text(tape->name),
			   "policy", settings->policy_name,
			   "frames", (json_int_t)settings->frames,
			   "references", counts->references,
			   "misses", counts->misses,
			   "writebacks", counts->writebacks,
			   "miss_ratio", p,
			   "scanned", counts->scanned,
			   "access_time_ns",
			   (1 - p) * plan->times.access_ns + p * plan->times.fault_ns,
			   "refbit", refbit,
			   "reclaim", reclaim,
			   "settings", th_settings_json(settings),
			   "pages", (json_int_t)tape->pages,
			   "minor_faults", counts->minor_faults,
			   "swept", counts->swept,
			   "forced", counts->forced,
			   "stall_seconds", (double)counts->stall_ns / NSEC_PER_SEC,
			   "read_as", th_json_text(tape->description));
	if (plan->warmup)
		th_result_set(result, "warmup", plan->warmup);
	return th_must(result);
}

static void format_plain(char *cell, const json_t *value, const json_t *result)
{
	if (json_is_string(value))
		snprintf(cell, CELL_SIZE, "%s", json_string_value(value));
	else if (json_is_integer(value))
		snprintf(cell, CELL_SIZE, "%lld", json_integer_value(value));
	else
		snprintf(cell, CELL_SIZE, "%.10g", json_number_value(value));
}

/* 0xef starts the full-width forms of '=' and its like, which some spreadsheets run too. */
static bool stays_text(const char *text)
{
	unsigned char first = *text;

	return isalpha(first) || (first >= 0x80 && first != 0xef) || text[strspn(text, ".")] == '/';
}

static void print_csv_text(const char *text, bool users)
{
	bool guard = users && !stays_text(text);
	bool quote = guard || strpbrk(text, "\",;\t\r\n");

	printf("%s%s", quote ? "\"" : "", guard ? "'" : "");
	for (; *text; text++) {
		if (*text == '"')
			putchar('"');
		putchar(*text);
	}
	fputs(quote ? "\"" : "", stdout);
}

static void print_csv_value(const char *key, json_t *value)
{
	const char *gap = "", *name;
	char cell[CELL_SIZE];
	json_t *member;

	if (json_is_string(value)) {
		print_csv_text(json_string_value(value), strcmp(key, "policy") ||
			       *json_string_value(value) == '-');
	} else if (json_is_number(value)) {
		format_plain(cell, value, NULL);
		fputs(cell, stdout);
	}
	json_object_foreach(value, name, member) {
		format_plain(cell, member, NULL);
		printf("%s%s=%s", gap, name, cell);
		gap = " ";
	}
}

static void print_csv(json_t *result)
{
	const size_t last = ARRAY_SIZE(csv_keys) - 1;
	static bool started;
	size_t i;

	for (i = 0; i <= last && !started; i++)
		printf("%s%c", csv_keys[i], i < last ? ',' : '\n');
	started = true;
	for (i = 0; i <= last; i++) {
		print_csv_value(csv_keys[i], json_object_get(result, csv_keys[i]));
		putchar(i < last ? ',' : '\n');
	}
	fflush(stdout);
	json_decref(result);
}

void th_output(const struct th_plan *plan, json_t *result)
{
	if (plan->style == TH_STYLE_TABLE) {
		pending = pending ?: th_must(json_array());
		json_array_append_new(pending, result);
		return;
	}
	th_progress_clear();
	if (plan->style == TH_STYLE_JSON)
		th_json_print(stdout, result);
	else
		print_csv(result);
}

int th_text_width(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

void th_print_text(const char *text, int width)
{
	printf("%*s", max(width - th_text_width(text), 0), "");
	for (; *text; text++)
		putchar(iscntrl((unsigned char)*text) ? '?' : *text);
}

static void format_percent(char *cell, const json_t *value, const json_t *result)
{
	snprintf(cell, CELL_SIZE, "%.2f%%", 100 * json_number_value(value));
}

static void format_distance(char *cell, const json_t *value, const json_t *result)
{
	double misses = json_number_value(json_object_get(result, "misses"));

	if (json_integer_value(value))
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

static size_t add_column(struct column *columns, size_t count, struct column column)
{
	char cell[CELL_SIZE];
	bool wanted = false;
	json_t *result;
	size_t i;

	column.width = strlen(column.heading);
	json_array_foreach(pending, i, result) {
		wanted |= tells_something(&column, result);
		format_cell(cell, &column, result);
		column.width = max_t(int, column.width, strlen(cell));
	}
	columns[count] = column;
	return count + wanted;
}

static size_t choose_columns(const struct th_plan *plan, struct column *columns)
{
	size_t count = 0, i;

	for (i = 0; i < ARRAY_SIZE(leading); i++)
		count = add_column(columns, count, leading[i]);
	for (i = TH_TUNABLE_policy + 1; i < TH_NR_TUNABLES; i++) {
		struct column varied = { th_tunables[i].name, th_tunables[i].name, format_plain, 0 };

		if (plan->values[i].count > 1)
			count = add_column(columns, count, varied);
	}
	for (i = 0; i < ARRAY_SIZE(trailing); i++)
		count = add_column(columns, count, trailing[i]);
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
	th_print_text(json_string_value(json_object_get(result, "trace")), 0);
	printf(": %lld references, %lld pages (",
	       json_integer_value(json_object_get(result, "references")),
	       json_integer_value(json_object_get(result, "pages")));
	th_print_text(json_string_value(json_object_get(result, "read_as")), 0);
	puts(")");
}

void th_output_flush(const struct th_plan *plan)
{
	struct column columns[ARRAY_SIZE(leading) + TH_NR_TUNABLES + ARRAY_SIZE(trailing)];
	size_t count = choose_columns(plan, columns), i;
	json_t *by_trace = th_must(json_object()), *results, *result;
	const char *trace, *gap = "";

	json_array_foreach(pending, i, result) {
		trace = json_string_value(json_object_get(result, "trace"));
		if (!json_object_get(by_trace, trace))
			json_object_set_new(by_trace, trace, json_array());
		json_array_append(json_object_get(by_trace, trace), result);
	}
	th_progress_clear();
	json_object_foreach(by_trace, trace, results) {
		fputs(gap, stdout);
		gap = "\n";
		print_title(json_array_get(results, 0));
		print_row(columns, count, NULL);
		json_array_foreach(results, i, result)
			print_row(columns, count, result);
	}
	json_decref(by_trace);
	json_decref(pending);
	pending = NULL;
}
