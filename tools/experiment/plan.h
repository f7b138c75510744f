/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A plan is what the options ask for: the workloads, the back ends, and a grid of settings.
 * Every verb has one, and so has each section of an experiment's file.
 * Wrong usage ends the program in all of these functions.
 */
#ifndef _TWOHAND_PLAN_H
#define _TWOHAND_PLAN_H

#include <jansson.h>
#include <twohand/settings.h>

#include "lib/list.h"
#include "trace/trace.h"

#define TH_MAX_RUNS		100000
#define TH_MAX_BOUNDS		32
#define TH_STEPS_MAX_EVENTS	5000
#define TH_STEPS_MAX_FRAMES	128
#define TH_ONE_RECORDING	"--record takes one run on the module; sim can then compare policies and sizes"

/* These belong to parts of the module that the simulated machine does not have. */
#define TH_NOT_SIMULATED							\
	(TH_TUNABLE_BIT(maxpgio) | TH_TUNABLE_BIT(store_size) |			\
	 TH_TUNABLE_BIT(store_latency_us) | TH_TUNABLE_BIT(allocation) |	\
	 TH_TUNABLE_BIT(pff_high) | TH_TUNABLE_BIT(pff_low) |			\
	 TH_TUNABLE_BIT(shootdown))

enum th_verb {
	TH_SIM = 1 << 0,
	TH_REPLAY = 1 << 1,
	TH_RUN = 1 << 2,
	TH_TUNE = 1 << 3,
	TH_TRACE = 1 << 4,
	TH_EXPERIMENT = 1 << 5,
	TH_SECTION = 1 << 6,	/* no verb: the keys that an experiment's file has beyond the options */
	/* These run no workload, so their plans have only options and operands. */
	TH_STAT = 1 << 7,
	TH_TOP = 1 << 8,
	TH_SPACES = 1 << 9,
	TH_GET = 1 << 10,
	TH_SET = 1 << 11,
	TH_POLICY = 1 << 12,
	TH_MKSTORE = 1 << 13,
	TH_REPORT = 1 << 14,
	TH_MOUNT = 1 << 15,
};

#define TH_PLAYED	(TH_SIM | TH_REPLAY)

enum th_source_kind { TH_FROM_FILE, TH_FROM_REFS, TH_FROM_WORKLOAD, TH_FROM_PROGRAM };

/* A workload. Its sizes are known once the trace has been read, or the program's peak measured. */
struct th_plan_source {
	enum th_source_kind kind;
	const char *text;
	u64 pages, page_size;
	u32 least_frames;		/* for --frames auto */
};

struct th_plan {
	enum th_verb verb;
	struct th_plan_source *sources;
	u32 nr_sources;
	char **command;			/* of run */
	char **operands;		/* of a verb that runs no workload */
	int nr_operands;

	struct th_list values[TH_MAX_TUNABLES];
	struct th_list waiting;		/* each --set whose name may be that of a parameter yet to be loaded */
	struct th_list typed_frames;	/* which th_plan_fit() turns into values[frames] */
	double *shares;			/* for each of those values: its percentage, or 0 */
	bool spread;			/* "auto" came from --frames, so it is not the default */
	bool long_ranges;		/* they give more than TH_MAX_BOUNDS sizes */
	const struct th_plan_source *fitted;	/* the workloads that sizes refer to */
	u32 nr_fitted;
	struct th_settings base;	/* for the tunables that no option names */

	struct th_list backends;	/* but for the module */
	bool uses_module;
	const char *first_linux;	/* of the back ends, or NULL */

	/* The other options, under their own names. options.c says what they mean. */
	struct th_list load, weights, figures, env, only;
	struct th_list overrides;	/* KEY=VALUE, from the command line of an experiment */
	struct th_trace_options reading;
	const char *output, *record, *device, *disk, *prepare, *check, *client, *files;
	const char *script, *setup, *kernel, *mem, *job, *space, *title, *folder;
	u64 repeat, warmup, access_time, fault_time, jobs, threads, seed, effort, records, peak;
	u64 disk_size, disk_latency, queue_depth, boots, cpus, size;
	double sample;
	bool json, csv, steps, no_opt, time, in_turn, prefill, swap, force, verifier_log;
	bool list, no_writes, icount, vm, no_report, paging, wide, value, verbose, quiet, replace, svg;
};

/* options.c */
struct th_option {
	const char *name;
	char letter;
	const char *value;	/* its name in the help, or NULL for a switch */
	unsigned int verbs;
	void (*take)(struct th_plan *plan, const struct th_option *option, const char *value);
	size_t field;
	u64 lowest, highest;
	const char *help;
};

/* The option of that name that one of @verbs has, or NULL. */
const struct th_option *th_option_named(const char *name, unsigned int verbs);
/* Takes each --set that waits, or refuses its name. */
void th_plan_take_waiting(struct th_plan *plan);
/* Fills in @plan from a verb's command line, and checks it. --help prints @usage first, and exits. */
void th_plan_parse(struct th_plan *plan, enum th_verb verb, int argc, char **argv, const char *usage);

/* plan.c */
const char *th_verb_name(enum th_verb verb);
void th_plan_init(struct th_plan *plan, enum th_verb verb);
void th_plan_add_source(struct th_plan *plan, enum th_source_kind kind, const char *text);
/* Call it after the last option. It adds the defaults, and refuses options that clash. */
void th_plan_finish(struct th_plan *plan);
/* Whether @name is "linux", "linux-mglru" or "linux-classic". */
bool th_is_linux_backend(const char *name);

/* sizes.c. Refuses a word that no workload would make a value of that tunable. */
void th_check_value(int id, const char *word);
/* Makes the grid that of one workload, or of several that share a pool. */
void th_plan_fit(struct th_plan *plan, u32 first, u32 count);
/* Does that if no size depends on a workload, and returns whether it did. */
bool th_plan_fit_early(struct th_plan *plan);
/* A tunable's value in pages, if @word is a size. A percentage is of @frames. */
bool th_plan_pages(const struct th_plan *plan, int id, const char *word, u32 frames, u64 *pages);

/* grid.c. Expands "all" to @known, and refuses a policy that is not among them. */
void th_plan_policies(struct th_plan *plan, const struct th_list *known);
/* The same for read-ahead policies, among those of the registry. */
void th_plan_fetchers(struct th_plan *plan);
/*
 * Call it once the registry has the @loaded policies of --load. They become the defaults of their
 * seams, and all names of policies and parameters are checked.
 */
void th_plan_loaded(struct th_plan *plan, const struct th_list *loaded, const struct th_list *known);
/* Frames vary slowest, then the policy, then the other tunables. */
u32 th_plan_points(const struct th_plan *plan);
u32 th_plan_sizes(const struct th_plan *plan);
/* The base with a point applied. Its "written" says which tunables the point names. */
struct th_settings th_plan_point(const struct th_plan *plan, u32 point);
/* An object with the percentages that were given for frames, and for the TH_TUNABLE_BITs in @wanted. */
json_t *th_plan_shares(const struct th_plan *plan, u32 point, th_mask wanted);
/* Refuses a grid that has a point with impossible settings. */
void th_plan_check_grid(const struct th_plan *plan);
/* Whether the other values of the grid are all valid with so many frames. */
bool th_plan_allows(const struct th_plan *plan, u32 frames);
/* Whether each size is also run under opt. */
bool th_plan_has_bounds(const struct th_plan *plan);

/*
 * alias.c. Our name for the policy that @name stands for, or else @name. A policy in @known, which
 * may be NULL, keeps its own name.
 */
const char *th_policy_meant(const char *name, const struct th_list *known);

#endif
