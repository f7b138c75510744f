// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/message.h"
#include "load/load.h"
#include "opt.h"
#include "plans.h"
#include "sample.h"

static struct th_trace *open_source(const struct th_plan *plan, const struct th_plan_source *source)
{
	struct th_trace *trace;

	if (source->kind == TH_FROM_REFS)
		return th_trace_from_text(source->text, &plan->reading);
	if (source->kind == TH_FROM_FILE)
		return th_trace_open(source->text, &plan->reading);
	trace = th_trace_from_workload(source->text);
	if (th_trace_error(trace))
		th_usage_error("%s", th_trace_error(trace));
	return trace;
}

static void read_source(const struct th_plan *plan, struct th_plan_source *source, struct th_tape *tape)
{
	struct th_sample *sample = plan->sample ? th_must(malloc(sizeof(*sample))) : NULL;

	if (sample)
		*sample = (struct th_sample){ .rate = plan->sample, .warmup = plan->warmup };
	th_tape_record(tape, source->text, open_source(plan, source), sample,
		       plan->steps ? TH_STEPS_MAX_EVENTS : TH_MAX_EVENTS);
	if (plan->steps && tape->events > TH_STEPS_MAX_EVENTS)
		th_usage_error("--steps shows at most %u references, and %s has more", TH_STEPS_MAX_EVENTS, tape->name);
	/* A workload is of page numbers, and leaves their size open. */
	if (source->kind == TH_FROM_WORKLOAD && plan->reading.page_size > 1)
		tape->page_size = plan->reading.page_size;
	if (plan->warmup >= th_whole_references(tape))
		th_usage_error("--warmup must be below the %llu references of %s",
			       th_whole_references(tape), tape->name);
	if (sample && sample->kept_warmup == tape->references)
		th_usage_error("--sample leaves %s no reference to count. Give a higher rate", tape->name);
	source->pages = th_whole_pages(tape);
	source->page_size = tape->page_size;
	source->least_frames = sample ? th_sample_least_frames(tape) : 0;
}

struct th_tape *th_plan_read_traces(struct th_plan *plan)
{
	struct th_tape *tapes = th_calloc(plan->nr_sources, sizeof(*tapes));
	u32 i;

	for (i = 0; i < plan->nr_sources; i++)
		read_source(plan, &plan->sources[i], &tapes[i]);
	return tapes;
}

void th_plan_simulated_policies(struct th_plan *plan)
{
	struct th_list known = {}, loaded = {};

	th_seam_names(TH_REPLACES, &known);
	if (plan->verb == TH_SIM)
		th_list_add(&known, th_opt_policy.name);
	th_for_each_word(word, &plan->load)
		th_shared_load(word, &loaded);
	th_seam_names(TH_REPLACES, &known);
	th_plan_loaded(plan, &loaded, &known);
}

struct th_simulation th_plan_bound(const struct th_plan *plan, struct th_tape *tape, u32 frames)
{
	th_tape_foresee(tape);
	return (struct th_simulation){
		.tape = tape,
		.ops = &th_opt_policy,
		.times = { plan->access_time, plan->fault_time },
		.warmup = plan->warmup,
		.settings = {
			.frames = frames,
			.refbit = TH_REFBIT_EXACT,
			.reclaim = TH_RECLAIM_DEMAND,
			.tick_ms = U32_MAX,
		},
	};
}

json_t *th_tape_result(const struct th_plan *plan, const struct th_tape *tape, const struct th_settings *settings,
		       const struct th_counts *counts)
{
	json_t *result = th_result_new(plan->verb, tape->name, settings);
	/* The wait for a late page is at most that of a miss, and is charged as one. */
	double p = (double)(counts->misses + counts->readahead_late) / counts->references;

	th_result_set(result, "references", counts->references);
	th_result_set(result, "misses", counts->misses);
	th_result_set(result, "writebacks", counts->writebacks);
	th_result_set(result, "miss_ratio", (double)counts->misses / counts->references);
	th_result_set(result, "scanned", counts->scanned);
	th_result_set(result, "access_time_ns", (1 - p) * plan->access_time + p * plan->fault_time);
	th_result_set(result, "pages", th_whole_pages(tape));
	th_result_set(result, "minor_faults", counts->minor_faults);
	th_result_set(result, "swept", counts->swept);
	th_result_set(result, "forced", counts->forced);
	th_result_set(result, "stall_seconds", (double)counts->stall_ns / NSEC_PER_SEC);
	th_result_set(result, "major_faults", counts->major_faults);
	th_result_set(result, "readahead", counts->readahead);
	th_result_set(result, "readahead_used", counts->readahead_used);
	th_result_set(result, "readahead_wasted", counts->readahead_wasted);
	th_result_set(result, "readahead_late", counts->readahead_late);
	json_object_set_new(result, "prefill", json_boolean(plan->prefill));
	/* The prefill evicts every page, so even a first use would count as a refault. */
	if (!plan->prefill)
		th_result_set(result, "refaults", counts->refaults);
	json_object_set_new(result, "read_as", th_json_text(tape->description));
	if (tape->sample)
		th_result_set(result, "sample", tape->sample->rate);
	else if (!plan->prefill)
		json_object_set_new(result, "refault_distances", th_distances_json(&counts->histograms));
	/* Nothing says how a policy's own counters would grow from a sample to the whole. */
	if (!tape->sample)
		th_result_set_counters(result, settings, counts->own);
	if (plan->warmup)
		json_object_set_new(result, "warmup", json_integer(plan->warmup));
	json_array_extend(json_object_get(result, "warnings"), tape->warnings);
	th_tape_caution(tape, settings);
	th_results_warn(result);
	return result;
}
