// SPDX-License-Identifier: GPL-2.0
/*
 * Plays a tape as loads and stores. Each page has one word that is watched. A
 * write adds the word's own address to it, so a page that is stale, lost or
 * another page's shows at its next touch.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "control/control.h"
#include "lib/message.h"
#include "lib/text.h"
#include "traces.h"

/* Between two rounds the clock stops, for progress and a look at what is resident. */
#define MOST_ROUNDS	128
/* The fewest touches of a round. Threads are started for each round, so theirs are longer. */
#define LEAST_ROUND	32
#define LEAST_SLICE	256
#define TYPE_MASK	3UL

/* All that can be is worked out beforehand, since benchmarks count the loop too. */
struct touch {
	uintptr_t word;		/* with the enum th_ref_type in its low bits */
	u64 expected;		/* for a discard: the page */
};

struct slice {
	struct th_player *player;
	const struct touch *first, *end;
	pthread_t thread;
};

static size_t page_size;
static struct touch *touches;
/* By touch, if the run hears context. */
static struct th_context *contexts;
static u32 *spaces;
/* By page. */
static u64 **words, *last_values;

u32 th_player_lay_out(struct th_player *player, u64 room)
{
	const struct th_tape *tape = player->tape;
	struct th_spot *spots = th_calloc(tape->pages, sizeof(*spots));
	u32 page;

	for (page = 0; page < tape->pages; page++)
		spots[page] = (struct th_spot){
			.number = th_tape_index(tape, page),
			.owner = th_tape_space(tape, page),
			.page = page,
		};
	th_spots_sort(spots, tape->pages);
	player->spots = spots;
	return th_close_gaps(spots, tape->pages, room);
}

/* The memory is aligned, so that pages share a page table just if their numbers say so. */
static void reserve_memory(struct th_player *player)
{
	size_t alignment = TH_WIDE_GAP * page_size;
	u32 pages = player->tape->pages, rank, page;
	char *start;

	player->bytes = (player->spots[pages - 1].number + 1) * page_size;
	start = mmap(NULL, player->bytes + alignment, PROT_NONE,
		     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (start == MAP_FAILED)
		th_die_at_limit("reserve addresses for the trace's pages");
	player->memory = start + -(uintptr_t)start % alignment;
	words = th_calloc(pages, sizeof(*words));
	for (rank = 0; rank < pages; rank++) {
		page = player->spots[rank].page;
		words[page] = (u64 *)th_player_address(player, rank) +
			      page * 73UL % (page_size / sizeof(u64));
	}
}

/* In order of address, so that where a page is stored says nothing of when it is used. */
static void prefill(const struct th_player *player)
{
	u32 rank;

	for (rank = 0; rank < player->tape->pages; rank++) {
		u64 *word = words[player->spots[rank].page];

		__atomic_store_n(word, (uintptr_t)word, __ATOMIC_RELAXED);
	}
}

static void compile_contexts(const struct th_tape *tape)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 position, count, i;

	contexts = th_calloc(tape->events, sizeof(*contexts));
	spaces = th_calloc(tape->events, sizeof(*spaces));
	for (position = 0; position < tape->events; position += count) {
		count = th_tape_read(tape, position, block);
		th_tape_contexts(tape, position, count, contexts + position);
		for (i = 0; i < count; i++)
			spaces[position + i] = th_tape_space(tape, block[i].page);
	}
}

/* Returns how many touches the warm-up is. */
static u32 compile(struct th_player *player)
{
	const struct th_real_run *run = player->run;
	const struct th_tape *tape = player->tape;
	u32 position, references = 0, warmup = 0;
	struct th_event block[TH_TAPE_BLOCK];

	touches = th_calloc(tape->events, sizeof(*touches));
	last_values = th_calloc(tape->pages, sizeof(*last_values));
	for (position = 0; run->plan->prefill && position < tape->pages; position++)
		last_values[position] = (uintptr_t)words[position];
	for (position = 0; position < tape->events; position++) {
		struct th_event *e = &block[position % TH_TAPE_BLOCK];
		struct touch *t = &touches[position];

		if (e == block)
			th_tape_read(tape, position, block);
		*t = (struct touch){ (uintptr_t)words[e->page] | e->type, last_values[e->page] };
		if (e->type == TH_REF_WRITE)
			last_values[e->page] += (uintptr_t)words[e->page];
		if (e->type != TH_REF_DISCARD) {
			if (++references == run->plan->warmup)
				warmup = position + 1;
			continue;
		}
		t->expected = e->page;
		if (run->backend->discard)
			last_values[e->page] = 0;
	}
	return warmup;
}

static char *page_of(const u64 *word)
{
	return (char *)((uintptr_t)word & -page_size);
}

static _Noreturn void corrupt(const struct th_player *player, const u64 *word, u64 seen, u64 expected)
{
	th_die("%s: page %zu holds %#llx, not %#llx. Paging has lost data: see 'dmesg'",
	       player->tape->name, (page_of(word) - player->memory) / page_size, seen, expected);
}

/* Threads write in any order. Until they are done, only whose page it is can be told. */
static bool plausible(const struct th_real_run *run, const u64 *word, u64 seen)
{
	return run->plan->threads > 1 && seen % (uintptr_t)word == 0 && (seen || !run->plan->prefill);
}

static void *play_slice(void *data)
{
	const struct slice *slice = data;
	struct th_player *player = slice->player;
	const struct th_real_run *run = player->run;
	const struct touch *t, *end = slice->end;
	const bool unmap = run->unmap;

	for (t = slice->first; t < end; t++) {
		u64 *word = (u64 *)(t->word & ~TYPE_MASK), seen;

		if (likely((t->word & TYPE_MASK) == TH_REF_READ)) {
			seen = __atomic_load_n(word, __ATOMIC_RELAXED);
		} else if ((t->word & TYPE_MASK) == TH_REF_WRITE) {
			/* One instruction, so one fault. */
			seen = __atomic_fetch_add(word, (uintptr_t)word, __ATOMIC_RELAXED);
		} else {
			if (run->backend->discard)
				run->backend->discard(player, t->expected, page_of(word));
			continue;
		}
		if (unlikely(seen != t->expected) && !plausible(run, word, seen))
			corrupt(player, word, seen, t->expected);
		if (unmap && madvise(page_of(word), page_size, MADV_DONTNEED))
			th_die_at_limit("unmap a page");
	}
	return NULL;
}

/* Gives the advice that comes before the touch at @position. @note is the next to look at. */
static void give_advice(const struct th_player *player, size_t *note, u32 position)
{
	const struct th_real_run *run = player->run;
	const struct th_tape *tape = player->tape;

	for (; *note < tape->nr_notes && tape->notes[*note].position <= position; ++*note) {
		const struct th_note *n = &tape->notes[*note];

		if (n->position < position || !tape->advised[*note].pages)
			continue;
		if (contexts)
			run->backend->tell(th_key_space(n->key), &n->context);
		run->backend->advise(th_key_space(n->key), tape->advised[*note], n->advice);
	}
}

/* As play_slice(), for policies that hear more than the touches. */
static void *narrate_slice(void *data)
{
	const struct slice *slice = data;
	struct th_player *player = slice->player;
	size_t note = player->run->hears & TH_HEARS_ADVICE ? 0 : player->tape->nr_notes;

	for (const struct touch *t = slice->first; t < slice->end; t++) {
		u32 position = t - touches;

		give_advice(player, &note, position);
		if (contexts)
			player->run->backend->tell(spaces[position], &contexts[position]);
		/* Some CPUs fault on an atomic addition as on a read. The word beside it is always 0. */
		if (contexts && (t->word & TYPE_MASK) == TH_REF_WRITE)
			__atomic_store_n((u64 *)((t->word & ~TYPE_MASK) ^ sizeof(u64)), 0, __ATOMIC_RELAXED);
		play_slice(&(struct slice){ .player = player, .first = t, .end = t + 1 });
		if (position + 1 == player->tape->events)
			give_advice(player, &note, position + 1);
	}
	return NULL;
}

static u32 part(u32 from, u32 to, u32 n, u32 parts)
{
	return from + (u64)(to - from) * n / parts;
}

/* Rounds are uneven, lest every look find Linux at one point in its cycle of batches. */
static u32 round_start(u32 from, u32 to, u32 round, u32 rounds)
{
	return part(from, to, min(16 * round + round * round * round % 11, 16 * rounds), 16 * rounds);
}

/* Each thread has a part of the range, and plays one round of it. Returns the seconds taken. */
static double play_round(struct th_player *player, u32 from, u32 to, u32 round, u32 rounds)
{
	u32 threads = player->run->plan->threads, i;
	struct slice *slices __free(memory) = th_calloc(threads, sizeof(*slices));
	bool advises = player->run->hears & TH_HEARS_ADVICE && player->tape->nr_notes;
	void *(*play)(void *slice) = contexts || advises ? narrate_slice : play_slice;
	double seconds = -th_seconds();

	for (i = threads; i--;) {
		u32 first = part(from, to, i, threads), end = part(from, to, i + 1, threads);

		slices[i].player = player;
		slices[i].first = touches + round_start(first, end, round, rounds);
		slices[i].end = touches + round_start(first, end, round + 1, rounds);
		errno = i ? pthread_create(&slices[i].thread, NULL, play, &slices[i]) : 0;
		if (errno)
			th_die("cannot start a thread: %m. Ask for fewer --threads");
	}
	play(&slices[0]);
	for (i = 1; i < threads; i++)
		pthread_join(slices[i].thread, NULL);
	seconds += th_seconds();
	__atomic_store_n(&player->position, part(from, to, round + 1, rounds), __ATOMIC_RELAXED);
	return seconds;
}

static void look(struct th_player *player)
{
	struct th_real_run *run = player->run;

	pthread_mutex_lock(run->residency_lock);
	run->backend->look(run, player);
	pthread_mutex_unlock(run->residency_lock);
}

static double play_steps(struct th_player *player, u32 from, u32 to)
{
	const struct th_real_run *run = player->run;
	struct th_counts before, after;
	double seconds = 0;

	for (; from < to; from++) {
		struct th_step *step = &run->steps[from];

		run->backend->count(player, &before);
		seconds += play_round(player, from, from + 1, 0, 1);
		run->backend->count(player, &after);
		step->missed = after.misses != before.misses;
		memset(step->pages, 0xff, sizeof(step->pages));
		run->backend->snapshot(player, step);
		look(player);
	}
	return seconds;
}

static double play_range(struct th_player *player, u32 from, u32 to)
{
	u32 threads = player->run->plan->threads, round;
	u32 rounds = (to - from) / (threads > 1 ? threads * LEAST_SLICE : LEAST_ROUND);
	double seconds = 0;

	if (player->run->steps)
		return play_steps(player, from, to);
	rounds = clamp_t(u32, rounds, 1, MOST_ROUNDS);
	for (round = 0; round < rounds; round++) {
		seconds += play_round(player, from, to, round, rounds);
		look(player);
	}
	return seconds;
}

/* How often any CPU was interrupted to run another's function, such as a TLB flush. */
static u64 call_interrupts(void)
{
	FILE *file = fopen("/proc/interrupts", "re");
	char *line __free(memory) = NULL, *at, *end;
	size_t size = 0;
	u64 sum = 0;

	while (file && getline(&line, &size, file) > 0) {
		if (!strstr(line, "Function call interrupts"))
			continue;
		for (at = NULL, end = strchr(line, ':') + 1; at != end;) {
			at = end;
			sum += strtoull(at, &end, 10);
		}
	}
	if (file)
		fclose(file);
	return sum;
}

static void measure(struct th_player *player, u32 from)
{
	const struct th_backend *backend = player->run->backend;
	struct th_counts before = {}, after = {};
	u64 interrupts;

	backend->count(player, &before);
	interrupts = call_interrupts();
	player->seconds = play_range(player, from, player->tape->events);
	interrupts = call_interrupts() - interrupts;
	backend->count(player, &after);
	player->counts = (struct th_counts){
		.references = player->tape->references - player->run->plan->warmup,
		.misses = after.misses - before.misses,
		.writebacks = after.writebacks - before.writebacks,
		.minor_faults = after.minor_faults - before.minor_faults,
		.scanned = after.scanned - before.scanned,
		.swept = after.swept - before.swept,
		.forced = after.forced - before.forced,
		.stall_ns = after.stall_ns - before.stall_ns,
		.refaults = after.refaults - before.refaults,
		.major_faults = after.major_faults - before.major_faults,
		.readahead = after.readahead - before.readahead,
		.readahead_used = after.readahead_used - before.readahead_used,
		.readahead_wasted = after.readahead_wasted - before.readahead_wasted,
		.readahead_late = after.readahead_late - before.readahead_late,
		.interrupts = interrupts,
		.histograms = after.histograms,
	};
	memcpy(player->counts.own, after.own, sizeof(after.own));
	th_own_subtract(player->counts.own, before.own);
	th_histograms_subtract(&player->counts.histograms, &before.histograms);
}

void th_play(struct th_player *player)
{
	const struct th_real_run *run = player->run;
	u32 pages = player->tape->pages, warmup, page;
	const char *deed;

	page_size = getpagesize();
	reserve_memory(player);
	warmup = compile(player);
	if (run->hears & TH_HEARS_CONTEXT)
		compile_contexts(player->tape);
	deed = run->backend->enter(player);
	if (deed)
		th_die("cannot %s: %m. The kernel log (dmesg) may say more", deed);
	if (run->plan->prefill)
		prefill(player);
	if (run->backend->settle)
		run->backend->settle(player);
	th_trial_barrier(player);

	look(player);
	if (warmup) {
		play_range(player, 0, warmup);
		pthread_mutex_lock(run->residency_lock);
		th_residency_restart(run->residency);
		pthread_mutex_unlock(run->residency_lock);
	}
	measure(player, warmup);
	for (page = 0; run->plan->threads > 1 && player->tape->has_writes && page < pages; page++)
		if (*words[page] != last_values[page])
			corrupt(player, words[page], *words[page], last_values[page]);
	if (run->backend->leave)
		run->backend->leave(player);
}
