// SPDX-License-Identifier: GPL-2.0
#include <sys/mman.h>
#include <unistd.h>

#include "control/control.h"
#include "lib/idle.h"
#include "lib/json.h"
#include "lib/message.h"
#include "lib/parse.h"
#include "lib/warnings.h"
#include "load/load.h"
#include "replay.h"
#include "sim/output.h"

#define MAX_THREADS	256
#define MAX_PLAYERS	1024
#define MOST_TRIES	6
/* Linux charges a cgroup 64 pages at a time, so --frames auto starts at a few of those. */
#define LEAST_CGROUP	256
/* The bytes of address space that a player spreads its pages over, at the most. */
#define ADDRESS_ROOM	BIT_ULL(44)
/* Linux's MGLRU looks at the 64 pages around one that it finds in use. */
#define LOOK_AROUND	64

static const char intro[] =
"Usage: twohand replay [OPTION...] TRACE...\n"
"\n"
"Plays traces as real faults, each in a process of its own and all at once, and\n"
"checks each page that it touches. It needs root. Tunables that no option names\n"
"stay as they are, and all are put back at the end. For example:\n"
"\n"
"  twohand replay --policy fifo,lru --frames 3 --refs 7,0,1,2,0,3,0,4\n";

static const char own_options[] =
TH_LOAD_OPTIONS_HELP("  ")
"      --in-turn            play the traces one after another, as sim does\n"
"      --threads N          split each trace among N threads\n"
"      --prefill            put every page in the store first, so that each miss\n"
"                           reads it. Other back ends imply this\n"
"  -b, --backend A,B        twohand (default), linux, linux-mglru, linux-classic\n"
"                           or userfaultfd\n"
"      --device PATH        a block device that those overwrite (/dev/ram0)\n"
"      --force              use the device whatever it holds\n"
"      --swap               Linux swaps to the device, instead of mapping it.\n"
"                           A trace that writes implies this\n";

static struct th_plan plan;
static struct th_list backends;
static struct th_loads loads;
static struct th_settings base = { .store_slots = U32_MAX };
static struct th_trial common = { .threads = 1 };
static const char *device;
static bool in_turn, force, swap, uses_module, uses_device, uses_linux, dismissed;

static const struct th_backend *find_backend(const char *name, bool writes)
{
	if (!strcmp(name, th_twohand_backend.name))
		return &th_twohand_backend;
	if (!strcmp(name, th_userfaultfd_backend.name))
		return &th_userfaultfd_backend;
	if (!th_is_linux_backend(name))
		th_usage_error("there is no back end named '%s'. Choose from: %s", name,
			       "twohand linux linux-mglru linux-classic userfaultfd");
	/* Dirty file pages would wait for the flusher, and their writes go uncounted. */
	return swap || writes ? &th_swap_backend : &th_linux_backend;
}

/* Unless an option names them, the plan has refbit=exact and reclaim=demand. */
static bool is_named(int id)
{
	const struct th_list *values = &plan.values[id];

	if (id == TH_TUNABLE_refbit || id == TH_TUNABLE_reclaim)
		return values->count > 1 || !th_list_has(values, id == TH_TUNABLE_refbit ? "exact" : "demand");
	return values->count;
}

static void check_backends(void)
{
	u32 i;

	if (!backends.count)
		th_list_add(&backends, th_twohand_backend.name);
	for (i = 0; i < backends.count; i++) {
		const struct th_backend *backend = find_backend(backends.words[i], false);

		uses_module |= backend == &th_twohand_backend;
		uses_device |= backend != &th_twohand_backend;
		uses_linux |= th_is_linux_backend(backends.words[i]);
	}
	if ((swap && !uses_linux) || ((device || force) && !uses_device))
		th_usage_error("--swap, --device and --force need a back end such as --backend linux");
	for (i = 0; i < TH_NR_TUNABLES && !uses_module; i++)
		if (i != TH_TUNABLE_frames && is_named(i))
			th_usage_error("%s is for the module. Add twohand to --backend", th_tunables[i].name);
	if (loads.whole_log && !loads.paths.count)
		th_usage_error("--verifier-log needs a policy from --load");
	if (!uses_module && loads.paths.count)
		th_usage_error("--load is for the module. Add twohand to --backend");
	if (plan.nr_tapes > MAX_PLAYERS && !in_turn)
		th_usage_error("at most %u traces play at once. Add --in-turn", MAX_PLAYERS);
	if (plan.steps && (uses_device || common.threads > 1 || (plan.nr_tapes > 1 && !in_turn)))
		th_usage_error("--steps shows the module's frames, for one thread and trace at a time");
	common.prefill |= uses_device;
	plan.least_frames = uses_device ? LEAST_CGROUP : TH_SHARE_FLOOR;
}

static void consult_module(void)
{
	struct th_list known = {}, loaded = {};

	th_bpf_load(&loads, &loaded);
	th_tunables_lock();
	if (!plan.values[TH_TUNABLE_policy].count)
		plan.values[TH_TUNABLE_policy] = loaded;
	th_policies_read(&known);
	th_plan_policies(&plan, &known);
	th_tunables_read(&base);
	base.store_slots = U32_MAX;
}

static struct th_settings settings_at(u32 point)
{
	struct th_settings settings = base;

	th_plan_point(&plan, point, &settings);
	if (uses_module && common.threads > 1 && settings.refbit == TH_REFBIT_EXACT)
		th_usage_error("threads leave the order of references open. Add --refbit hardware");
	return settings;
}

static void check_grid(void)
{
	u32 point;

	for (point = 0; point < th_plan_points(&plan); point++)
		settings_at(point);
}

/* Other back ends know nothing of the tunables but the number of frames. */
static struct th_settings frames_alone(u32 frames)
{
	return (struct th_settings){
		.frames = frames,
		.reclaim = TH_RECLAIM_DEMAND,
		.chosen = TH_TUNABLE_BIT(frames),
	};
}

static json_t *result_of(const struct th_trial *trial, const struct th_player *player,
			 const struct th_experiment *bound)
{
	json_t *result = th_result(&plan, player->tape, &trial->settings, &player->counts);
	const struct th_histograms *histograms = &player->counts.histograms;

	json_object_set_new(result, "backend", json_string(trial->backend->name));
	json_object_set_new(result, "seconds", json_real(player->seconds));
	json_object_set_new(result, "prefill", json_boolean(trial->prefill));
	th_result_set(result, "processes", trial->nr_players);
	th_result_set(result, "threads", trial->threads);
	th_result_set(result, "interrupts", player->counts.interrupts);
	th_result_set(result, "resident_frames", th_residency_frames(trial->residency));
	if (bound->tape)
		th_result_set(result, "opt_misses", bound->counts.misses);
	if (trial->backend == &th_twohand_backend) {
		th_result_set(result, "miss_median_ns", th_latency_percentile(histograms, 50));
		th_result_set(result, "miss_p99_ns", th_latency_percentile(histograms, 99));
	} else {
		json_object_del(result, "swept");
		json_object_del(result, "forced");
		json_object_del(result, "stall_seconds");
	}
	/* The prefill evicts every page, so even a first use would count as a refault. */
	if (trial->prefill) {
		json_object_del(result, "refaults");
		json_object_del(result, "refault_distances");
	}
	if (trial->backend->describe)
		trial->backend->describe(trial, result);
	if (trial->steps)
		th_steps_output(&plan, player->tape, trial->steps, result);
	return result;
}

/* Adds @warnings, of which one may have @spoilt it, to those that @result has. */
static void add_warnings(json_t *result, json_t *warnings, bool spoilt)
{
	json_array_extend(json_object_get(result, "warnings"), warnings);
	if (spoilt)
		json_object_set_new(result, "comparable", json_false());
}

/* Players share the device in proportion to their pages. One that maps it must fit its share. */
static void place_players(struct th_trial *trial, const struct th_tape *tapes)
{
	bool maps_device = trial->backend == &th_linux_backend;
	u64 device_page = 1, pages = 0, share;
	u32 gap, i;

	for (i = 0; i < trial->nr_players; i++)
		pages += tapes[i].pages;
	for (i = 0; i < trial->nr_players; i++, device_page += share) {
		struct th_player *player = &trial->players[i];

		*player = (struct th_player){ .trial = trial, .tape = &tapes[i], .device_page = device_page };
		share = uses_device ? (u64)th_scratch_slots() * tapes[i].pages / pages : 0;
		gap = th_player_lay_out(player, maps_device ? share : ADDRESS_ROOM / getpagesize());
		if (maps_device && gap < LOOK_AROUND)
			th_caution("%s is too small for the gaps between the pages of %s, so Linux sees %s",
				   th_scratch_path(), tapes[i].name,
				   "neighbours that the trace lacks. Name a larger --device, or add --swap");
	}
}

static void warn_of_unlike_terms(const struct th_settings *settings)
{
	th_scratch_compare_store(settings->store_latency_us);
	if (settings->fetch != TH_FETCH_DEMAND)
		th_spoil("the module reads ahead and Linux does not, so their misses do not compare. %s",
			 "Use 'twohand run', where both do");
}

/* What the players of a trial share with the command. The steps follow the players. */
struct shared {
	struct th_residency residency;
	pthread_mutex_t lock;
	struct th_player players[];
};

static struct shared *share(struct th_trial *trial, size_t bytes)
{
	struct shared *shared = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_mutexattr_t attributes;

	th_must(shared == MAP_FAILED ? NULL : shared);
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutex_init(&shared->lock, &attributes);
	trial->residency = &shared->residency;
	trial->residency_lock = &shared->lock;
	trial->players = shared->players;
	if (plan.steps)
		trial->steps = (struct th_step *)(trial->players + trial->nr_players);
	return shared;
}

/* Adds a result for each player to @results. */
static struct th_residency run_trial(struct th_trial trial, const struct th_tape *tapes,
				     const struct th_experiment *bound, json_t *results)
{
	size_t bytes = sizeof(struct shared) + trial.nr_players * sizeof(*trial.players) +
		       plan.steps * tapes->events * sizeof(*trial.steps);
	struct shared *shared = share(&trial, bytes);
	json_t *warnings = th_must(json_array()), *result;
	struct th_residency residency;
	bool spoilt;
	u32 i;

	place_players(&trial, tapes);
	if (trial.backend == &th_twohand_backend)
		th_caution_idle(&trial.settings, trial.settings.written, TH_IN_MODULE);
	if (uses_linux && trial.backend == &th_twohand_backend)
		warn_of_unlike_terms(&trial.settings);
	if (trial.nr_players > 1)
		th_caution("the traces play at once, so only misses and seconds are a trace's own. The other figures are of all together");
	th_trial_run(&trial);
	if (trial.backend == &th_twohand_backend)
		dismissed |= th_check_takeover(trial.settings.policy_name);
	spoilt = th_warnings_take(warnings);
	for (i = 0; i < trial.nr_players; i++) {
		result = result_of(&trial, &trial.players[i], bound);
		add_warnings(result, warnings, spoilt);
		json_array_append_new(results, result);
		free(trial.players[i].spots);
	}
	residency = shared->residency;
	json_decref(warnings);
	munmap(shared, bytes);
	return residency;
}

/*
 * A short trace can end before Linux's limit has settled. It then starts again from a better one.
 * The try that came nearest to the target counts.
 */
static void run_to_target(struct th_trial trial, const struct th_tape *tapes,
			  const struct th_experiment *bound, json_t *results)
{
	json_t *latest = th_must(json_array()), *best = th_must(json_array());
	struct th_residency residency;
	s64 shortfall, least = 0;
	u32 tries = 0;

	do {
		json_array_clear(latest);
		residency = run_trial(trial, tapes, bound, latest);
		shortfall = th_residency_shortfall(&residency);
		trial.lead += shortfall;
		if (!tries || llabs(shortfall) < least) {
			least = llabs(shortfall);
			json_array_clear(best);
			json_array_extend(best, latest);
		}
	} while (shortfall && ++tries < MOST_TRIES);
	json_array_extend(results, best);
	json_decref(latest);
	json_decref(best);
}

/* Checks each of @results against the first that is Linux's, and prints them. */
static void output(json_t *results)
{
	json_t *warnings = th_must(json_array()), *baseline = NULL, *result;
	size_t i;

	json_array_foreach(results, i, result)
		if (!baseline && th_is_linux_backend(th_string(result, "backend")))
			baseline = result;
	json_array_foreach(results, i, result) {
		if (baseline)
			th_check_equal_memory(th_string(result, "policy"), th_number(result, "resident_frames"),
					      th_string(baseline, "backend"),
					      th_number(baseline, "resident_frames"));
		add_warnings(result, warnings, th_warnings_take(warnings));
		json_array_clear(warnings);
		th_output(&plan, json_incref(result));
	}
	json_array_clear(results);
	json_decref(warnings);
}

/*
 * Runs the points from @point on that have its size, and returns the next. The module comes
 * first, because Linux is to keep as much resident as the module's first trial did.
 */
static u32 run_size(struct th_tape *tapes, u32 count, u32 point)
{
	u32 frames = settings_at(point).frames, i;
	json_t *results = th_must(json_array());
	struct th_experiment bound = {};
	struct th_trial trial = common;
	struct th_residency kept = {};
	bool writes = false;
	u64 target = 0;

	if (count == 1 && th_plan_has_bounds(&plan)) {
		bound = th_plan_bound(&plan, tapes, frames);
		th_simulate(&bound);
	}
	trial.nr_players = count;
	trial.warmup = plan.warmup;
	trial.backend = &th_twohand_backend;
	for (; point < th_plan_points(&plan) && settings_at(point).frames == frames; point++) {
		trial.settings = settings_at(point);
		if (uses_module)
			kept = run_trial(trial, tapes, &bound, results);
		target = target ?: th_residency_target(&kept, frames);
		if (!uses_linux)
			output(results);
	}
	for (i = 0; i < count; i++)
		writes |= tapes[i].has_writes;
	trial.settings = frames_alone(frames);
	trial.target = target;
	for (i = 0; i < backends.count; i++) {
		trial.variant = backends.words[i];
		trial.backend = find_backend(trial.variant, writes);
		if (trial.backend != &th_twohand_backend)
			run_to_target(trial, tapes, &bound, results);
	}
	output(results);
	json_decref(results);
	return point;
}

static void run_grid(struct th_tape *tapes, u32 count)
{
	u32 point = 0;

	th_plan_fit(&plan, tapes, count);
	while (point < th_plan_points(&plan))
		point = run_size(tapes, count, point);
}

static void run(void)
{
	u32 together = in_turn ? 1 : plan.nr_tapes, i;
	u64 pages = 0;

	if (th_plan_fit_early(&plan))
		check_grid();
	th_plan_read_traces(&plan);
	for (i = 0; i < plan.nr_tapes; i += together) {
		th_plan_fit(&plan, &plan.tapes[i], together);
		check_grid();
	}
	for (i = 0; i < plan.nr_tapes; i++) {
		const struct th_tape *tape = &plan.tapes[i];

		if (common.threads > 1 && tape->references != tape->events)
			th_usage_error("%s discards pages, which needs their order. Drop --threads",
				       tape->name);
		pages = in_turn ? max_t(u64, pages, tape->pages) : pages + tape->pages;
	}
	if (uses_linux)
		th_lock();
	th_trials_begin();
	if (uses_module)
		th_tunables_restore_at_exit();
	if (uses_device)
		th_scratch_claim(device ?: TH_SCRATCH_DEFAULT, pages, force);
	for (i = 0; i < plan.nr_tapes; i += together)
		run_grid(&plan.tapes[i], together);
	th_output_flush(&plan);
}

int th_replay_main(int argc, char **argv)
{
	enum { IN_TURN = TH_OPTION_OWN, THREADS, PREFILL, DEVICE, FORCE, SWAP, LOAD, WHOLE_LOG };
	static const struct option options[] = {
		{ "in-turn", no_argument, NULL, IN_TURN },
		{ "threads", required_argument, NULL, THREADS },
		{ "prefill", no_argument, NULL, PREFILL },
		{ "backend", required_argument, NULL, 'b' },
		{ "device", required_argument, NULL, DEVICE },
		{ "force", no_argument, NULL, FORCE },
		{ "swap", no_argument, NULL, SWAP },
		{ "load", required_argument, NULL, LOAD },
		{ "verifier-log", no_argument, NULL, WHOLE_LOG },
		{}
	};
	int c;

	th_plan_init(&plan);
	while ((c = th_plan_getopt(&plan, argc, argv, options)) != -1) {
		if (c == 'h') {
			th_plan_help(intro, own_options);
			return 0;
		}
		if (c == 'b')
			th_list_split(&backends, "--backend", optarg);
		else if (c == THREADS)
			common.threads = th_parse_number("--threads", optarg, 1, MAX_THREADS);
		else if (c == DEVICE)
			device = optarg;
		else if (c == LOAD)
			th_list_add(&loads.paths, optarg);
		loads.whole_log |= c == WHOLE_LOG;
		in_turn |= c == IN_TURN;
		common.prefill |= c == PREFILL;
		force |= c == FORCE;
		swap |= c == SWAP;
	}
	check_backends();
	th_trials_prepare_exit();
	if (uses_module)
		consult_module();
	run();
	return dismissed ? EXIT_FAILURE : 0;
}
