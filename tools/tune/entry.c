// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "entry.h"
#include "lib/message.h"
#include "sim/jobs.h"

/* What the simulator takes for each event in a small pool, in nanoseconds. */
#define RUN_WORK	100000
#define REFERENCE_WORK	12
#define FAULT_WORK	70
#define FRAME_WORK	6
#define WAKE_WORK	15
/* Once a pool outgrows the processor's caches, each event takes longer. */
#define CACHED_FRAMES	8192

/* Standard errors by which the checks' mean gain must exceed 0. Luck does that 1 time in 50. */
#define CONFIDENCE	2.5
/* The best of many choices that are equally good can save this many square roots of the misses. */
#define LUCK		2

static const struct condition {
	double slowness;	/* multiplies the times of a hit and of a miss */
	double pool;		/* multiplies the frames */
} conditions[TH_NR_CONDITIONS] = {
	{ 1, 1 }, { 0.1, 1 }, { 10, 1 },
	{ 0.15, 0.99 }, { 0.25, 1.005 }, { 0.4, 0.9975 }, { 0.7, 1.0075 },
	{ 1.5, 0.9925 }, { 2.5, 1.0025 }, { 4, 0.995 }, { 7, 1.01 },
};

struct th_times th_condition_times(const struct th_tuner *t, u32 condition)
{
	double slowness = conditions[condition].slowness;

	return (struct th_times){
		.access_ns = llround(t->plan.access_time * slowness) ?: 1,
		.fault_ns = llround(t->plan.fault_time * slowness) ?: 1,
	};
}

static struct th_simulation simulation_of(const struct th_tuner *t, const struct th_entry *entry,
					  u32 trace, u32 condition)
{
	struct th_simulation e = {
		.tape = &t->tapes[trace],
		.ops = entry->choice.policy,
		.times = th_condition_times(t, condition),
		.warmup = t->plan.warmup,
	};
	struct th_settings *s = &e.settings;

	th_choice_settings(&t->base, &entry->choice, s);
	s->frames = max_t(u32, lround(s->frames * conditions[condition].pool), s->lotsfree + 1);
	s->handspread = (u64)s->handspread * s->frames / t->base.frames ?: 1;
	return e;
}

static double work_of(const struct th_simulation *e, const struct th_amounts *amounts)
{
	const struct th_settings *s = &e->settings;
	/* The amounts leave out the warm-up. */
	double scale = (double)e->tape->references / (e->tape->references - e->warmup);
	double faults = scale * (amounts->of[TH_COST_MISS] + amounts->of[TH_COST_MINOR]);
	double stalls = scale * (amounts->of[TH_COST_MISS] + amounts->of[TH_COST_WAIT]);
	double seconds = (stalls * e->times.fault_ns +
			  (double)e->tape->references * e->times.access_ns) / NSEC_PER_SEC;
	double ticks = seconds * 1000 / s->tick_ms;
	/* The amounts may be of another policy or speed, so the ticks' part is worked out afresh. */
	double frames = scale * (amounts->of[TH_COST_SCAN] - amounts->ticked) + ticks * th_tick_visits(e);
	double in_use = min(s->frames, e->tape->pages);

	return RUN_WORK + WAKE_WORK * (seconds * s->hurry_hz + ticks) +
	       FRAME_WORK * (frames + s->frames) +
	       (REFERENCE_WORK * (double)e->tape->events + FAULT_WORK * faults) *
	       (1 + max(log2(in_use / CACHED_FRAMES), 0.0) / 3);
}

double th_entry_work(const struct th_tuner *t, const struct th_entry *entry)
{
	const struct th_entry *model = entry->conditions ? entry : t->entries[0];
	struct th_simulation e;
	double work = 0;
	u32 trace, speed;

	for (trace = 0; trace < t->plan.nr_sources; trace++) {
		for (speed = 0; speed < TH_NR_SPEEDS; speed++) {
			e = simulation_of(t, entry, trace, speed);
			work += work_of(&e, &model->amounts[trace][0]);
		}
	}
	return work;
}

static double ratio(const struct th_tuner *t, const struct th_entry *entry, u32 trace,
		    u32 condition)
{
	double cost = th_cost(&t->weights, &entry->amounts[trace][condition]);
	double usual = th_cost(&t->weights, &t->entries[0]->amounts[trace][condition]);

	return usual ? cost / usual : 1 + cost;
}

double th_entry_score_on(const struct th_tuner *t, const struct th_entry *entry, u32 trace)
{
	double worst = 0;
	u32 speed;

	for (speed = 0; speed < min_t(u32, entry->conditions, TH_NR_SPEEDS); speed++)
		worst = max(worst, ratio(t, entry, trace, speed));
	return worst;
}

/* Each job's context is its entry. The jobs come here in order, so traces and conditions do. */
static void take_result(struct th_tuner *t, const struct th_simulation *e)
{
	struct th_entry *entry = e->context;
	u32 trace = e->tape - t->tapes;
	struct th_amounts amounts = th_amounts_of(e);

	if (e->counts.forced)
		th_die("policy %s was overruled: it failed to name victims, so %s. Mend its step()",
		       e->ops->name, "its costs are not its own");
	entry->amounts[trace][entry->conditions] = amounts;
	t->work += work_of(e, &amounts);
	if (trace + 1 < t->plan.nr_sources)
		return;
	entry->conditions++;
	for (entry->score = 0, trace = 0; trace < t->plan.nr_sources; trace++)
		entry->score += th_entry_score_on(t, entry, trace);
	entry->score /= t->plan.nr_sources;
}

bool th_entries_have(struct th_entry **entries, u32 count, const struct th_entry *entry)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (entries[i] == entry)
			return true;
	return false;
}

/* Runs those that are below @bar until they have had @conditions, all in one batch. */
static void run_batch(struct th_tuner *t, struct th_entry **entries, u32 count, u32 conditions,
		      double bar)
{
	size_t most = (size_t)count * conditions * t->plan.nr_sources;
	struct th_job *jobs __free(memory) = th_calloc(most + 1, sizeof(*jobs));
	u32 i, condition, trace, nr_jobs = 0;

	for (i = 0; i < count; i++) {
		if (entries[i]->score >= bar || th_entries_have(entries, i, entries[i]))
			continue;
		for (condition = entries[i]->conditions; condition < conditions; condition++) {
			for (trace = 0; trace < t->plan.nr_sources; trace++) {
				jobs[nr_jobs].simulation = simulation_of(t, entries[i], trace, condition);
				jobs[nr_jobs].simulation.context = entries[i];
				jobs[nr_jobs++].hidden = true;
			}
		}
	}
	if (nr_jobs)
		th_jobs_run(jobs, nr_jobs, t->plan.jobs, NULL);
	for (i = 0; i < nr_jobs; i++)
		take_result(t, &jobs[i].simulation);
}

void th_entries_run(struct th_tuner *t, struct th_entry **entries, u32 count, u32 conditions,
		   double bar)
{
	/* Most entries reach the bar at the first speed, which saves the others. */
	if (bar < INFINITY)
		run_batch(t, entries, count, 1, bar);
	run_batch(t, entries, count, conditions, bar);
}

static double saving(const struct th_tuner *t, const struct th_entry *entry,
		     const struct th_entry *other, u32 condition)
{
	double cost = 0, other_cost = 0;
	u32 trace;

	for (trace = 0; trace < t->plan.nr_sources; trace++) {
		cost += ratio(t, entry, trace, condition);
		other_cost += ratio(t, other, trace, condition);
	}
	return cost == other_cost ? 0 : (other_cost - cost) / max(cost, other_cost);
}

/* The share of its cost that @entry may lose to luck. The checks miss that on a short trace. */
static double luck(const struct th_tuner *t, const struct th_entry *entry)
{
	double variance = 0;
	u32 trace;

	for (trace = 0; trace < t->plan.nr_sources; trace++)
		variance += 1.0 / max(entry->amounts[trace][0].of[TH_COST_MISS], 1ULL);
	return LUCK * sqrt(variance) / t->plan.nr_sources;
}

bool th_entry_beats(struct th_tuner *t, struct th_entry *entry, struct th_entry *other, double gain)
{
	struct th_entry *all[] = { t->entries[0], entry, other };
	double mean = 0, variance = 0;
	u32 check;

	th_entries_run(t, all, ARRAY_SIZE(all), TH_NR_SPEEDS, INFINITY);
	if (entry->score >= other->score * (1 - max(gain, luck(t, other))))
		return false;
	th_entries_run(t, all, ARRAY_SIZE(all), TH_NR_CONDITIONS, INFINITY);
	for (check = TH_NR_SPEEDS; check < TH_NR_CONDITIONS; check++)
		mean += saving(t, entry, other, check) / TH_NR_CHECKS;
	for (check = TH_NR_SPEEDS; check < TH_NR_CONDITIONS; check++)
		variance += pow(saving(t, entry, other, check) - mean, 2) / (TH_NR_CHECKS - 1);
	return mean > max(gain / 2, CONFIDENCE * sqrt(variance / TH_NR_CHECKS));
}

struct th_entry *th_entry_of(struct th_tuner *t, struct th_choice choice)
{
	struct th_settings settings;
	struct th_entry *entry;
	u32 i;

	for (i = 0; i < t->nr_entries; i++)
		if (t->entries[i]->choice.policy == choice.policy &&
		    !memcmp(t->entries[i]->choice.values, choice.values, sizeof(choice.values)))
			return t->entries[i];
	if (!th_choice_settings(&t->base, &choice, &settings))
		return NULL;
	entry = th_calloc(1, sizeof(*entry) + t->plan.nr_sources * sizeof(*entry->amounts));
	entry->choice = choice;
	th_push(t->entries, t->nr_entries) = entry;
	return entry;
}
