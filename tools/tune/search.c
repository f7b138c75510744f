// SPDX-License-Identifier: GPL-2.0
/*
 * Every policy first runs with the default settings, and the best few become finalists.
 * For each finalist, the search tries a ladder of values for one knob after another, and
 * then random choices, which find the knobs that help only together. The lowest
 * entries then lose every change that gains too little, and are judged by the checks.
 * Last, a ladder for each knob shows what it is worth.
 */
#include <math.h>

#include "common/registry.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "lib/text.h"
#include "search.h"

/* The work allowed for each reference. A short trace gets as much as a million would. */
#define BUDGET			50000.0
#define LEAST_REFERENCES	1e6
/* The share of the budget that may be spent by the end of each stage. */
#define SCREENED		0.25
#define SEARCHED		0.55
#define JUDGED			0.8
/* A policy is too slow if the budget is not enough for this many of its entries. */
#define LEAST_ENTRIES		25

#define LEAST_RUNGS		2
#define DRAWS			16
/* The search for a policy ends after this many rounds of draws without a real step. */
#define PATIENCE		6
#define REAL_STEP		0.001
#define MOST_RIVALS		8
#define CHANGE_GAIN		(TH_LEAST_GAIN / 2)

#define QUIET_SECONDS		2
#define STATUS_SECONDS		5

struct search {
	struct th_tuner *tuner;
	struct th_finding *found;
	double budget;
	unsigned short random[3];
	double status_due;
};

static void show_status(struct search *s, const char *stage, const struct th_entry *best)
{
	if (th_seconds() < s->status_due)
		return;
	s->status_due = th_seconds() + STATUS_SECONDS;
	th_progress_clear();
	fprintf(stderr, "%s: %u settings tried, %s gains %.1f%% so far\n", stage,
		s->tuner->nr_entries, best->choice.policy->name, 100 * (1 - best->score));
}

static bool is_searched(const struct search *s, const struct th_entry *entry, enum th_knob knob)
{
	const struct th_policy_ops *policy = entry->choice.policy;

	return th_knob_used(policy, knob) && !th_knob_held(&s->tuner->base, policy, knob);
}

static struct th_entry *turned(struct search *s, const struct th_entry *entry, enum th_knob knob,
			       u32 value)
{
	return th_entry_of(s->tuner, th_choice_turn(&s->tuner->base, entry->choice, knob, value));
}

/* Whichever scores lowest, of @best and @entries. */
static struct th_entry *challenge(struct search *s, struct th_entry *best,
				  struct th_entry **entries, u32 count)
{
	u32 i;

	th_entries_run(s->tuner, entries, count, TH_NR_SPEEDS, best->score);
	for (i = 0; i < count; i++)
		if (entries[i]->score < best->score)
			best = entries[i];
	show_status(s, "searching", best);
	return best;
}

static void add_rung(struct th_ladder *ladder, struct th_entry *entry)
{
	if (entry && !th_entries_have(ladder->entries, ladder->count, entry))
		ladder->entries[ladder->count++] = entry;
}

static struct th_ladder ladder_of(struct search *s, struct th_entry *entry, enum th_knob knob,
				  u32 rungs)
{
	struct th_range range = th_knob_range(&s->tuner->base, &entry->choice, knob);
	struct th_ladder ladder = {};
	u32 i;

	add_rung(&ladder, entry);
	add_rung(&ladder, turned(s, entry, knob, TH_UNTURNED));
	for (i = 0; i < rungs; i++)
		add_rung(&ladder, turned(s, entry, knob, th_range_at(range, i / (rungs - 1.0))));
	return ladder;
}

/* How many entries like @entry can run in @work, from LEAST_RUNGS to @most. */
static u32 affordable(const struct search *s, const struct th_entry *entry, double work, u32 most)
{
	return clamp_t(double, work / th_entry_work(s->tuner, entry), LEAST_RUNGS, most);
}

static struct th_entry *climb_ladders(struct search *s, struct th_entry *best, double limit)
{
	/* In case the budget ends, the policy's own come first, then those that usually matter most. */
	static const enum th_knob order[TH_KNOB_OWN] = {
		TH_KNOB_HANDSPREAD, TH_KNOB_LOTSFREE, TH_KNOB_DESFREE,
		TH_KNOB_MINFREE, TH_KNOB_FASTSCAN, TH_KNOB_SLOWSCAN,
	};
	struct th_ladder ladder;
	u32 i;

	for (i = 0; i < TH_NR_KNOBS && s->tuner->work < limit; i++) {
		enum th_knob knob = i < TH_MAX_PARAMETERS ? TH_KNOB_OWN + i : order[i - TH_MAX_PARAMETERS];

		if (!is_searched(s, best, knob))
			continue;
		ladder = ladder_of(s, best, knob,
				   affordable(s, best, limit - s->tuner->work, TH_MOST_RUNGS));
		best = challenge(s, best, ladder.entries, ladder.count);
	}
	return best;
}

/* Turns about half of the knobs of @from: a little if @near, and otherwise to any value. */
static struct th_entry *draw(struct search *s, const struct th_entry *from, bool near)
{
	const struct th_settings *base = &s->tuner->base;
	struct th_choice choice = from->choice;
	struct th_range range;
	double share, factor;
	int knob;

	for (knob = 0; knob < TH_NR_KNOBS; knob++) {
		if (!is_searched(s, from, knob) || erand48(s->random) < 0.5)
			continue;
		range = th_knob_range(base, &choice, knob);
		share = erand48(s->random);
		/* From half to double, and mostly close to 1. */
		factor = exp2(pow(2 * share - 1, 3));
		choice = th_choice_turn(base, choice, knob, !near ? th_range_at(range, share) :
					th_range_round(range, factor * th_choice_value(base, &choice, knob)));
	}
	return th_entry_of(s->tuner, choice);
}

static void search_policy(struct search *s, struct th_entry *best, double limit)
{
	struct th_entry *entries[DRAWS], *before;
	u32 idle = 0, count, i;

	best = climb_ladders(s, best, limit);
	while (idle++ < PATIENCE * s->tuner->plan.effort && s->tuner->work < limit) {
		for (count = 0, i = affordable(s, best, limit - s->tuner->work, DRAWS); i--;) {
			entries[count] = draw(s, best, i % 2);
			count += !!entries[count];
		}
		before = best;
		best = challenge(s, best, entries, count);
		if (best->score < before->score * (1 - REAL_STEP)) {
			best = climb_ladders(s, best, limit);
			idle = 0;
		}
	}
}

/* Puts an entry in its place among @count that are sorted by score, after its equals. */
static void insert(struct th_entry **sorted, u32 count, struct th_entry *entry)
{
	for (; count && sorted[count - 1]->score > entry->score; count--)
		sorted[count] = sorted[count - 1];
	sorted[count] = entry;
}

static bool is_too_slow(const struct search *s, const struct th_entry *entry)
{
	const struct th_tuner *t = s->tuner;

	return th_entry_work(t, entry) >
	       max(s->budget / LEAST_ENTRIES, 2 * th_entry_work(t, t->entries[0]));
}

/* The base's policy is always a finalist. */
static void choose_finalists(struct search *s)
{
	struct th_tuner *t = s->tuner;
	const struct th_list *names = &t->plan.values[TH_TUNABLE_policy];
	struct th_entry *all[TH_MAX_POLICIES], **chosen = s->found->finalists, *entry;
	u32 count = 0, nr_chosen = 0, i;

	for (i = 0; i < names->count; i++) {
		entry = th_entry_of(t, (struct th_choice){ .policy = th_policy_get(TH_REPLACES, names->words[i]) });
		if (is_too_slow(s, entry))
			json_array_append_new(s->found->too_slow, json_string(names->words[i]));
		else if (entry != t->entries[0])
			all[count++] = entry;
	}
	th_entries_run(t, all, count, 1, INFINITY);
	for (i = 0; i < count; i++)
		insert(all, i, all[i]);
	for (i = 0; i < count; i++) {
		if (nr_chosen == TH_FINALISTS && (all[i]->score >= chosen[nr_chosen - 1]->score ||
						  t->work > s->budget * SCREENED))
			break;
		th_entries_run(t, &all[i], 1, TH_NR_SPEEDS, INFINITY);
		insert(chosen, nr_chosen, all[i]);
		nr_chosen = min_t(u32, nr_chosen + 1, TH_FINALISTS);
		show_status(s, "comparing policies", chosen[0]);
	}
	insert(chosen, nr_chosen, t->entries[0]);
	s->found->nr_finalists = nr_chosen + 1;
}

/* Each gets an equal share of the work that is left. */
static void search_finalists(struct search *s)
{
	const struct th_finding *found = s->found;
	double work;
	u32 i;

	for (i = 0; i < found->nr_finalists; i++) {
		work = s->tuner->work;
		work += (s->budget * SEARCHED - work) / (found->nr_finalists - i);
		search_policy(s, found->finalists[i], work);
	}
}

static int changes(const struct th_entry *entry)
{
	int knob, count = 0;

	for (knob = 0; knob < TH_NR_KNOBS; knob++)
		count += !!entry->choice.values[knob];
	return count;
}

/* Each change that @entry has beyond those of @other must earn its place. */
static bool is_worth_it(struct search *s, struct th_entry *entry, struct th_entry *other)
{
	double gain = CHANGE_GAIN * max(changes(entry) - changes(other), 1);

	if (other == s->tuner->entries[0])
		gain = max(gain, TH_LEAST_GAIN);
	return th_entry_beats(s->tuner, entry, other, gain);
}

/* Undoes changes until each one that is left is worth making. */
static struct th_entry *simplify(struct search *s, struct th_entry *entry)
{
	struct th_entry *plainer;
	int knob = TH_NR_KNOBS;

	while (knob--) {
		plainer = entry->choice.values[knob] ? turned(s, entry, knob, TH_UNTURNED) : NULL;
		if (plainer && !is_worth_it(s, entry, plainer)) {
			entry = plainer;
			knob = TH_NR_KNOBS;
		}
		show_status(s, "checking", entry);
	}
	return entry;
}

static double handicapped(const struct th_entry *entry)
{
	return entry->score * (1 + CHANGE_GAIN * changes(entry));
}

/* The most promising entry that is yet to be judged, if any may beat @best. */
static struct th_entry *next_rival(const struct search *s, const struct th_policy_ops *policy,
				   const struct th_entry *best)
{
	struct th_entry *next = NULL;
	u32 i;

	for (i = 0; i < s->tuner->nr_entries; i++) {
		struct th_entry *entry = s->tuner->entries[i];

		if (entry->choice.policy == policy && !entry->judged &&
		    entry->score < best->score * (1 - CHANGE_GAIN) &&
		    (!next || handicapped(entry) < handicapped(next)))
			next = entry;
	}
	return next;
}

/* The lowest score may be luck, so the entries of @policy are judged in turn against @best. */
static struct th_entry *judge(struct search *s, const struct th_policy_ops *policy,
			      struct th_entry *best)
{
	struct th_tuner *t = s->tuner;
	struct th_entry *rival;
	u32 rivals = 0;

	while (!rivals || (rivals < MOST_RIVALS && t->work < s->budget * JUDGED)) {
		rival = next_rival(s, policy, best);
		if (!rival)
			break;
		if (rival->conditions < TH_NR_SPEEDS) {
			th_entries_run(t, &rival, 1, TH_NR_SPEEDS, INFINITY);
			continue;
		}
		rivals++;
		rival->judged = true;
		rival = simplify(s, rival);
		if (is_worth_it(s, rival, best))
			best = rival;
	}
	return best;
}

/* The base's policy goes first, so that another must beat it at its best. */
static struct th_entry *choose_winner(struct search *s)
{
	struct th_entry *usual = s->tuner->entries[0], *best = judge(s, usual->choice.policy, usual);
	u32 i;

	for (i = 0; i < s->found->nr_finalists; i++)
		if (s->found->finalists[i] != usual)
			best = judge(s, s->found->finalists[i]->choice.policy, best);
	return best;
}

static void measure_knobs(struct search *s, struct th_entry *best)
{
	u32 knobs = 0, rungs;
	int knob;

	for (knob = 0; knob < TH_NR_KNOBS; knob++)
		knobs += th_knob_id(best->choice.policy, knob) >= 0;
	rungs = affordable(s, best, (s->budget - s->tuner->work) / knobs, TH_MOST_RUNGS);
	for (knob = 0; knob < TH_NR_KNOBS; knob++) {
		struct th_ladder *ladder = &s->found->ladders[knob];

		*ladder = is_searched(s, best, knob) ? ladder_of(s, best, knob, rungs) :
						       (struct th_ladder){};
		s->found->undone[knob] = best->choice.values[knob] ? turned(s, best, knob, TH_UNTURNED) : NULL;
		th_entries_run(s->tuner, ladder->entries, ladder->count, TH_NR_SPEEDS, INFINITY);
		show_status(s, "measuring each setting", best);
	}
}

static double budget_of(const struct th_tuner *t)
{
	double references = 0;
	u32 i;

	for (i = 0; i < t->plan.nr_sources; i++)
		references += t->tapes[i].references;
	return BUDGET * t->plan.effort * max(references, LEAST_REFERENCES);
}

void th_search_settings(struct th_tuner *t, struct th_finding *found)
{
	struct search s = {
		.tuner = t,
		.found = found,
		.budget = budget_of(t),
		.random = { 0x330e, t->plan.seed, t->plan.seed >> 16 },
		.status_due = th_seconds() + QUIET_SECONDS,
	};
	struct th_entry *next;

	found->too_slow = json_array();
	th_entry_of(t, (struct th_choice){ .policy = th_policy_get(TH_REPLACES, t->base.policy_name) });
	th_entries_run(t, t->entries, 1, TH_NR_SPEEDS, INFINITY);
	choose_finalists(&s);
	search_finalists(&s);
	next = choose_winner(&s);
	while (next != found->best) {
		found->best = next;
		measure_knobs(&s, next);
		/* With fewer knobs turned, a ladder can show a gain that the search did not see. */
		if (t->work < s.budget * JUDGED)
			next = judge(&s, next->choice.policy, next);
	}
	th_progress_clear();
}
