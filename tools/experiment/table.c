// SPDX-License-Identifier: GPL-2.0
/* Results as tables of text, with a line for each row and the columns that tell something. */
#include <math.h>

#include "lib/message.h"
#include "lib/table.h"
#include "lib/text.h"
#include "output.h"

/* The keys of the columns. The tunables that vary go at the '*', and read-ahead at the '+'. */
#define FOR_TRACES	"backend policy frames resident_frames * misses miss_ratio + writebacks scanned forced " \
			"opt_misses access_time_ns seconds ratio"
#define FOR_PROGRAMS	"policy frames * misses + pages_read pages_written scanned stall_seconds seconds " \
			"pool_share status"
#define FOR_COMPARISONS	"backend policy frames * resident_frames + pages_read pages_written cpu_seconds seconds " \
			"stall_seconds pressure_seconds ratio pool_share status"

/* Before the name of a parameter, which may also be that of a figure. */
#define PARAMETER_KEY	"parameter."

enum line { MEDIAN, LOWEST, HIGHEST };

static void add_number(struct th_table *table, enum th_format format, double n)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	size_t unit = 0;

	for (; format == TH_NANOSECONDS && n >= 999.5 && unit < ARRAY_SIZE(units) - 1; unit++)
		n /= 1000;
	if (!isfinite(n))
		th_table_cell(table, "-");
	else if (format == TH_NANOSECONDS)
		th_table_cell(table, "%.3g %s", n, units[unit]);
	else if (format == TH_PERCENT)
		th_table_cell(table, "%.2f%%", 100 * n);
	else if (format == TH_SHARE)
		th_table_cell(table, "%.0f%%", floor(100 * n));
	else
		th_table_cell(table, format == TH_COUNT ? "%.0f" : format == TH_DECIMAL ? "%.3f" : "%.10g", n);
}

static void add_status(struct th_table *table, const json_t *run, bool compares)
{
	static const char *const words[TH_NR_OUTCOMES] = {
		[TH_OK] = "",
		[TH_OUTSIDE_POOL] = ", mostly outside the pool",
		[TH_NEVER_PAGED] = ", never paged",
		[TH_WRONG_OUTPUT] = ", failed the check",
		[TH_FAILED] = ", failed",
		[TH_OUT_OF_MEMORY] = ", killed for lack of memory",
		[TH_INTERRUPTED] = ", interrupted",
	};
	enum th_outcome outcome = th_result_outcome(run);

	th_table_cell(table, "%s%s", th_ending(run).text, !compares && outcome != TH_WRONG_OUTPUT ? "" :
		      !outcome && !th_is_comparable(run) ? ", " TH_SPOILT : words[outcome]);
}

/* A parameter's or a counter's own name, or else @key. */
static const char *plain_name(const char *key)
{
	bool marked = !strncmp(key, PARAMETER_KEY, strlen(PARAMETER_KEY)) ||
		      !strncmp(key, TH_COUNTER_KEY, strlen(TH_COUNTER_KEY));

	return marked ? strchr(key, '.') + 1 : key;
}

static void add_cell(struct th_table *table, const json_t *row, const char *key, enum line line, bool compares)
{
	const json_t *runs = th_runs(row), *run = th_runs_worst(runs);
	int id = th_tunable_find(key);
	bool is_setting = (id >= 0 && id < TH_FIRST_PARAMETER) ||
			  !strncmp(key, PARAMETER_KEY, strlen(PARAMETER_KEY));
	const json_t *settings = is_setting ? json_object_get(run, "settings") : NULL;
	const json_t *value = json_object_get(run, key) ?: json_object_get(settings, plain_name(key));
	struct th_spread s = strcmp(key, "ratio") ? th_runs_spread(runs, key) : th_row_ratio(row, th_ratio_key(run));
	const struct th_figure *figure = th_figure_named(key);

	if (line && !strcmp(key, "frames"))
		th_table_cell(table, line == LOWEST ? "lowest" : "highest");
	else if (line && (is_setting || json_is_string(value) || !strcmp(key, "status") ||
			  !strcmp(key, "opt_misses")))
		th_table_cell(table, "%s", "");
	else if (!strcmp(key, "status"))
		add_status(table, run, compares);
	else if (!strcmp(key, "opt_misses") && s.median && th_is_comparable(run) && value)
		th_table_cell(table, "%+.1f%%", 100 * (th_runs_spread(runs, "misses").median / s.median - 1));
	else if (!strcmp(key, "opt_misses") || (is_setting && strcmp(key, "frames") && th_result_is_linux(run)))
		th_table_cell(table, "-");
	else if (json_is_string(value) || (is_setting && !value))
		th_table_cell(table, "%s", json_string_value(value) ?: "auto");
	else if (is_setting)
		add_number(table, TH_COUNT, json_number_value(value));
	else
		add_number(table, figure ? figure->format : TH_REAL,
			   line == LOWEST ? s.low : line ? s.high : s.median);
}

/* For traces, some columns would only repeat what goes without saying. */
static bool tells_something(const json_t *results, const char *key, const struct th_plan *plan)
{
	json_t *result;

	th_for_each(result, results)
		if (!strcmp(key, "forced") ? th_number(result, key) : !!json_object_get(result, key))
			return strcmp(key, "backend") || plan->command || plan->backends.count;
	return false;
}

static void choose_columns(struct th_list *keys, const char *view, const struct th_plan *plan,
			   const json_t *results)
{
	struct th_list all __free(list) = {};
	const char *key;
	json_t *value;

	th_list_split(&all, "", view);
	th_for_each_word(word, &all) {
		th_for_each_tunable(id)
			if (*word == '*' && id > TH_TUNABLE_policy && plan->values[id].count > 1)
				th_list_append(keys, th_format("%s%s", id < TH_FIRST_PARAMETER ? "" : PARAMETER_KEY,
							       th_tunables[id].name));
		if (*word == '+' && th_results_read_ahead(results))
			th_list_split(keys, "", TH_READ_AHEAD_KEYS);
		if (!strcmp(word, "status"))
			json_object_foreach(json_object_get(json_array_get(results, 0), "figures"), key, value)
				th_list_add(keys, key);
		if (plan->files && !strncmp(word, "pages_", strlen("pages_"))) {
			th_list_append(keys, th_format("anon_%s", word));
			th_list_append(keys, th_format("file_%s", word));
		} else if (tells_something(results, word, plan)) {
			th_list_add(keys, word);
		}
	}
	th_results_counters(results, keys);
}

static void print_table(FILE *out, const char *view, const struct th_plan *plan, const json_t *results)
{
	json_t *rows __free(json) = th_rows_of(results), *row;
	json_t *baseline = json_object_get(json_array_get(rows, 0), "baseline");
	size_t most = json_array_size(th_runs(json_array_get(rows, 0))), i;
	struct th_table table = th_table_new(NULL);
	const struct th_figure *figure;
	struct th_list keys __free(list) = {};
	u32 line, k;

	choose_columns(&keys, view, plan, results);
	for (k = 0; k < keys.count; k++) {
		figure = th_figure_named(keys.words[k]);
		th_table_column(&table, figure && figure->heading ? figure->heading : plain_name(keys.words[k]));
	}
	json_array_foreach(rows, i, row)
		for (line = MEDIAN; line <= (json_array_size(th_runs(row)) > 1 ? HIGHEST : MEDIAN); line++)
			for (k = 0; k < keys.count; k++)
				add_cell(&table, row, keys.words[k], line, baseline || most > 1);
	th_table_print(&table, out);
	if (most > 1)
		fprintf(out, "Each row is the median of %s%zu runs.\n",
			most * i > json_array_size(results) ? "up to " : "", most);
	if (baseline)
		fprintf(out, "The ratio is of %s, over those of %s.\n", plan->command ? "pages read" : "misses",
			th_string(json_array_get(baseline, 0), "backend"));
	if (th_results_read_ahead(results))
		fprintf(out, "A page that was read ahead is no miss, and no major fault%s.\n",
			plan->command ? ", but is among those read" : "");
}

void th_print_traces(FILE *out, const struct th_plan *plan, const json_t *results)
{
	json_t *by_trace __free(json) = th_group_by(results, "trace"), *group, *first;
	const char *trace, *gap = "";
	char *title;

	json_object_foreach(by_trace, trace, group) {
		first = json_array_get(group, 0);
		title = th_format("%s: %.0f references, %.0f pages (%s)", trace, th_number(first, "references"),
				  th_number(first, "pages"), th_string(first, "read_as"));
		fprintf(out, "%s%s\n", gap, th_make_printable(title));
		if (th_has(first, "sample"))
			fprintf(out, "Estimated from a sample of %g%% of the pages:\n",
				100 * th_number(first, "sample"));
		print_table(out, FOR_TRACES, plan, group);
		gap = "\n";
		free(title);
	}
}

void th_print_programs(FILE *out, const struct th_plan *plan, const json_t *results)
{
	bool compares = plan->backends.count || plan->repeat > 1;

	if (!compares && th_plan_points(plan) == 1)
		return th_print_details(out, json_array_get(results, 0));
	print_table(out, compares ? FOR_COMPARISONS : FOR_PROGRAMS, plan, results);
	th_print_outside(out, results);
}
