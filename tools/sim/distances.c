// SPDX-License-Identifier: GPL-2.0
/*
 * Under lru, a pool evicts pages in the order of their slots. So the distance of a
 * refault in pool P is
 *
 *	  the evictions of P until the refault
 *	- the pages in earlier slots that P evicted
 *	- 1, for the page itself
 *
 * which is negative if P still held the page. Each term counts the entries of at least
 * P in the start of one array of the log.
 *
 * Working that out for each refault in each pool would cost as much as single runs. But
 * a distance only falls as the pool grows, and a histogram needs only its bucket. So we
 * halve the range of pools again and again, and drop a refault from a range as soon as
 * it has the same bucket at both ends. What remains are the steps at which it changes
 * bucket, and the histograms are the sums of those.
 *
 * Each array is held as a wavelet matrix, which gives the count for the middle of a range
 * in constant time. Its first level has the highest bit of each entry. Then the entries
 * are sorted by that bit, stably, and the next level has their next bit.
 */
#include "distances.h"
#include "lib/message.h"
#include "temporary.h"

#define MAX_LEVELS	16
/* So many refaults go down the levels together, which saves a branch on each. */
#define BATCH		1024

/* The instruction that counts bits is not in the first x86-64, so ask for it where it is. */
#ifdef __x86_64__
#define COUNTS_BITS	__attribute__((__target_clones__("popcnt", "default")))
#else
#define COUNTS_BITS
#endif

struct word {
	u32 bits;
	u32 ones_before;
};

struct level {
	struct word *words;
	u32 zeros;
};

/* A place in the same level of both matrices. */
struct place {
	u32 evicting, evicted;
};

/* A refault within a range of pools. */
struct probe {
	struct place place;
	s32 first, beyond;	/* its distances in the first pool, and in the one after the last */
};

struct search {
	struct level evicting[MAX_LEVELS], evicted[MAX_LEVELS];
	struct probe halves[MAX_LEVELS][2][BATCH];
	struct th_distances *steps;	/* by pool: its histogram less that of the next */
};

void th_eviction_log_create(struct th_eviction_log *log, u32 references)
{
	*log = (struct th_eviction_log){
		.evicting = th_temporary_alloc(references, sizeof(*log->evicting)),
		.evicted = th_temporary_alloc(references, sizeof(*log->evicted)),
		.refaults = th_temporary_alloc(references, sizeof(*log->refaults)),
	};
}

void th_eviction_log_destroy(struct th_eviction_log *log)
{
	th_temporary_free(log->evicting);
	th_temporary_free(log->evicted);
	th_temporary_free(log->refaults);
}

static struct level sort_by_bit(u16 *entries, u16 *spare, u32 count, u32 bit)
{
	struct word *words = th_temporary_alloc(count / 32 + 1, sizeof(*words));
	u32 ones = 0, start, i;

	for (start = 0; start <= count; start += 32) {
		struct word word = { .ones_before = ones };
		u32 end = min(start + 32, count);

		for (i = start; i < end; i++) {
			u32 entry = entries[i], one = entry >> bit & 1;

			entries[i - ones] = entry;
			spare[ones] = entry;
			ones += one;
			word.bits |= one << i % 32;
		}
		words[start / 32] = word;
	}
	memcpy(entries + count - ones, spare, ones * sizeof(*spare));
	return (struct level){ words, count - ones };
}

static __always_inline u32 ones_before(struct level level, u32 at)
{
	struct word word = level.words[at / 32];

	return word.ones_before + __builtin_popcount(word.bits & ((1U << at % 32) - 1));
}

/* Gives the places in the next level. Returns how many more ones lie before it in @evicting. */
static __always_inline u32 descend(struct level evicting, struct level evicted, struct place at,
				   struct place *lower, struct place *upper)
{
	u32 a = ones_before(evicting, at.evicting), b = ones_before(evicted, at.evicted);

	*lower = (struct place){ at.evicting - a, at.evicted - b };
	*upper = (struct place){ evicting.zeros + a, evicted.zeros + b };
	return a - b;
}

/* Whether the highest bits differ. All negative distances count as the same. */
static __always_inline bool buckets_differ(u32 a, u32 b)
{
	return ((a | 1) ^ (b | 1)) > min(a | 1, b | 1);
}

static void count_steps(struct th_distances *steps, const struct probe *probes, u32 count)
{
	const struct probe *p;

	for (p = probes; p < probes + count; p++) {
		steps->buckets[th_distance_bucket(p->first)]++;
		steps->buckets[th_distance_bucket((u32)p->beyond)] -= p->beyond >= 0;
	}
}

/* The range has 2^@levels pools from @pool on, and their entries begin at @start. */
static COUNTS_BITS void search_range(struct search *s, u32 pool, u32 levels, struct place start,
				     const struct probe *probes, u32 count)
{
	struct place lower_start, upper_start;
	struct level evicting, evicted;
	struct probe *lower, *upper;
	const struct probe *p;
	u32 outside;

	if (!levels--)
		return count_steps(&s->steps[pool], probes, count);
	evicting = s->evicting[levels];
	evicted = s->evicted[levels];
	outside = descend(evicting, evicted, start, &lower_start, &upper_start);
	lower = s->halves[levels][0];
	upper = s->halves[levels][1];
	for (p = probes; p < probes + count; p++) {
		s32 first = p->first, beyond = p->beyond;
		s32 middle = beyond - outside +
			     descend(evicting, evicted, p->place, &lower->place, &upper->place);

		lower->first = first;
		lower->beyond = middle;
		upper->first = middle;
		upper->beyond = beyond;
		lower += buckets_differ(first, middle);
		upper += buckets_differ(middle, beyond);
	}
	if (lower > s->halves[levels][0])
		search_range(s, pool, levels, lower_start, s->halves[levels][0],
			     lower - s->halves[levels][0]);
	if (upper > s->halves[levels][1])
		search_range(s, pool + BIT(levels), levels, upper_start, s->halves[levels][1],
			     upper - s->halves[levels][1]);
}

static void search_all(struct search *s, const struct th_eviction_log *log, u32 levels)
{
	struct probe probes[BATCH];
	u32 done, count, i;

	for (done = 0; done < log->nr_refaults; done += count) {
		count = min_t(u32, log->nr_refaults - done, BATCH);
		for (i = 0; i < count; i++) {
			struct th_refault r = log->refaults[done + i];

			/* The smallest pool has every entry, and one beyond the largest has none. */
			probes[i] = (struct probe){ { r.evictions, r.slot }, r.evictions - r.slot - 1, -1 };
		}
		search_range(s, 0, levels, (struct place){}, probes, count);
	}
}

struct th_distances *th_distances_of(struct th_eviction_log *log, u32 pools)
{
	struct th_distances *histograms = th_must(calloc(pools, sizeof(*histograms)));
	u16 *spare = th_temporary_alloc(log->evictions, sizeof(*spare));
	struct search *s = th_must(malloc(sizeof(*s)));
	u32 levels = ilog2(2 * pools - 1), bit, bucket;

	for (bit = levels; bit--;) {
		s->evicting[bit] = sort_by_bit(log->evicting, spare, log->evictions, bit);
		s->evicted[bit] = sort_by_bit(log->evicted, spare, log->evictions, bit);
	}
	th_temporary_free(spare);
	s->steps = histograms;
	search_all(s, log, levels);
	while (--pools)
		for (bucket = 0; bucket < TH_DISTANCE_BUCKETS; bucket++)
			histograms[pools - 1].buckets[bucket] += histograms[pools].buckets[bucket];

	for (bit = 0; bit < levels; bit++) {
		th_temporary_free(s->evicting[bit].words);
		th_temporary_free(s->evicted[bit].words);
	}
	free(s);
	return histograms;
}
