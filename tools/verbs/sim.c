// SPDX-License-Identifier: GPL-2.0
/* twohand sim: the module's policies on traces, without the module. */
#include "common/registry.h"
#include "experiment/output.h"
#include "lib/idle.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "sim/jobs.h"
#include "sim/opt.h"
#include "sim/plans.h"
#include "sim/sample.h"
#include "sim/steps.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand sim [OPTION...] TRACE...\n"
"\n"
"Runs the module's own policy code on each trace in turn. It needs no root and no\n"
"module. For example:\n"
"\n"
"  twohand sim --policy fifo,lru,opt --frames 3 --steps --refs 7,0,1,2,0,3,0,4\n";

/* What a job's result is named by. A sample shrinks the settings that the job itself has. */
struct label {
	struct th_settings asked;
	json_t *shares;
	u32 round;
};

static struct th_plan plan;
static json_t *row;

static struct th_simulation simulation_at(u32 point, struct th_tape *tape)
{
	struct th_settings s = th_plan_point(&plan, point);
	const struct th_policy_ops *offline = th_offline_policy(s.policy_name);

	if (offline)
		th_tape_foresee(tape);
	return (struct th_simulation){
		.tape = tape,
		.ops = offline ?: th_policy_get(TH_REPLACES, s.policy_name),
		.settings = s,
		.times = { plan.access_time, plan.fault_time },
		.warmup = plan.warmup,
		.prefill = plan.prefill,
		.no_distances = !(plan.json || plan.csv) || plan.sample || th_plan_sizes(&plan) > TH_MAX_BOUNDS,
		.watch = plan.steps ? th_steps_watch : NULL,
		.context = plan.steps ? th_calloc(tape->events, sizeof(struct th_step)) : NULL,
	};
}

static bool reads_ahead(const struct th_job *job)
{
	return job->simulation.settings.fetch != TH_FETCH_DEMAND;
}

/* Gives a bound to the jobs of one size that read nothing ahead, and returns the jobs' new end. */
static struct th_job *add_bound(struct th_job *first, struct th_job *end, struct th_tape *tape)
{
	struct th_job *bound, *job;
	bool wanted = false;

	/* On demand, an offline policy is the bound itself. */
	for (bound = first; bound < end; bound++)
		if (bound->simulation.ops == &th_opt_policy && !reads_ahead(bound) &&
		    bound->simulation.settings.reclaim == TH_RECLAIM_DEMAND)
			break;
	for (job = first; job < end; job++) {
		job->bound = reads_ahead(job) ? NULL : bound;
		wanted |= !reads_ahead(job);
	}
	if (bound < end || !wanted)
		return end;
	bound->simulation = th_plan_bound(&plan, tape, first->simulation.settings.frames);
	bound->simulation.warmup = first->simulation.warmup;
	bound->hidden = true;
	return end + 1;
}

/* Returns the end of the jobs, which are at most two for each run. */
static struct th_job *add_jobs(struct th_job *next, struct th_tape *tape)
{
	u32 runs = th_plan_points(&plan) * plan.repeat, each_size = runs / th_plan_sizes(&plan), n;
	struct label *label;

	for (n = 0; n < runs; n++) {
		next->simulation = simulation_at(n / plan.repeat, tape);
		label = th_must(malloc(sizeof(*label)));
		*label = (struct label){
			next->simulation.settings, th_plan_shares(&plan, n / plan.repeat, TH_ALL_TUNABLES), n % plan.repeat + 1
		};
		next->context = label;
		if (tape->sample)
			th_sample_shrink(&next->simulation);
		next++;
		if ((n + 1) % each_size == 0 && th_plan_has_bounds(&plan))
			next = add_bound(next - each_size, next, tape);
	}
	return next;
}

static struct th_counts counts_of(const struct th_job *job)
{
	const struct th_simulation *e = &job->simulation;

	return e->tape->sample ? th_sample_estimate(e) : e->counts;
}

static void raise_doubts(const struct th_simulation *e, const struct th_settings *asked)
{
	th_caution_idle(asked, asked->written, TH_IN_SIMULATOR);
	if (e->tape->sample && asked->frames < th_sample_least_frames(e->tape))
		th_caution("%s: at this rate, estimates below %u frames are rough. %s", e->tape->name,
			   th_sample_least_frames(e->tape), "Give --sample a higher one for those");
	if (e->counts.forced)
		th_spoil("policy %s was overruled: it failed to name victims, so %s. Mend its step()",
			 asked->policy_name, "the counts are not its own and do not compare");
}

/* This runs in the main thread, one job at a time, so each result takes only its own warnings. */
static void report(const struct th_job *job)
{
	const struct th_simulation *e = &job->simulation;
	struct th_counts counts = counts_of(job);
	struct label *label = job->context;
	json_t *result, *rows;

	th_progress_clear();
	raise_doubts(e, &label->asked);
	result = th_tape_result(&plan, e->tape, &label->asked, &counts);
	if (th_curve_joins(e, e))
		json_object_del(result, "refault_distances");
	if (job->bound && !th_result_reads_ahead(result))
		th_result_set(result, "opt_misses", counts_of(job->bound).misses);
	if (plan.time)
		th_result_set(result, "seconds", job->cpu_seconds);
	if (json_object_size(label->shares))
		json_object_set(result, "shares", label->shares);
	if (plan.steps)
		th_steps_output(&plan, e->tape, e->context, result);
	json_array_append_new(row, result);
	if (plan.repeat > 1)
		th_result_set(result, "round", label->round);
	if (plan.repeat > 1 && label->round == plan.repeat) {
		rows = th_rows_of(row);
		th_rows_conclude(rows);
		json_decref(rows);
	}
	if (label->round == plan.repeat)
		th_output(&plan, row);
	json_decref(label->shares);
	free(label);
	free(e->context);
}

int th_sim_main(int argc, char **argv)
{
	struct th_job *jobs, *end;
	struct th_tape *tapes;
	u32 runs = 0, i;

	th_plan_parse(&plan, TH_SIM, argc, argv, usage);
	th_plan_simulated_policies(&plan);
	/* A mistake in the grid should not wait for a long trace to be read. */
	if (th_plan_fit_early(&plan))
		th_plan_check_grid(&plan);
	th_output_open(&plan);
	tapes = th_plan_read_traces(&plan);
	for (i = 0; i < plan.nr_sources; i++) {
		th_plan_fit(&plan, i, 1);
		runs += th_plan_points(&plan) * plan.repeat;
	}
	jobs = th_calloc(2 * runs, sizeof(*jobs));
	for (end = jobs, i = 0; i < plan.nr_sources; i++) {
		th_plan_fit(&plan, i, 1);
		end = add_jobs(end, &tapes[i]);
	}
	row = json_array();
	th_output_begin();
	th_jobs_run(jobs, end - jobs, plan.jobs, report);
	th_output_close(&plan);
	free(jobs);
	return 0;
}
