// SPDX-License-Identifier: GPL-2.0
#include "control/control.h"
#include "lib/idle.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "search.h"

/* Knobs on auto are named too, so that values from an earlier "set" cannot break a rule. */
static json_t *set_command(const struct th_settings *settings, const struct th_policy_ops *policy)
{
	th_mask named = settings->chosen | TH_TUNABLE_BIT(frames);
	char words[TH_WORDS_SIZE];

	for (int knob = 0; knob < TH_NR_KNOBS; knob++)
		if (th_knob_id(policy, knob) >= 0)
			named |= TH_ID_BIT(th_knob_id(policy, knob));
	th_tunables_format(settings, named, words);
	return json_sprintf("twohand set %s", words);
}

static json_t *speed_json(const struct th_tuner *t, const struct th_entry *best, u32 trace,
			  u32 speed)
{
	struct th_times times = th_condition_times(t, speed);

	return json_pack("{sI sI so so}",
			 "access_ns", (json_int_t)times.access_ns,
			 "fault_ns", (json_int_t)times.fault_ns,
			 "defaults",
			 th_amounts_json(&t->weights, &t->entries[0]->amounts[trace][speed]),
			 "found", th_amounts_json(&t->weights, &best->amounts[trace][speed]));
}

static json_t *traces_json(const struct th_tuner *t, const struct th_entry *best)
{
	json_t *traces = json_array(), *speeds;
	u32 trace, speed;

	for (trace = 0; trace < t->plan.nr_sources; trace++) {
		const struct th_tape *tape = &t->tapes[trace];

		speeds = json_array();
		for (speed = 0; speed < TH_NR_SPEEDS; speed++)
			json_array_append_new(speeds, speed_json(t, best, trace, speed));
		json_array_append_new(traces, json_pack("{so so sI sI sf so}",
				      "trace", th_json_text(tape->name),
				      "read_as", th_json_text(tape->description),
				      "references", (json_int_t)tape->references,
				      "pages", (json_int_t)tape->pages,
				      "score", th_entry_score_on(t, best, trace),
				      "speeds", speeds));
	}
	return traces;
}

static json_t *ladder_json(const struct th_tuner *t, const struct th_ladder *ladder,
			   enum th_knob knob)
{
	json_t *rungs = json_array();
	u32 i, place;

	for (i = 0; i < ladder->count; i++) {
		json_int_t value = th_choice_value(&t->base, &ladder->entries[i]->choice, knob);

		for (place = 0; place < i; place++)
			if (th_number(json_array_get(rungs, place), "value") > value)
				break;
		json_array_insert_new(rungs, place, json_pack("{sI sf}", "value", value,
							      "score", ladder->entries[i]->score));
	}
	return rungs;
}

static json_t *knob_json(const struct th_tuner *t, const struct th_finding *found,
			 enum th_knob knob)
{
	const struct th_ladder *ladder = &found->ladders[knob];
	const struct th_entry *best = found->best, *undone = found->undone[knob] ?: best;
	const struct th_policy_ops *policy = best->choice.policy;
	int id = th_knob_id(policy, knob);
	double worst = best->score;
	u32 i;

	for (i = 0; i < ladder->count; i++)
		worst = max(worst, ladder->entries[i]->score);
	return json_pack("{ss,ss,sI,sI,sf,sf,so}",
			 "name", th_tunables[id].name,
			 "state", th_knob_held(&t->base, policy, knob) ? "held" : !ladder->count ? "unused" :
				  best->choice.values[knob] ? "changed" : "auto",
			 "default", (json_int_t)t->base.values[id],
			 "value", (json_int_t)th_choice_value(&t->base, &best->choice, knob),
			 "gain", undone->score - best->score,
			 "risk", worst - best->score,
			 "ladder", ladder_json(t, ladder, knob));
}

static json_t *finalists_json(const struct th_finding *found)
{
	json_t *finalists = json_array();
	u32 i;

	for (i = 0; i < found->nr_finalists; i++)
		json_array_append_new(finalists, json_pack("{ss sf}", "policy",
							   found->finalists[i]->choice.policy->name,
							   "score", found->finalists[i]->score));
	return finalists;
}

static json_t *warnings_json(const struct th_tuner *t, const struct th_settings *advised)
{
	json_t *warnings = json_array();
	u32 i;

	for (i = 0; i < t->plan.nr_sources; i++) {
		json_array_extend(warnings, t->tapes[i].warnings);
		th_tape_caution(&t->tapes[i], advised);
	}
	th_caution_idle(advised, t->base.written, TH_IN_SIMULATOR);
	th_warnings_take(warnings);
	return warnings;
}

json_t *th_advice(const struct th_tuner *t, const struct th_finding *found)
{
	json_t *knobs = json_array();
	const struct th_entry *best = found->best;
	struct th_settings settings;
	u32 i;

	th_choice_settings(&t->base, &best->choice, &settings);
	for (i = 0; i < TH_NR_KNOBS; i++)
		if (th_knob_id(best->choice.policy, i) >= 0)
			json_array_append_new(knobs, knob_json(t, found, i));
	return th_must(json_pack("{sb,sf,so,sI,ss,ss,so,so,sI,sI,sI,sI,so,so,so,so,so}",
				 "improved", best != t->entries[0],
				 "gain", 1 - best->score,
				 "set", set_command(&settings, best->choice.policy),
				 "frames", (json_int_t)settings.frames,
				 "policy", settings.policy_name,
				 "default_policy", t->base.policy_name,
				 "settings", th_settings_json(&settings),
				 "weights", th_weights_json(&t->weights),
				 "seed", (json_int_t)t->plan.seed,
				 "effort", (json_int_t)t->plan.effort,
				 "warmup", (json_int_t)t->plan.warmup,
				 "tried", (json_int_t)t->nr_entries,
				 "traces", traces_json(t, best),
				 "tunables", knobs,
				 "policies", finalists_json(found),
				 "too_slow", found->too_slow,
				 "warnings", warnings_json(t, &settings)));
}
