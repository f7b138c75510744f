// SPDX-License-Identifier: GPL-2.0
#include "common/parameters.h"
#include "idle.h"
#include "text.h"
#include "warnings.h"

/* A loaded policy may have any call, and may read any tunable that has a fixed place. It gives NULL. */
static const struct th_policy_ops *built_in(const char *name)
{
	static const struct th_policy_ops offline = { .name = TH_OFFLINE_POLICY };
	const struct th_policy_ops *const *ops;

	for (ops = th_builtin_policies; *ops; ops++)
		if (!strcmp(name, (*ops)->name))
			return *ops;
	return strcmp(name, offline.name) ? NULL : &offline;
}

/* Whether @ops is a loaded policy, or one of the @names, which spaces separate. */
static bool among(const struct th_policy_ops *ops, const char *names)
{
	return !ops || th_is_among(ops->name, names);
}

static bool feels_ticks(const struct th_settings *s, const struct th_policy_ops *ops, bool module)
{
	if (!ops || (ops->tick && (s->halve_counts || !among(ops, "lfu mfu"))))
		return true;
	if (s->refbit == TH_REFBIT_EXACT)
		return false;
	if (ops->hit || module)
		return ops->hit;
	/* The simulator ticks for any policy, and that clears the bits that loading set. */
	if (ops->flags & TH_POLICY_LOAD_REFERENCES ||
	    (ops->flags & TH_POLICY_LOAD_TUNABLE && s->load_sets_bit))
		return false;
	return s->refbit == TH_REFBIT_FAULT || !among(ops, "fifo random opt");
}

/* Parameters that a switch of the same built-in policy puts out of use. */
static const char *switch_lacks(const struct th_settings *s, const char *name)
{
	static const struct {
		const char *policy, *parameters, *needs, *words;
	} rules[] = {
#define RULE(policy, parameters, needs) { policy, parameters, needs, "policy " policy " and " needs "=1" }
		RULE("mglru", "mglru_filter", "mglru_walk"),
		RULE("mglru", "swappiness mglru_tiers", "mglru_balance"),
		RULE("twolist", "swappiness", "twolist_balance"),
		RULE("wtinylfu", "wtinylfu_halve", "wtinylfu_filter"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++)
		if (!strcmp(s->policy_name, rules[i].policy) && th_is_among(name, rules[i].parameters) &&
		    !th_settings_value(s, rules[i].needs))
			return rules[i].words;
	return NULL;
}

/* A parameter needs one of the policies that declare it. The words last until the next call. */
static const char *parameter_lacks(const struct th_settings *s, int id)
{
	static __thread char words[TH_WHY_SIZE];
	char name[TH_NAME_SIZE];

	if (id < TH_NR_FIXED_TUNABLES && !built_in(s->policy_name))
		return NULL;
	*words = '\0';
	for (int seam = 0; seam < TH_NR_SEAMS; seam++) {
		const char *before = seam == TH_REPLACES ? "policy " : "fetch=";

		for (u32 n = 0; th_policy_name(seam, n, name); n++) {
			size_t used = strlen(words);

			if (!(th_parameters_of(th_policy_get(seam, name)) & TH_ID_BIT(id)))
				continue;
			if (!strcmp(name, th_policy_chosen(s, seam)))
				return switch_lacks(s, th_tunables[id].name);
			snprintf(words + used, sizeof(words) - used, "%s%s%s", used ? " or " : "",
				 before, name);
			before = "";
		}
	}
	return words;
}

#define DAEMON		"reclaim=daemon"
#define MODULE		"the module, as in 'twohand replay'"

#define NEEDS(name, met, words) \
	[TH_TUNABLE_##name] = (met) ? NULL : (words)
#define ALWAYS(name)			NEEDS(name, true, NULL)
#define POLICY(name, policy)		NEEDS(name, among(ops, policy), "policy " policy)
#define MODULE_NEEDS(name, met, words)	NEEDS(name, module && (met), module ? (words) : MODULE)
#define MODULE_ONLY(name)		NEEDS(name, module, MODULE)

const char *th_tunable_lacks(const struct th_settings *s, int id, enum th_host host)
{
	const struct th_policy_ops *ops = built_in(s->policy_name);
	bool module = host == TH_IN_MODULE, daemon = s->reclaim == TH_RECLAIM_DAEMON;
	bool hands = among(ops, "twohand"), pff = s->allocation == TH_ALLOCATION_PFF;
	/* In the simulator no page is used during a run, so these find a victim within two laps. */
	bool laps = daemon && (module || !ops || s->priority_paging ||
			       !among(ops, "twohand clock fifo lru opt"));
	bool swaps = module && daemon && s->swapper;
	bool working_sets = swaps || pff || s->allocation == TH_ALLOCATION_WORKING_SET;
	/* A tunable also matters through the defaults that follow from it. */
	const char *lacks[TH_FIRST_PARAMETER] = {
		ALWAYS(frames),
		ALWAYS(policy),
		ALWAYS(refbit),
		ALWAYS(reclaim),
		NEEDS(profile, daemon || hands || module, DAEMON " or policy twohand"),
		NEEDS(lotsfree, daemon, DAEMON),
		NEEDS(desfree, daemon, DAEMON),
		NEEDS(minfree, daemon, DAEMON),
		NEEDS(fastscan, daemon || (hands && !(s->chosen & TH_TUNABLE_BIT(handspread))), DAEMON),
		NEEDS(slowscan, daemon, DAEMON),
		POLICY(handspread, "twohand"),
		NEEDS(dopageout, daemon || module, MODULE),
		NEEDS(throttlefree, daemon, DAEMON),
		MODULE_NEEDS(pageout_reserve, daemon && s->throttlefree, DAEMON " and a throttlefree"),
		MODULE_ONLY(maxpgio),
		NEEDS(hurry_hz, daemon, DAEMON),
		NEEDS(direct_scan, daemon, DAEMON),
		POLICY(both_hands, "twohand"),
		NEEDS(count_idle, laps || (hands && (daemon || module)), daemon ? MODULE : DAEMON),
		NEEDS(scan_budget, laps, daemon ? MODULE : DAEMON),
		NEEDS(clean_ahead,
		      daemon && !s->priority_paging && among(ops, "twohand clock eclock wsclock sieve"),
		      DAEMON ", priority_paging=0 and a policy with a hand, such as clock"),
		NEEDS(priority_paging, daemon, DAEMON),
		NEEDS(cachefree, daemon && s->priority_paging, DAEMON " and priority_paging=1"),
		NEEDS(tick_ms, feels_ticks(s, ops, module),
		      "a policy with a timer, such as aging, or one that samples bits for hits"),
		NEEDS(sweep, s->refbit != TH_REFBIT_EXACT && (!ops || ops->hit),
		      "refbit=hardware or fault, and a policy that hears of hits, such as lru"),
		MODULE_NEEDS(exact_window, s->refbit == TH_REFBIT_EXACT, "refbit=exact"),
		NEEDS(ws_window, among(ops, "ws wsclock") || working_sets,
		      "policy ws or wsclock, or the module's swapper"),
		MODULE_ONLY(store_size),
		MODULE_ONLY(store_latency_us),
		MODULE_ONLY(allocation),
		MODULE_NEEDS(pff_high, pff, "allocation=pff"),
		MODULE_NEEDS(pff_low, pff, "allocation=pff"),
		MODULE_NEEDS(swapper, daemon, DAEMON),
		MODULE_NEEDS(swap_average, swaps, DAEMON " and swapper=1"),
		MODULE_NEEDS(swap_wait, working_sets,
			     DAEMON " and swapper=1, or allocation=working-set or pff"),
		ALWAYS(fetch),
		NEEDS(fetch_pages, s->fetch != TH_FETCH_DEMAND, "read-ahead, such as fetch=cluster"),
		MODULE_ONLY(pin_limit),
		MODULE_ONLY(exhausted),
		MODULE_ONLY(shootdown),
	};

	return id < TH_FIRST_PARAMETER ? lacks[id] : parameter_lacks(s, id);
}

void th_caution_idle(const struct th_settings *settings, th_mask named, enum th_host host)
{
	const char *lack;

	th_for_each_tunable(id) {
		lack = named & settings->chosen & TH_ID_BIT(id) ? th_tunable_lacks(settings, id, host) : NULL;
		if (lack)
			th_caution("%s has no effect without %s%s", th_tunables[id].name, lack,
				   built_in(settings->policy_name) || id >= TH_NR_FIXED_TUNABLES ? "" :
				   ", unless your policy reads it");
	}
}
