// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "common/parameters.h"
#include "control/control.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "result.h"

#define ALL	(TH_PLAYED | TH_RUN)

/* Scripts count the columns of CSV, so a new one goes just before "comparable". */
const struct th_figure th_figures[TH_MOST_FIGURES] = {
	{ "experiment", TH_EXPERIMENT, TH_AS_IS, NULL, NULL, false },
	{ "section", TH_EXPERIMENT, TH_AS_IS, NULL, NULL, false },
	{ "boot", TH_EXPERIMENT, TH_COUNT, NULL, NULL, false },
	{ "trace", ALL, TH_AS_IS, NULL, NULL, false },
	{ "policy", ALL, TH_AS_IS, "<policy", NULL, false },
	{ "frames", ALL, TH_COUNT, "frames", "frames", false },
	{ "references", ALL, TH_COUNT, NULL, "references", false },
	{ "misses", ALL, TH_COUNT, "misses", "misses", true },
	{ "writebacks", ALL, TH_COUNT, "write-backs", "write-backs", false },
	{ "miss_ratio", ALL, TH_PERCENT, "miss ratio", "miss ratio", false },
	{ "scanned", ALL, TH_COUNT, "scanned", "frames scanned", false },
	{ "opt_misses", TH_PLAYED, TH_COUNT, "over opt", "misses of opt", false },
	{ "access_time_ns", TH_PLAYED, TH_NANOSECONDS, "access time", "nanoseconds of access time", false },
	{ "refbit", ALL, TH_AS_IS, NULL, NULL, false },
	{ "reclaim", ALL, TH_AS_IS, NULL, NULL, false },
	{ "settings", ALL, TH_AS_IS, NULL, NULL, false },
	{ "pages", TH_PLAYED, TH_COUNT, NULL, "pages", false },
	{ "minor_faults", ALL, TH_COUNT, NULL, "minor faults", false },
	{ "swept", TH_PLAYED, TH_COUNT, NULL, "frames swept", false },
	{ "forced", TH_PLAYED, TH_COUNT, "forced", "victims forced", false },
	{ "stall_seconds", ALL, TH_DECIMAL, "stalled", "seconds stalled", true },
	{ "seconds", ALL, TH_DECIMAL, "seconds", "wall seconds", true },
	{ "backend", ALL, TH_AS_IS, "<backend", NULL, false },
	{ "resident_frames", ALL, TH_COUNT, "resident", "frames resident", true },
	{ "processes", TH_PLAYED, TH_COUNT, NULL, "processes", false },
	{ "read_as", TH_PLAYED, TH_AS_IS, NULL, NULL, false },
	{ "refaults", ALL, TH_COUNT, NULL, "refaults", false },
	{ "refault_distances", ALL, TH_AS_IS, NULL, NULL, false },
	{ "miss_median_ns", ALL, TH_COUNT, NULL, "nanoseconds of the median miss", false },
	{ "miss_p99_ns", ALL, TH_COUNT, NULL, "nanoseconds of a miss at the 99th percentile", false },
	{ "sample", TH_PLAYED, TH_REAL, NULL, "sample", false },
	{ "threads", TH_REPLAY, TH_COUNT, NULL, "threads", false },
	{ "interrupts", TH_REPLAY, TH_COUNT, NULL, "interrupts", false },
	{ "ns_per_miss", TH_REPLAY, TH_REAL, NULL, "nanoseconds for each miss", true },
	{ "pages_read", TH_RUN, TH_COUNT, "read", "pages read", true },
	{ "pages_written", TH_RUN, TH_COUNT, "written", "pages written", true },
	{ "cpu_seconds", TH_RUN, TH_DECIMAL, "CPU", "CPU seconds", true },
	{ "pressure_seconds", TH_RUN, TH_DECIMAL, "pressure", "seconds of memory pressure", true },
	{ "peak_frames", TH_RUN, TH_COUNT, NULL, "frames at the peak", false },
	{ "peak", TH_RUN, TH_COUNT, NULL, "pages at the peak of the first run", false },
	{ "pool_share", TH_RUN, TH_SHARE, "in pool", "share in the pool", false },
	{ "pool_pages", TH_RUN, TH_COUNT, NULL, "pages in the pool", false },
	{ "outside_pages", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "store", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "status", TH_RUN, TH_COUNT, "<status", "exit status", false },
	{ "signal", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "outcome", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "figures", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "disk", TH_REPLAY | TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "shares", ALL, TH_AS_IS, NULL, NULL, false },
	{ "round", ALL, TH_COUNT, NULL, "round", false },
	{ "ratio", TH_REPLAY | TH_RUN, TH_DECIMAL, "ratio", "ratio", false },
	{ "ratio_low", TH_REPLAY | TH_RUN, TH_DECIMAL, NULL, "lowest ratio", false },
	{ "ratio_high", TH_REPLAY | TH_RUN, TH_DECIMAL, NULL, "highest ratio", false },
	{ "files", TH_RUN, TH_AS_IS, NULL, NULL, false },
	{ "anon_pages_read", TH_RUN, TH_COUNT, "anon read", "anonymous pages read", true },
	{ "anon_pages_written", TH_RUN, TH_COUNT, "anon written", "anonymous pages written", true },
	{ "file_pages_read", TH_RUN, TH_COUNT, "file read", "file pages read", true },
	{ "file_pages_written", TH_RUN, TH_COUNT, "file written", "file pages written", true },
	{ "major_faults", ALL, TH_COUNT, "major", "major faults", true },
	{ "readahead", ALL, TH_COUNT, "ahead", "pages read ahead", true },
	{ "readahead_used", ALL, TH_COUNT, "used", "pages read ahead and used", true },
	{ "readahead_wasted", ALL, TH_COUNT, "wasted", "pages read ahead and wasted", true },
	{ "readahead_late", ALL, TH_COUNT, "late", "pages read ahead and late", true },
	{ "policy_counters", ALL, TH_AS_IS, NULL, NULL, false },
	{ "comparable", ALL, TH_AS_IS, NULL, NULL, false },
	{ "warnings", ALL, TH_AS_IS, NULL, NULL, false },
	{}
};

const char *const th_outcomes[TH_NR_OUTCOMES] = {
	[TH_OK] = "ok",
	[TH_OUTSIDE_POOL] = "outside-pool",
	[TH_NEVER_PAGED] = "never-paged",
	[TH_WRONG_OUTPUT] = "wrong-output",
	[TH_FAILED] = "failed",
	[TH_OUT_OF_MEMORY] = "out-of-memory",
	[TH_INTERRUPTED] = "interrupted",
};

const struct th_figure *th_figure_named(const char *key)
{
	const struct th_figure *figure;

	for (figure = th_figures; figure->key; figure++)
		if (!strcmp(figure->key, key))
			return figure;
	return NULL;
}

json_t *th_result_new(enum th_verb verb, const char *workload, const struct th_settings *settings)
{
	char refbit[TH_NAME_SIZE], reclaim[TH_NAME_SIZE];
	const struct th_figure *figure;
	json_t *result;

	th_settings_format(settings, TH_TUNABLE_refbit, refbit, sizeof(refbit));
	th_settings_format(settings, TH_TUNABLE_reclaim, reclaim, sizeof(reclaim));
	result = th_must(json_pack("{so,so,si,ss,ss,so,sb,s[]}", "trace", th_json_text(workload),
				   "policy", th_json_text(settings->policy_name), "frames", settings->frames,
				   "refbit", refbit, "reclaim", reclaim, "settings", th_settings_json(settings),
				   "comparable", true, "warnings"));
	for (figure = th_figures; verb == TH_RUN && figure->key; figure++)
		if (figure->verbs & verb && !json_object_get(result, figure->key))
			json_object_set_new(result, figure->key, json_null());
	return result;
}

json_t *th_figure_json(const char *key, double value)
{
	const struct th_figure *figure = th_figure_named(key);

	if (!isfinite(value))
		return json_null();
	return figure && figure->format == TH_COUNT ? json_integer(llround(value)) : json_real(value);
}

void th_result_set(json_t *result, const char *key, double value)
{
	json_object_set_new(result, key, th_figure_json(key, value));
}

void th_result_set_pages(json_t *result, const char *done, double anonymous, double of_files)
{
	th_result_set(result, th_path("anon_pages_%s", done), anonymous);
	th_result_set(result, th_path("file_pages_%s", done), of_files);
	th_result_set(result, th_path("pages_%s", done), anonymous + of_files);
}

void th_result_set_counters(json_t *result, const struct th_settings *settings,
			    const u64 values[][TH_MAX_COUNTERS])
{
	const char *helps[TH_NR_SEAMS * TH_MAX_COUNTERS], **help = helps, *name;
	struct th_own_counters own = {};
	json_t *counters, *texts, *value;

	memcpy(own.values, values, sizeof(own.values));
	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		const struct th_policy_ops *ops = th_policy_get(seam, th_policy_chosen(settings, seam));

		th_for_each_declared(c, ops ? ops->counters : NULL) {
			memcpy(own.names[seam][c - ops->counters], c->name, TH_NAME_SIZE);
			*help++ = c->help;
		}
	}
	counters = th_own_counters_json(&own);
	if (!counters)
		return;
	texts = json_object();
	help = helps;
	json_object_foreach(counters, name, value)
		json_object_set_new(texts, name, th_json_text(*help++));
	json_object_set_new(result, "policy_counters", counters);
	json_object_set_new(result, "policy_counter_help", texts);
}

void th_results_counters(const json_t *results, struct th_list *keys)
{
	json_t *result, *value;
	const char *name;

	th_for_each(result, results) {
		json_object_foreach(json_object_get(result, "policy_counters"), name, value) {
			char *key __free(memory) = th_format(TH_COUNTER_KEY "%s", name);

			th_list_add(keys, key);
		}
	}
}

double th_result_get(const json_t *result, const char *key)
{
	const json_t *value = json_object_get(result, key) ?:
			      json_object_get(json_object_get(result, "figures"), key);

	if (!value && !strncmp(key, TH_COUNTER_KEY, strlen(TH_COUNTER_KEY)))
		value = json_object_get(json_object_get(result, "policy_counters"),
					key + strlen(TH_COUNTER_KEY));
	return json_is_number(value) ? json_number_value(value) : NAN;
}

void th_results_warn(json_t *results)
{
	json_t *all __free(json) = th_must(json_is_array(results) ? json_incref(results) : json_pack("[O]", results));
	json_t *warnings __free(json) = json_array(), *result;
	bool spoilt = th_warnings_take(warnings);

	th_for_each(result, all) {
		json_array_extend(json_object_get(result, "warnings"), warnings);
		if (spoilt)
			json_object_set_new(result, "comparable", json_false());
	}
}

enum th_outcome th_result_outcome(const json_t *result)
{
	int outcome = TH_NR_OUTCOMES - 1;

	while (outcome && strcmp(th_string(result, "outcome"), th_outcomes[outcome]))
		outcome--;
	return outcome;
}

const char *th_result_verdict(const json_t *result)
{
	enum th_outcome outcome = th_result_outcome(result);

	return outcome || th_is_comparable(result) ? th_outcomes[outcome] : TH_SPOILT;
}

bool th_result_is_sound(const json_t *result)
{
	enum th_outcome outcome = th_result_outcome(result);

	return th_is_comparable(result) && (outcome == TH_OK || outcome == TH_NEVER_PAGED);
}

bool th_result_is_linux(const json_t *result)
{
	return th_is_linux_backend(th_string(result, "backend"));
}

bool th_result_reads_ahead(const json_t *result)
{
	const char *fetch = th_string(json_object_get(result, "settings"), "fetch");

	return th_number(result, "readahead") || (*fetch && strcmp(fetch, "demand"));
}

bool th_results_read_ahead(const json_t *results)
{
	json_t *result;

	th_for_each(result, results)
		if (th_result_reads_ahead(result))
			return true;
	return false;
}

json_t *th_result_tunables(const json_t *result)
{
	json_t *tunables = json_object(), *share;
	const char *name;

	json_object_update(tunables, json_object_get(result, "settings"));
	json_object_foreach(json_object_get(result, "shares"), name, share)
		json_object_set_new(tunables, name, json_sprintf("%g%%", json_number_value(share)));
	json_object_del(tunables, "frames");
	return tunables;
}
