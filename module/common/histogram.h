/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Two histograms of misses.
 *
 * A refault is a miss on a page that had been evicted. Its distance is how many other pages
 * have lost their frames since it lost its own, so a pool larger by about that many frames
 * would have kept it. Distances are counted by the power of two, and 0 counts as 1.
 *
 * Latencies are in nanoseconds, and each power of two is cut into eight buckets. A percentile
 * is given as the middle of its bucket, which is within 1/16 of the true value.
 */
#ifndef _TWOHAND_HISTOGRAM_H
#define _TWOHAND_HISTOGRAM_H

#include <twohand/env.h>

/* The last bucket of each has no upper end. They start at TH_MAX_FRAMES, and at 64 seconds. */
#define TH_DISTANCE_BUCKETS	27
#define TH_LATENCY_BUCKETS	272

struct th_histograms {
	u64 distances[TH_DISTANCE_BUCKETS];
	u64 latencies[TH_LATENCY_BUCKETS];
};

static inline u32 th_distance_bucket(u64 distance)
{
	return min_t(u32, ilog2(distance | 1), TH_DISTANCE_BUCKETS - 1);
}

/* The lowest value of a bucket. */
static inline u64 th_distance_floor(u32 bucket)
{
	return BIT_ULL(bucket);
}

/* The highest four bits of the value, and how far they had to be shifted down. */
static inline u32 th_latency_bucket(u64 ns)
{
	u32 shift = ilog2(ns | 8) - 3;

	return min_t(u32, 8 * shift + (ns >> shift), TH_LATENCY_BUCKETS - 1);
}

static inline u64 th_latency_floor(u32 bucket)
{
	return bucket < 8 ? bucket : (8ULL + bucket % 8) << (bucket / 8 - 1);
}

/* 0 if there was no miss. */
static inline u64 th_latency_percentile(const struct th_histograms *h, u32 percent)
{
	u64 total = 0, seen = 0;
	u32 i;

	for (i = 0; i < TH_LATENCY_BUCKETS; i++)
		total += h->latencies[i];
	for (i = 0; total; i++) {
		seen += h->latencies[i];
		if (100 * seen >= percent * total)
			return (th_latency_floor(i) + th_latency_floor(i + 1)) / 2;
	}
	return 0;
}

#endif
