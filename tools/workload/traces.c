// SPDX-License-Identifier: GPL-2.0
/* One run of traces: where the players' pages go, and the results. */
#include <sys/mman.h>
#include <unistd.h>

#include "backend/linux.h"
#include "lib/message.h"
#include "lib/warnings.h"
#include "sim/plans.h"
#include "traces.h"

#define MOST_TRIES	6
/* The bytes of address space that a player spreads its pages over, at the most. */
#define ADDRESS_ROOM	BIT_ULL(44)
/* Linux's MGLRU looks at the 64 pages around one that it finds in use. */
#define LOOK_AROUND	64

/* What the players share with the command. The steps follow the players. */
struct shared {
	struct th_residency residency;
	pthread_mutex_t lock;
	struct th_player players[];
};

static struct shared *share(struct th_real_run *run, size_t bytes)
{
	struct shared *shared = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pthread_mutexattr_t attributes;

	th_must(shared == MAP_FAILED ? NULL : shared);
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutex_init(&shared->lock, &attributes);
	run->residency = &shared->residency;
	run->residency_lock = &shared->lock;
	run->players = shared->players;
	if (run->plan->steps)
		run->steps = (struct th_step *)(run->players + run->nr_players);
	return shared;
}

/* Players share the device in proportion to their pages. One that maps it must fit its share. */
static void place_players(struct th_real_run *run, const struct th_tape *tapes)
{
	bool maps_device = run->backend == &th_linux_for_traces;
	u64 device_page = 1, pages = 0, share;
	u32 gap, i;

	for (i = 0; i < run->nr_players; i++)
		pages += tapes[i].pages;
	for (i = 0; i < run->nr_players; i++, device_page += share) {
		struct th_player *player = &run->players[i];

		*player = (struct th_player){ .run = run, .tape = &tapes[i], .device_page = device_page };
		share = run->plan->backends.count ? (u64)th_scratch_slots() * tapes[i].pages / pages : 0;
		gap = th_player_lay_out(player, maps_device ? share : ADDRESS_ROOM / getpagesize());
		if (tapes[i].has_files)
			th_caution("%s has file pages, which replay plays as anonymous ones. %s",
				   tapes[i].name, "Use 'twohand sim' to keep them apart");
		if (maps_device && gap < LOOK_AROUND)
			th_caution("%s is too small for the gaps between the pages of %s, so Linux sees %s",
				   th_scratch_path(), tapes[i].name,
				   "neighbours that the trace lacks. Name a larger --device, or add --swap");
	}
}

static json_t *result_of(const struct th_real_run *run, const struct th_player *player)
{
	json_t *result = th_tape_result(run->plan, player->tape, &run->settings, &player->counts), *value;
	const struct th_counts *counts = &player->counts;
	const char *key;

	th_result_set(result, "seconds", player->seconds);
	/* Otherwise much of the time goes to pages that were no misses. */
	if (!th_result_reads_ahead(result))
		th_result_set(result, "ns_per_miss", player->seconds * NSEC_PER_SEC / counts->misses);
	th_result_set(result, "processes", run->nr_players);
	th_result_set(result, "threads", run->plan->threads);
	th_result_set(result, "interrupts", counts->interrupts);
	th_result_set(result, "resident_frames", th_residency_frames(run->residency));
	if (run->backend == &th_module_for_traces) {
		th_result_set(result, "miss_median_ns", th_latency_percentile(&counts->histograms, 50));
		th_result_set(result, "miss_p99_ns", th_latency_percentile(&counts->histograms, 99));
	} else {
		json_object_del(result, "swept");
		json_object_del(result, "forced");
		json_object_del(result, "stall_seconds");
		json_object_set_new(result, "readahead_wasted", json_null());
		json_object_set_new(result, "readahead_late", json_null());
		/* That needs the late pages. */
		if (th_result_reads_ahead(result))
			json_object_del(result, "access_time_ns");
	}
	json_object_foreach(run->result, key, value) {
		if (json_is_null(value))
			json_object_del(result, key);
		else
			json_object_set(result, key, value);
	}
	if (run->steps)
		th_steps_output(run->plan, player->tape, run->steps, result);
	return result;
}

/* Returns the results. */
static json_t *try_once(struct th_real_run *run, const struct th_tape *tapes)
{
	size_t bytes = sizeof(struct shared) + run->nr_players * sizeof(*run->players) +
		       run->plan->steps * tapes->events * sizeof(*run->steps);
	json_t *results = json_array(), *warnings __free(json) = json_array(), *result;
	struct th_residency *kept = run->residency;
	struct shared *shared = share(run, bytes);
	bool spoilt;
	u32 i;

	place_players(run, tapes);
	if (run->nr_players > 1)
		th_caution("the traces play at once, so only misses and seconds are a trace's own. The other figures are of all together");
	run->result = json_object();
	th_trial_run(run);
	spoilt = th_warnings_take(warnings);
	for (i = 0; i < run->nr_players; i++) {
		result = result_of(run, &run->players[i]);
		json_array_extend(json_object_get(result, "warnings"), warnings);
		json_object_set_new(result, "comparable", json_boolean(!spoilt));
		json_array_append_new(results, result);
		free(run->players[i].spots);
	}
	*kept = shared->residency;
	run->residency = kept;
	json_decref(run->result);
	munmap(shared, bytes);
	return results;
}

static const struct th_backend *backend_for(const struct th_real_run *run, const struct th_tape *tapes)
{
	/* The module's pages are anonymous, and Linux reads ahead in files by another rule. */
	bool swaps = run->plan->swap || run->settings.fetch != TH_FETCH_DEMAND;
	u32 i;

	if (!th_is_linux_backend(run->name))
		return strcmp(run->name, "twohand") ? &th_userfaultfd : &th_module_for_traces;
	/* Dirty file pages would wait for the flusher, and their writes go uncounted. */
	for (i = 0; i < run->nr_players; i++)
		swaps |= tapes[i].has_writes;
	return swaps ? &th_swap_for_traces : &th_linux_for_traces;
}

/*
 * A short trace can end before Linux's limit has settled. It then starts again from a better one.
 * The try that came nearest to the target counts.
 */
void th_traces_measure(struct th_real_run *run, const struct th_tape *tapes, u32 count, json_t *results)
{
	s64 shortfall, least = 0;
	json_t *latest;
	u32 tries = 0;

	run->nr_players = count;
	run->backend = backend_for(run, tapes);
	do {
		latest = try_once(run, tapes);
		shortfall = th_residency_shortfall(run->residency);
		run->lead += shortfall;
		if (!tries || llabs(shortfall) < least) {
			least = llabs(shortfall);
			json_array_clear(results);
			json_array_extend(results, latest);
		}
		json_decref(latest);
	} while (shortfall && ++tries < MOST_TRIES);
}
