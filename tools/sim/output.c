// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "output.h"
#include "progress.h"
#include "sample.h"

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
	json_t *warnings = th_must(json_copy(tape->warnings)), *result;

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
			   "pages", (json_int_t)th_whole_pages(tape),
			   "minor_faults", counts->minor_faults,
			   "swept", counts->swept,
			   "forced", counts->forced,
			   "stall_seconds", (double)counts->stall_ns / NSEC_PER_SEC,
			   "read_as", th_json_text(tape->description));
	th_result_set(result, "refaults", counts->refaults);
	if (tape->sample)
		json_object_set_new(result, "sample", json_real(tape->sample->rate));
	else
		json_object_set_new(result, "refault_distances", th_distances_json(&counts->histograms));
	if (plan->warmup)
		th_result_set(result, "warmup", plan->warmup);
	th_tape_caution(tape, settings);
	json_object_set_new(result, "comparable", json_boolean(!th_warnings_take(warnings)));
	json_object_set_new(result, "warnings", warnings);
	return th_must(result);
}

void th_output(const struct th_plan *plan, json_t *result)
{
	if (plan->style == TH_STYLE_TABLE) {
		pending = pending ?: th_must(json_array());
		json_array_append_new(pending, result);
		return;
	}
	th_progress_clear();
	if (plan->style == TH_STYLE_JSON) {
		th_json_print(stdout, result);
		return;
	}
	th_csv_print(result);
	json_decref(result);
}

void th_output_flush(const struct th_plan *plan)
{
	th_progress_clear();
	th_results_table(plan, pending);
	json_decref(pending);
	pending = NULL;
}
