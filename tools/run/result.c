// SPDX-License-Identifier: GPL-2.0
/* A run as JSON. Every back end has the same keys, and null for what it cannot know. */
#include <math.h>
#include <sys/wait.h>

#include "lib/json.h"
#include "lib/message.h"
#include "run.h"

static const char *const measure_keys[TH_NR_MEASURES] = {
	[TH_RESIDENT] = "resident_frames",
	[TH_READ] = "pages_read",
	[TH_WRITTEN] = "pages_written",
	[TH_CPU] = "cpu_seconds",
	[TH_WALL] = "seconds",
	[TH_STALLED] = "stall_seconds",
	[TH_PRESSURE] = "pressure_seconds",
};

static const char *const outside_keys[TH_NR_OUTSIDE] = {
	[TH_MAIN_STACK] = "main_stack",
	[TH_STATIC_DATA] = "static_data",
	[TH_SHARED_MEMORY] = "shared_memory",
	[TH_HUGE_PAGES] = "huge_pages",
	[TH_UNADOPTED] = "unadopted_processes",
};

/* Counters that stand beside the other results, as they do in those of replay. */
static const char *const module_keys[] = { "refault_distances", "miss_median_ns", "miss_p99_ns" };

static const char *const outcomes[] = {
	[TH_OK] = "ok",
	[TH_OUTSIDE_POOL] = "outside-pool",
	[TH_NEVER_PAGED] = "never-paged",
	[TH_FAILED] = "failed",
	[TH_OUT_OF_MEMORY] = "out-of-memory",
	[TH_INTERRUPTED] = "interrupted",
};

static json_t *command_line(char **command)
{
	char *text, **word;
	json_t *line;
	size_t size;
	FILE *out = th_must(open_memstream(&text, &size));

	for (word = command; *word; word++)
		fprintf(out, "%s%s", word == command ? "" : " ", *word);
	fclose(out);
	line = th_json_text(th_must(text));
	free(text);
	return line;
}

static json_t *real(double n)
{
	return isnan(n) ? json_null() : json_real(n);
}

static json_t *measure_json(enum th_measure measure, double n)
{
	return measure < TH_CPU && !isnan(n) ? json_integer(llround(n)) : real(n);
}

static json_t *setting(const struct th_execution *run, int id)
{
	char word[TH_NAME_SIZE];

	th_settings_format(&run->settings, id, word, sizeof(word));
	return json_string(word);
}

static json_t *spreads(const struct th_row *row)
{
	json_t *all = th_must(json_object());
	struct th_spread s;
	int m;

	for (m = 0; m < TH_NR_MEASURES; m++) {
		s = th_row_spread(row, m);
		json_object_set_new(all, measure_keys[m],
				    json_pack("{so so so}", "median", measure_json(m, s.median),
					      "low", measure_json(m, s.low),
					      "high", measure_json(m, s.high)));
	}
	return all;
}

static json_t *outside_json(const struct th_execution *run)
{
	json_t *kinds = th_must(json_object());
	int kind;

	for (kind = 0; kind < TH_NR_OUTSIDE; kind++)
		json_object_set_new(kinds, outside_keys[kind], json_integer(run->outside[kind]));
	return kinds;
}

static json_t *run_json(const struct th_execution *run)
{
	const struct th_stats *s = &run->stats;
	json_t *result = th_must(json_object()), *counters;
	bool sampled = !isnan(run->pool_share);
	size_t i;
	int m;

	json_object_set_new(result, "trace", command_line(run->command));
	json_object_set_new(result, "policy", th_json_text(run->settings.policy_name));
	json_object_set_new(result, "frames", json_integer(run->settings.frames));
	json_object_set_new(result, "references", json_integer(run->references));
	json_object_set_new(result, "misses", json_integer(s->misses));
	json_object_set_new(result, "writebacks", measure_json(TH_WRITTEN, run->measures[TH_WRITTEN]));
	/* With sampled bits, most references go unseen and a ratio would mean nothing. */
	if (run->settings.refbit == TH_REFBIT_EXACT)
		json_object_set_new(result, "miss_ratio", real((double)s->misses / run->references));
	json_object_set_new(result, "scanned", json_integer(s->scan));
	json_object_set_new(result, "minor_faults", json_integer(s->min_fault));
	json_object_set_new(result, "peak_frames", json_integer(run->peak));
	for (m = 0; m < TH_NR_MEASURES; m++)
		json_object_set_new(result, measure_keys[m], measure_json(m, run->measures[m]));
	json_object_set_new(result, "pool_share", real(run->pool_share));
	json_object_set_new(result, "pool_pages", sampled ? json_integer(run->inside) : json_null());
	json_object_set_new(result, "outside_pages", sampled ? outside_json(run) : json_null());
	json_object_set_new(result, "status", json_integer(WIFSIGNALED(run->status) ?
			    128 + WTERMSIG(run->status) : WEXITSTATUS(run->status)));
	json_object_set_new(result, "outcome", json_string(outcomes[th_run_outcome(run)]));
	json_object_set_new(result, "comparable", json_boolean(th_run_is_comparable(run)));
	json_object_set(result, "warnings", run->warnings);
	json_object_set_new(result, "backend", json_string(run->backend));
	json_object_set_new(result, "store", th_json_text(run->store));
	json_object_set_new(result, "refbit", setting(run, TH_TUNABLE_refbit));
	json_object_set_new(result, "reclaim", setting(run, TH_TUNABLE_reclaim));
	json_object_set_new(result, "settings", th_settings_json(&run->settings));
	json_object_set_new(result, "refaults", json_integer(s->refaults));
	counters = run->pager == &th_pool_pager ? th_stats_json(s) : json_null();
	for (i = 0; i < ARRAY_SIZE(module_keys); i++)
		json_object_set(result, module_keys[i],
				json_object_get(counters, module_keys[i]) ?: json_null());
	json_object_set_new(result, "counters", counters);
	return result;
}

void th_results_print(FILE *out, const struct th_row *row)
{
	json_t *result;
	u32 i;

	for (i = 0; i < row->done; i++) {
		result = run_json(&row->runs[i]);
		if (row->model && row->model->runs->settings.refbit == TH_REFBIT_EXACT)
			json_object_set_new(result, "miss_ratio", json_null());
		json_object_set_new(result, "round", json_integer(i + 1));
		json_object_set_new(result, "spread", spreads(row));
		json_object_set_new(result, "ratio", real(th_row_ratio(row)));
		th_json_print(out, result);
	}
}
