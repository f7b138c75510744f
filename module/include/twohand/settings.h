/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The one table of tunables. It feeds module parameters, sysfs, debugfs, the
 * simulator and the command. Defaults and rules are in common/settings.c.
 * The mechanism's rows come first. The parameters that policies declare follow.
 */
#ifndef _TWOHAND_SETTINGS_H
#define _TWOHAND_SETTINGS_H

#include <twohand/env.h>
#include <twohand/legacy.h>

#define TH_MAX_FRAMES		(1U << 26)
#define TH_DAEMON_MIN_FRAMES	64
#define TH_NAME_SIZE		24
#define TH_HELP_SIZE		96
#define TH_WHY_SIZE		192
/* One instruction can need four pages: two operands, each across a boundary. */
#define TH_SHARE_FLOOR		4
#define TH_EXACT_WINDOW_MAX	64
#define TH_MAX_FETCH_PAGES	256
/* The mechanism's tunables and the parameters of all policies, together. */
#define TH_MAX_TUNABLES		128

enum { TH_REFBIT_HARDWARE, TH_REFBIT_FAULT, TH_REFBIT_EXACT };
enum { TH_RECLAIM_DAEMON, TH_RECLAIM_DEMAND };
enum { TH_PROFILE_TEXTBOOK, TH_PROFILE_ILLUMOS };
/* A read-ahead policy's place in the list of built-in ones. All that were added have the next. */
enum { TH_FETCH_DEMAND, TH_FETCH_CLUSTER, TH_FETCH_SEQUENTIAL };
enum { TH_EXHAUSTED_SIGBUS, TH_EXHAUSTED_KILL };
enum { TH_SHOOTDOWN_BATCHED, TH_SHOOTDOWN_PLAIN };
enum {
	TH_ALLOCATION_GLOBAL,
	TH_ALLOCATION_EQUAL,
	TH_ALLOCATION_PROPORTIONAL,
	TH_ALLOCATION_PRIORITY,
	TH_ALLOCATION_WORKING_SET,
	TH_ALLOCATION_PFF,
	TH_ALLOCATION_WINDOWS,
};

enum th_unit {
	TH_UNIT_PAGES,
	TH_UNIT_RATE,		/* pages a second */
	TH_UNIT_NUMBER,		/* its help names the unit */
	TH_UNIT_SWITCH,		/* 0 or 1 */
	TH_UNIT_CHOICE,
	TH_UNIT_POLICY,
};

/* X(name, unit, lowest, highest, choices, help) */
#define TH_TUNABLES(X)\
X(frames, PAGES, 1, TH_MAX_FRAMES, NULL, "size of the pool")\
X(policy, POLICY, 0, 0, NULL, "which page goes")\
X(refbit, CHOICE, 0, 0, "hardware fault exact", "how a reference is seen")\
X(reclaim, CHOICE, 0, 0, "daemon demand", "when pages go")\
X(profile, CHOICE, 0, 0, "textbook illumos", "which scanner the defaults follow")\
X(lotsfree, PAGES, 0, TH_MAX_FRAMES, NULL, "scanning starts below this")\
X(desfree, PAGES, 0, TH_MAX_FRAMES, NULL, "the scanner hurries below this")\
X(minfree, PAGES, 0, TH_MAX_FRAMES, NULL, "requests call the scanner below this")\
X(fastscan, RATE, 1, 1000000000, NULL, "scan rate with no free memory")\
X(slowscan, RATE, 1, 1000000000, NULL, "scan rate at lotsfree")\
X(handspread, PAGES, 1, TH_MAX_FRAMES, NULL, "distance between the hands")\
X(dopageout, SWITCH, 0, 1, NULL, "0 holds the scanner")\
X(throttlefree, PAGES, 0, TH_MAX_FRAMES, NULL, "requests sleep below this")\
X(pageout_reserve, PAGES, 0, TH_MAX_FRAMES, NULL, "frames that no request gets")\
X(maxpgio, NUMBER, 0, 1000000, NULL, "page-out I/Os a second, 0 for no limit")\
X(hurry_hz, NUMBER, 4, 1000, NULL, "runs a second below desfree")\
X(direct_scan, SWITCH, 0, 1, NULL, "requests below minfree scan outside the quota")\
X(both_hands, SWITCH, 0, 1, NULL, "the front hand frees too")\
X(count_idle, SWITCH, 0, 1, NULL, "steps over free or pinned frames use quota")\
X(scan_budget, SWITCH, 0, 1, NULL, "a run also ends on time or on fruitless laps")\
X(clean_ahead, PAGES, 0, 4096, NULL, "pages cleaned a run while the store is idle")\
X(priority_paging, SWITCH, 0, 1, NULL, "take file data first")\
X(cachefree, PAGES, 0, 2 * TH_MAX_FRAMES, NULL, "priority paging starts below this")\
X(tick_ms, NUMBER, 1, 3600000, NULL, "milliseconds between a policy's ticks")\
X(sweep, PAGES, 0, 4096, NULL, "frames sampled for hits, for each miss")\
X(exact_window, PAGES, TH_SHARE_FLOOR, TH_EXACT_WINDOW_MAX, NULL,			\
	"pages of a space that refbit=exact keeps mapped")\
X(ws_window, NUMBER, 1, 1000000000, NULL,						\
	"working-set window: references if refbit=exact, else CPU milliseconds")\
X(store_size, PAGES, 0, U32_MAX - 1, NULL, "pages that the store may hold")\
X(store_latency_us, NUMBER, 0, 1000000, NULL, "microseconds added to each store I/O")\
X(allocation, CHOICE, 0, 0,								\
	"global equal proportional priority working-set pff windows",			\
	"how spaces share the pool")\
X(pff_high, NUMBER, 1, 1000000000, NULL, "misses a second above which a share grows")\
X(pff_low, NUMBER, 0, 1000000000, NULL, "misses a second below which a share shrinks")\
X(swapper, SWITCH, 0, 1, NULL, "swap spaces out while avefree30 is below desfree")\
X(swap_average, NUMBER, 1, 3600, NULL, "seconds over which avefree30 averages")\
X(swap_wait, NUMBER, 1, 3600, NULL, "seconds after which a swapped-out space returns")\
X(fetch, POLICY, 0, 0, NULL, "which pages are read ahead")\
X(fetch_pages, PAGES, 2, TH_MAX_FETCH_PAGES, NULL, "most pages that one fault reads")\
X(pin_limit, PAGES, 0, TH_MAX_FRAMES, NULL, "pages that ioctls may pin")\
X(exhausted, CHOICE, 0, 0, "sigbus kill", "what happens with no frame and no slot")\
X(shootdown, CHOICE, 0, 0, "batched plain", "how pages are unmapped and TLBs flushed")

#define TH_TUNABLE_ID(name, ...)	TH_TUNABLE_##name,
#define TH_TUNABLE_FIELD(name, ...)	name,

enum th_tunable_id {
	TH_TUNABLES(TH_TUNABLE_ID)
	TH_LEGACY_NAMES(TH_TUNABLE_ID)
	TH_NR_FIXED_TUNABLES
};

#define TH_FIRST_PARAMETER	(TH_TUNABLE_shootdown + 1)

/* A set of tunables, with a bit for each id. */
#define th_mask			unsigned __int128
#define TH_ID_BIT(id)		((th_mask)1 << (id))
#define TH_TUNABLE_BIT(name)	TH_ID_BIT(TH_TUNABLE_##name)
#define TH_ALL_TUNABLES		(~(th_mask)0)

/* Writing the parameter starts the policy afresh. One that init() reads needs this. */
#define TH_PARAMETER_RESTARTS	BIT(0)

/* A tunable that a policy declares. With @choices, the value is a word's place in them, from 0. */
struct th_parameter {
	char name[TH_NAME_SIZE];
	u32 lowest, highest, preset;
	char help[TH_HELP_SIZE];
	char choices[TH_HELP_SIZE];	/* separated by spaces */
	u32 flags;			/* TH_PARAMETER_* */
};

struct th_tunable {
	const char *name;	/* NULL in a row that is not in use */
	enum th_unit unit;
	u32 lowest, highest;
	const char *choices;	/* separated by spaces, in the order of the enum */
	const char *help;
};

extern struct th_tunable th_tunables[TH_MAX_TUNABLES];

/* The first row in use from @id on, or TH_MAX_TUNABLES. */
int th_tunable_from(int id);

#define th_for_each_tunable(id) \
	for (int id = 0; id < TH_MAX_TUNABLES; id = th_tunable_from(id + 1))

struct th_settings {
	union {
		struct { u32 TH_TUNABLES(TH_TUNABLE_FIELD) TH_LEGACY_NAMES(TH_TUNABLE_FIELD) end; };
		u32 values[TH_MAX_TUNABLES];
	};
	char policy_name[TH_NAME_SIZE];	/* the value of "policy" */
	char fetch_name[TH_NAME_SIZE];	/* that of "fetch", whose number is a TH_FETCH_* */
	th_mask chosen;			/* TH_TUNABLE_BITs that are not on auto */
	th_mask written;		/* those parsed since the caller cleared this */

	/* Facts about the machine, which the caller fills in. */
	bool no_hardware_bit;
	bool no_batching;
	u32 store_slots;
	u32 store_default;
};

/* The most pages that one fault reads, or 0 if nothing is read ahead. */
static inline u32 th_fetch_reach(const struct th_settings *s)
{
	return s->fetch == TH_FETCH_DEMAND ? 0 : s->fetch_pages;
}

/*
 * A change is made on a copy: parse any number of values into it, resolve it,
 * and only then put it to use. On an error, @why (TH_WHY_SIZE bytes) names the
 * rule. A zeroed struct th_settings has everything on auto.
 */
int th_tunable_find(const char *name);
int th_settings_parse(struct th_settings *s, int id, const char *text, char *why);
int th_settings_parse_words(struct th_settings *s, char *words, char *why);
int th_settings_resolve(struct th_settings *s, char *why);
/* The value of a tunable that is named in the code, or 0 if no policy declares it. */
u32 th_settings_value(const struct th_settings *s, const char *name);
/* Writes the value as it is typed; TH_NAME_SIZE bytes are enough. */
void th_settings_format(const struct th_settings *s, int id, char *buf, size_t size);

#endif
