// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/message.h"
#include "lib/table.h"
#include "output.h"

/* A guest under --icount has a nanosecond for each instruction. */
static const char *unit_of(const json_t *run, const char *key)
{
	const struct th_figure *figure = th_figure_named(key);
	bool counts = !strcmp(th_string(run, "accelerator"), "icount");

	if (counts && !strcmp(key, "cpu_seconds"))
		return "billions of instructions";
	if (counts && !strcmp(key, "ns_per_miss"))
		return "instructions for each miss";
	if (!strcmp(key, "seconds") && !strcmp(th_string(run, "verb"), "sim"))
		return "CPU seconds";
	return figure && figure->unit ? figure->unit : key;
}

static void set_spread(json_t *record, const char *middle, const char *prefix, struct th_spread s)
{
	char key[16];

	th_result_set(record, middle, s.median);
	snprintf(key, sizeof(key), "%slow", prefix);
	th_result_set(record, key, s.low);
	snprintf(key, sizeof(key), "%shigh", prefix);
	th_result_set(record, key, s.high);
}

static void add_record(json_t *records, const json_t *row, const char *key)
{
	json_t *runs = th_runs(row), *run = th_runs_worst(runs), *baseline = json_object_get(row, "baseline");
	json_t *boots __free(json) = th_group_by(runs, "boot_id");
	json_t *shares = json_object_get(run, "shares"), *record;

	record = th_must(json_pack("{ss,ss,ss,so,sO,ss,ss,sb,ss,sI,sI}", "figure", key, "unit", unit_of(run, key),
				   "workload", th_string(run, "section"),
				   "size", json_sprintf(th_has(shares, "frames") ? "%.10g%%" : "%.0f",
							th_number(shares, "frames") ?: th_number(run, "frames")),
				   "frames", json_object_get(run, "frames"), "system", th_string(run, "series"),
				   "baseline", th_string(json_array_get(baseline, 0), "series"),
				   "is_baseline", baseline == runs, "outcome", th_result_verdict(run),
				   "runs", (json_int_t)json_array_size(runs),
				   "boots", (json_int_t)json_object_size(boots)));
	json_object_set_new(record, "cell", json_sprintf("%s %s %s", th_string(record, "workload"),
							 th_string(record, "size"), th_string(run, "fingerprint")));
	set_spread(record, "value", "", th_runs_spread(runs, key));
	set_spread(record, "ratio", "ratio_", th_row_ratio(row, key));
	if (json_object_get(run, key) || !th_figure_named(key))
		json_array_append(records, record);
	json_decref(record);
}

static void add_records(json_t *records, const json_t *row)
{
	json_t *run = json_array_get(th_runs(row), 0), *keys = json_object_get(run, "compare"), *value;
	const char *key;

	th_for_each(value, keys)
		add_record(records, row, json_string_value(value) ?: "");
	if (json_array_size(keys))
		return;
	add_record(records, row, th_ratio_key(run));
	json_object_foreach(json_object_get(run, "figures"), key, value)
		add_record(records, row, key);
}

/*
 * A cell is a workload at a size. Returns a record for each system but the baseline, from the cells in
 * which every system paged and has a ratio. NULL if the cells differ in their systems or their baseline.
 */
static json_t *records_for_means(const json_t *records)
{
	json_t *cells __free(json) = th_group_by(records, "cell");
	json_t *all __free(json) = th_group_by(records, "system"), *chosen = json_array();
	const char *baseline = th_string(json_array_get(records, 0), "baseline"), *key, *name;
	json_t *cell, *systems, *record;
	bool alike = true, whole;

	json_object_foreach(cells, key, cell) {
		systems = th_group_by(cell, "system");
		alike &= json_object_size(systems) == json_object_size(all);
		whole = true;
		th_for_each(record, cell) {
			alike &= !strcmp(th_string(record, "baseline"), baseline);
			whole &= th_number(record, "ratio") > 0 && !th_result_outcome(record);
		}
		json_object_foreach(systems, name, record)
			if (whole && strcmp(name, baseline))
				json_array_append(chosen, json_array_get(record, 0));
		json_decref(systems);
	}
	if (!alike)
		json_decref(chosen);
	return alike ? chosen : NULL;
}

/* A mean's range is from the mean of the lows to that of the highs. */
static void add_means(json_t *records)
{
	json_t *chosen __free(json) = records_for_means(records);
	json_t *systems __free(json) = th_group_by(chosen, "system"), *group, *mean;
	json_t *record = json_array_get(records, 0);
	json_t *blank __free(json) = json_pack("{ss,ss,ss,ss}", "figure", th_string(record, "figure"),
					       "unit", th_string(record, "unit"), "workload", TH_MEAN, "cell", TH_MEAN);
	struct th_spread sum;
	const char *name;
	size_t i;

	json_object_foreach(systems, name, group) {
		sum = (struct th_spread){};
		json_array_foreach(group, i, record) {
			sum.median += log(th_result_get(record, "ratio"));
			sum.low += log(th_result_get(record, "ratio_low"));
			sum.high += log(th_result_get(record, "ratio_high"));
		}
		mean = json_pack("{so ss ss}", "size", json_sprintf("of %zu", i), "system", name,
				 "baseline", th_string(json_array_get(group, 0), "baseline"));
		json_object_update(mean, blank);
		set_spread(mean, "ratio", "ratio_",
			   (struct th_spread){ exp(sum.median / i), exp(sum.low / i), exp(sum.high / i) });
		if (i > 1)
			json_array_append(records, mean);
		json_decref(mean);
	}
	json_object_set_new(blank, "outcome", json_string("none: the workloads differ in their systems"));
	if (!chosen)
		json_array_append(records, blank);
}

json_t *th_summary_of(const json_t *results)
{
	json_t *rows __free(json) = th_rows_of(results), *records = json_array(), *groups, *group, *row;
	const char *name;

	th_rows_conclude(rows);
	groups = th_group_by(results, "verb");
	json_object_foreach(groups, name, group)
		th_name_series(group);
	json_decref(groups);
	th_for_each(row, rows)
		add_records(records, row);
	groups = th_group_by(records, "unit");
	json_array_clear(records);
	json_object_foreach(groups, name, group) {
		add_means(group);
		json_array_extend(records, group);
	}
	json_decref(groups);
	return records;
}

void th_summary_csv(FILE *out, const json_t *summary)
{
	static const char *const keys[] = {
		"figure", "unit", "workload", "size", "frames", "system", "value", "low", "high", "baseline", "ratio",
		"ratio_low", "ratio_high", "runs", "boots", "outcome", NULL
	};
	json_t *record;

	th_csv_line(out, keys, NULL);
	th_for_each(record, summary)
		th_csv_line(out, keys, record);
}

static void add_figure(struct th_table *table, const json_t *record, const char *key)
{
	double n = th_number(record, key);

	th_table_cell(table,
		      !th_has(record, key) ? "-" : n >= 100 || (n == floor(n) && *key != 'r') ? "%.0f" : "%.3f", n);
}

void th_summary_print(FILE *out, const json_t *summary)
{
	static const char *const keys[] = { "value", "low", "high", "ratio", "ratio_low", "ratio_high" };
	json_t *units __free(json) = th_group_by(summary, "unit"), *records, *record;
	struct th_table table;
	const char *unit;
	size_t k;

	json_object_foreach(units, unit, records) {
		table = th_table_new("<workload|size|<system");
		th_table_column(&table, unit);
		for (k = 1; k < ARRAY_SIZE(keys); k++)
			th_table_column(&table, strchr(keys[k], '_') ? strchr(keys[k], '_') + 1 : keys[k]);
		th_table_column(&table, "<outcome");
		th_for_each(record, records) {
			th_table_cell(&table, "%s", th_string(record, "workload"));
			th_table_cell(&table, "%s", th_string(record, "size"));
			th_table_cell(&table, "%s", th_string(record, "system"));
			for (k = 0; k < ARRAY_SIZE(keys); k++)
				add_figure(&table, record, keys[k]);
			th_table_cell(&table, "%s", th_string(record, "outcome"));
		}
		th_table_print(&table, out);
		fputc('\n', out);
	}
}
