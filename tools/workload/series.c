// SPDX-License-Identifier: GPL-2.0
#include "backend/linux.h"
#include "control/watch.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "series.h"

/* What Linux takes from the module's first run at a size, in the same round. */
struct model {
	u64 target;
	struct th_settings settings;
};

void th_series_prepare(struct th_plan *plan)
{
	if (plan->disk)
		plan->device = th_disks_make(plan);
	if (plan->uses_module)
		th_module_consult(plan);
}

void th_series_claim(const struct th_plan *plan, u64 pages)
{
	if (plan->first_linux)
		th_lock();
	if (plan->backends.count)
		th_scratch_claim(plan->device ?: TH_SCRATCH_DEFAULT, pages, plan->force || plan->disk);
}

struct th_real_run th_run_at(const struct th_plan *plan, u32 point, const char *name)
{
	struct th_real_run run = { .plan = plan, .name = name ?: "twohand", .settings = th_plan_point(plan, point) };

	run.target = run.settings.frames;
	/* Other back ends know nothing of the tunables but the number of frames. */
	if (name)
		run.settings = (struct th_settings){
			.frames = run.target,
			.reclaim = TH_RECLAIM_DEMAND,
			.chosen = TH_TUNABLE_BIT(frames),
		};
	return run;
}

bool th_may_say_progress(const struct th_plan *plan)
{
	return !(plan->json || plan->csv) || plan->output;
}

/* Linux reads ahead if the model does, by its own rule and at most as far. */
static void check_terms(const struct th_real_run *run, const struct model *model, bool on_module)
{
	const struct th_settings *s = on_module ? &run->settings : &model->settings;

	th_scratch_compare_store(s->store_latency_us);
	if (th_fetch_reach(s) != th_fetch_reach(&model->settings))
		th_spoil("Linux reads ahead as the module's first row does, so other rows do not compare. %s",
			 "Give fetch_pages one value, and run fetch=demand apart");
	if (run->plan->files &&
	    th_settings_value(s, "swappiness") != th_settings_value(&model->settings, "swappiness"))
		th_caution("Linux has the swappiness of the module's first row, and not that of the others");
}

/* Spoils the rows that had more or less memory than their baselines. */
static void check_memory(const json_t *rows)
{
	json_t *row, *baseline, *worst, *other;

	th_for_each(row, rows) {
		baseline = json_object_get(row, "baseline");
		worst = th_runs_worst(th_runs(row));
		other = th_runs_worst(baseline);
		if (!baseline || th_result_outcome(worst) || th_result_outcome(other))
			continue;
		th_check_equal_memory(th_string(worst, "policy"),
				      th_runs_spread(th_runs(row), "resident_frames").median,
				      th_string(other, "backend"), th_runs_spread(baseline, "resident_frames").median);
		th_results_warn(th_runs(row));
	}
}

/* Prints the @results row by row, and empties that array. */
static void conclude(const struct th_plan *plan, json_t *results)
{
	json_t *rows __free(json) = th_rows_of(results), *row;

	check_memory(rows);
	if (plan->command || plan->first_linux || plan->repeat > 1)
		th_rows_conclude(rows);
	json_array_clear(results);
	th_for_each(row, rows)
		json_array_extend(results, th_runs(row));
	th_output(plan, results);
}

static void stamp(const json_t *results, const struct th_real_run *run, u32 n, u32 rows, json_t *shares)
{
	json_t *result;

	th_for_each(result, results) {
		json_object_set_new(result, "backend", json_string(run->name));
		th_result_set(result, "round", n / rows + 1);
		th_result_set(result, "planned", rows * run->plan->repeat);
		if (json_object_size(shares))
			json_object_set(result, "shares", shares);
		if (run->plan->disk)
			json_object_set_new(result, "disk", json_string(run->plan->disk));
	}
	json_decref(shares);
}

/*
 * Each round runs every row, so that a drift in the machine's speed affects them alike. The module's
 * rows come first, because Linux is to keep as much resident as the first of them did.
 */
void th_series_run(const struct th_plan *plan, u32 first, u32 count, th_measure_fn *measure)
{
	u32 each_size = th_plan_points(plan) / th_plan_sizes(plan);
	u32 on_module = plan->uses_module ? each_size : 0;
	u32 rows = count * (on_module + plan->backends.count), n;
	struct th_settings *first_rounds __free(memory) = th_calloc(rows, sizeof(*first_rounds));
	struct model *models __free(memory) = th_calloc(count, sizeof(*models));
	json_t *results __free(json) = json_array(), *latest __free(json) = json_array();
	struct th_residency residency;
	struct th_real_run run = {};

	for (n = 0; n < plan->repeat * rows && !run.interrupted; n++) {
		u32 slot = n % rows / count;
		u32 point = (first + n % count) * each_size + (slot < on_module ? slot : 0);
		struct model *model = &models[n % count];

		run = th_run_at(plan, point, slot < on_module ? NULL : plan->backends.words[slot - on_module]);
		residency = (struct th_residency){};
		run.residency = &residency;
		if (slot >= on_module && on_module) {
			run.target = model->target;
			if (th_is_linux_backend(run.name))
				run.settings.fetch = model->settings.fetch;
			run.settings.fetch_pages = model->settings.fetch_pages;
			run.settings.values[th_tunable_find("swappiness")] =
				th_settings_value(&model->settings, "swappiness");
		}
		if (plan->command && plan->repeat * rows > 1 && th_may_say_progress(plan))
			th_warn("%u of %llu: %s%s, %u frames", n + 1, plan->repeat * rows,
				slot < on_module ? "policy " : "",
				slot < on_module ? run.settings.policy_name : run.name, run.settings.frames);
		measure(&run, latest);

		if (!slot)
			*model = (struct model){ th_residency_target(&residency, run.target + run.outside),
						 run.settings };
		if (on_module && plan->first_linux && strcmp(run.name, "userfaultfd"))
			check_terms(&run, model, slot < on_module);
		if (n < rows)
			first_rounds[n] = run.settings;
		else if (slot < on_module)
			th_check_same_tunables(&first_rounds[n % rows], &run.settings, "between the rounds");
		stamp(latest, &run, n, rows, th_plan_shares(plan, point, slot < on_module ? TH_ALL_TUNABLES : 0));
		th_results_warn(latest);
		json_array_extend(results, latest);
		json_array_clear(latest);
		if (!plan->first_linux && plan->repeat == 1)
			conclude(plan, results);
	}
	conclude(plan, results);
}
