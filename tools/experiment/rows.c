// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "lib/message.h"
#include "rows.h"

static const struct th_spread unknown = { NAN, NAN, NAN };

int th_by_size(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return isgreater(*x, *y) - isless(*x, *y);
}

struct th_spread th_spread_of(double *values, size_t count)
{
	size_t i;

	for (i = 0; i < count; i++)
		if (isnan(values[i]))
			return unknown;
	qsort(values, count, sizeof(*values), th_by_size);
	return (struct th_spread){ (values[(count - 1) / 2] + values[count / 2]) / 2, values[0], values[count - 1] };
}

/* The member of @map for @key, which this drops. A missing one first becomes @fresh. */
static json_t *member(json_t *map, json_t *key, json_t *fresh)
{
	char *text __free(memory) = th_must(json_dumps(key, JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(10)));
	json_t *value = json_object_get(map, text);

	if (!value && fresh)
		json_object_set(map, text, value = fresh);
	json_decref(key);
	json_decref(fresh);
	return value;
}

/* What a row has in common with its baseline. A percentage can be other frames on another machine. */
static json_t *terms_of(const json_t *result)
{
	json_t *share = json_object_get(json_object_get(result, "shares"), "frames");
	json_t *workload = json_object_get(result, "fingerprint") ?: json_object_get(result, "trace");

	return th_must(json_pack("[O? O? s s]", workload, share ?: json_object_get(result, "frames"),
				 th_string(result, "section"), th_string(result, "kernel")));
}

json_t *th_rows_of(const json_t *results)
{
	json_t *rows = json_array(), *seen __free(json) = json_object();
	json_t *by_key __free(json) = json_object(), *firsts __free(json) = json_object();
	json_t *result, *terms, *key, *copies, *row;

	th_for_each(result, results) {
		terms = terms_of(result);
		key = json_pack("[O s s o]", terms, th_string(result, "backend"), th_string(result, "policy"),
				th_result_tunables(result));
		/* What was asked for twice has two rows. */
		copies = member(seen, json_pack("[O f f]", key, th_number(result, "boot"), th_number(result, "round")),
				json_integer(0));
		json_integer_set(copies, json_integer_value(copies) + 1);
		json_array_append_new(terms, json_copy(copies));
		row = member(by_key, key, json_pack("{s[] so}", "runs", "terms", terms));
		if (!json_array_size(th_runs(row)))
			json_array_append(rows, row);
		json_array_append(th_runs(row), result);
		if (th_result_is_linux(result) || th_has(result, "boot"))
			member(firsts, json_pack("[O b]", json_object_get(row, "terms"), th_result_is_linux(result)),
			       json_incref(th_runs(row)));
	}
	th_for_each(row, rows) {
		terms = json_object_get(row, "terms");
		json_object_set(row, "baseline", member(firsts, json_pack("[O b]", terms, true), NULL) ?:
				member(firsts, json_pack("[O b]", terms, false), NULL));
	}
	return rows;
}

struct th_spread th_runs_spread(const json_t *runs, const char *key)
{
	double *values __free(memory) = th_calloc(json_array_size(runs), sizeof(*values));
	json_t *run;
	size_t i;

	json_array_foreach(runs, i, run)
		values[i] = th_result_get(run, key);
	return th_spread_of(values, i);
}

static int badness(const json_t *run)
{
	return TH_NR_OUTCOMES * !th_result_is_sound(run) + th_result_outcome(run);
}

json_t *th_runs_worst(const json_t *runs)
{
	json_t *worst = json_array_get(runs, 0), *run;

	th_for_each(run, runs)
		if (badness(run) > badness(worst))
			worst = run;
	return worst;
}

/* Every run must be sound, and all must have paged or none. */
static bool compare_well(const json_t *runs, enum th_outcome outcome)
{
	json_t *run;

	th_for_each(run, runs)
		if (!th_result_is_sound(run) || th_result_outcome(run) != outcome)
			return false;
	return runs;
}

struct th_spread th_row_ratio(const json_t *row, const char *key)
{
	json_t *runs = th_runs(row), *baseline = json_object_get(row, "baseline"), *run, *other;
	enum th_outcome outcome = th_result_outcome(json_array_get(runs, 0));
	struct th_spread ratio;
	double one;

	if (!compare_well(runs, outcome) || !compare_well(baseline, outcome))
		return unknown;
	one = th_runs_spread(runs, key).median / th_runs_spread(baseline, key).median;
	ratio = (struct th_spread){ one, one, one };
	th_for_each(run, runs) {
		th_for_each(other, baseline) {
			if (th_number(run, "round") != th_number(other, "round") ||
			    th_number(run, "boot") != th_number(other, "boot"))
				continue;
			one = th_result_get(run, key) / th_result_get(other, key);
			ratio.low = fmin(ratio.low, one);
			ratio.high = fmax(ratio.high, one);
		}
	}
	return isfinite(ratio.median) ? ratio : unknown;
}

const char *th_ratio_key(const json_t *result)
{
	return json_object_get(result, "pages_read") ? "pages_read" : "misses";
}

static void add_spread(json_t *spreads, const json_t *runs, const char *key)
{
	struct th_spread s = th_runs_spread(runs, key);

	json_object_set_new(spreads, key, json_pack("{so so so}", "median", th_figure_json(key, s.median),
						    "low", th_figure_json(key, s.low),
						    "high", th_figure_json(key, s.high)));
}

static json_t *spreads_of(const json_t *runs)
{
	json_t *spreads = json_object(), *first = json_array_get(runs, 0), *value;
	const struct th_figure *figure;
	const char *key;

	for (figure = th_figures; figure->key; figure++)
		if (figure->varies && json_object_get(first, figure->key))
			add_spread(spreads, runs, figure->key);
	json_object_foreach(json_object_get(first, "figures"), key, value)
		add_spread(spreads, runs, key);
	return spreads;
}

void th_rows_conclude(const json_t *rows)
{
	json_t *row, *run, *spreads;
	struct th_spread ratio;

	th_for_each(row, rows) {
		spreads = spreads_of(th_runs(row));
		ratio = th_row_ratio(row, th_ratio_key(json_array_get(th_runs(row), 0)));
		th_for_each(run, th_runs(row)) {
			json_object_set(run, "spread", spreads);
			if (!json_object_get(row, "baseline"))
				continue;
			th_result_set(run, "ratio", ratio.median);
			th_result_set(run, "ratio_low", ratio.low);
			th_result_set(run, "ratio_high", ratio.high);
		}
		json_decref(spreads);
	}
}
