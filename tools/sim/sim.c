// SPDX-License-Identifier: GPL-2.0
#include "common/registry.h"
#include "jobs.h"
#include "lib/idle.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "lib/warnings.h"
#include "load/load.h"
#include "opt.h"
#include "output.h"
#include "progress.h"
#include "sample.h"
#include "sim.h"
#include "steps.h"

#define MAX_JOBS	1024

static const char intro[] =
"Usage: twohand sim [OPTION...] TRACE...\n"
"\n"
"Runs the module's own policy code on each trace in turn. It needs no root and no\n"
"module. For example:\n"
"\n"
"  twohand sim --policy fifo,lru,opt --frames 3 --steps --refs 7,0,1,2,0,3,0,4\n";

static const char own_options[] =
"      --load FILE.so       add a policy of your own; it is the default --policy\n"
"  -j, --jobs N             runs at a time (default: one for each core)\n"
"      --sample RATE        estimate from a share of the pages, like 0.01 or 1%\n"
"      --time               add the CPU seconds of each run, reading aside\n";

static struct th_plan plan;
static struct th_list known, loaded;
static bool timed;

static void refuse_unsimulated(const struct th_settings *s)
{
	struct th_settings plain = *s;
	char why[TH_WHY_SIZE];
	int id;

	plain.chosen &= ~TH_NOT_SIMULATED;
	th_settings_resolve(&plain, why);
	for (id = 0; id < TH_NR_TUNABLES; id++)
		if (s->chosen & BIT_ULL(id) && s->values[id] != plain.values[id])
			th_usage_error("%s is not simulated. Use 'twohand replay'",
				       th_tunables[id].name);
}

static struct th_settings settings_at(u32 point)
{
	struct th_settings settings = { .store_slots = U32_MAX };

	th_plan_point(&plan, point, &settings);
	refuse_unsimulated(&settings);
	return settings;
}

static void check_grid(void)
{
	u32 points = th_plan_points(&plan), i;

	for (i = 0; i < points; i++)
		settings_at(i);
}

static struct th_experiment experiment_at(u32 point, struct th_tape *tape)
{
	struct th_settings s = settings_at(point);
	const struct th_policy_ops *offline = th_offline_policy(s.policy_name);

	if (offline)
		th_tape_foresee(tape);
	return (struct th_experiment){
		.tape = tape,
		.ops = offline ?: th_policy_get(s.policy_name),
		.settings = s,
		.times = plan.times,
		.warmup = plan.warmup,
		.no_distances = plan.style == TH_STYLE_TABLE,
		.watch = plan.steps ? th_steps_watch : NULL,
		.context = plan.steps ? th_must(calloc(tape->events, sizeof(struct th_step))) : NULL,
	};
}

/* The job keeps the settings that were asked for, to name its result. */
static void shrink_job(struct th_job *job)
{
	struct th_settings *asked = th_must(malloc(sizeof(*asked)));

	*asked = job->experiment.settings;
	job->context = asked;
	th_sample_shrink(&job->experiment);
}

/* Gives a bound to the jobs of one size, and returns their new end. */
static struct th_job *add_bound(struct th_job *first, struct th_job *end, struct th_tape *tape)
{
	struct th_job *bound, *job;

	/* On demand, an offline policy is the bound itself. */
	for (bound = first; bound < end; bound++)
		if (bound->experiment.ops == &th_opt_policy &&
		    bound->experiment.settings.reclaim == TH_RECLAIM_DEMAND)
			break;
	for (job = first; job < end; job++)
		job->bound = bound;
	if (bound < end)
		return end;
	bound->experiment = th_plan_bound(&plan, tape, first->experiment.settings.frames);
	bound->experiment.warmup = first->experiment.warmup;
	bound->hidden = true;
	return end + 1;
}

/* Returns the end of the jobs, which are at most two for each point. */
static struct th_job *add_jobs(struct th_job *next, struct th_tape *tape)
{
	u32 points, each_size, point;

	th_plan_fit(&plan, tape, 1);
	points = th_plan_points(&plan);
	each_size = points / max(plan.values[TH_TUNABLE_frames].count, 1U);
	for (point = 0; point < points; point++) {
		next->experiment = experiment_at(point, tape);
		if (tape->sample)
			shrink_job(next);
		next++;
		if ((point + 1) % each_size == 0 && th_plan_has_bounds(&plan))
			next = add_bound(next - each_size, next, tape);
	}
	return next;
}

static struct th_counts counts_of(const struct th_job *job)
{
	const struct th_experiment *e = &job->experiment;

	return e->tape->sample ? th_sample_estimate(e) : e->counts;
}

static void raise_doubts(const struct th_experiment *e, const struct th_settings *asked)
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
	const struct th_experiment *e = &job->experiment;
	const struct th_settings *asked = job->context ?: &e->settings;
	struct th_counts counts = counts_of(job);
	json_t *result;

	th_progress_clear();
	raise_doubts(e, asked);
	result = th_result(&plan, e->tape, asked, &counts);
	if (job->bound)
		th_result_set(result, "opt_misses", counts_of(job->bound).misses);
	if (timed)
		json_object_set_new(result, "seconds", json_real(job->cpu_seconds));
	if (plan.steps)
		th_steps_output(&plan, e->tape, e->context, result);
	free(e->context);
	free(job->context);
	th_output(&plan, result);
}

static void run(u32 threads)
{
	struct th_job *jobs, *end;
	u32 points = 0, i;

	/* A mistake in the grid should not wait for a long trace to be read. */
	if (th_plan_fit_early(&plan))
		check_grid();
	th_plan_read_traces(&plan);
	for (i = 0; i < plan.nr_tapes; i++) {
		th_plan_fit(&plan, &plan.tapes[i], 1);
		points += th_plan_points(&plan);
	}
	jobs = th_must(calloc(2 * points, sizeof(*jobs)));
	for (end = jobs, i = 0; i < plan.nr_tapes; i++)
		end = add_jobs(end, &plan.tapes[i]);
	th_jobs_run(jobs, end - jobs, threads, report);
	th_output_flush(&plan);
	free(jobs);
}

static void print_help(void)
{
	u32 i;

	th_plan_help(intro, own_options);
	fputs("\nPolicies:", stdout);
	for (i = 0; i < known.count; i++)
		printf("%s%s", i % 10 ? " " : "\n  ", known.words[i]);
	putchar('\n');
}

int th_sim_main(int argc, char **argv)
{
	enum { LOAD = TH_OPTION_OWN, SAMPLE, TIME };
	static const struct option options[] = {
		{ "load", required_argument, NULL, LOAD },
		{ "jobs", required_argument, NULL, 'j' },
		{ "sample", required_argument, NULL, SAMPLE },
		{ "time", no_argument, NULL, TIME },
		{}
	};
	u32 threads = 0;
	int c;

	th_plan_init(&plan);
	th_registered_policies(&known);
	th_list_add(&known, th_opt_policy.name);
	while ((c = th_plan_getopt(&plan, argc, argv, options)) != -1) {
		switch (c) {
		case LOAD:
			th_shared_load(optarg, &loaded);
			th_registered_policies(&known);
			break;
		case 'j':
			threads = th_parse_number("--jobs", optarg, 1, MAX_JOBS);
			break;
		case SAMPLE:
			plan.sample_rate = th_sample_parse(optarg);
			/* All of the pages are no sample. */
			if (plan.sample_rate == 1)
				plan.sample_rate = 0;
			break;
		case TIME:
			timed = true;
			break;
		case 'h':
			print_help();
			return 0;
		}
	}
	if (!plan.values[TH_TUNABLE_policy].count && loaded.count)
		plan.values[TH_TUNABLE_policy] = loaded;
	th_plan_policies(&plan, &known);
	run(threads);
	return 0;
}
