// SPDX-License-Identifier: GPL-2.0
/* A key hashes to four counters, which other keys share, so its count is the least of them. */
#include "sketch.h"

#define HASHES		4
#define COUNTER_BITS	4
#define COUNTER_MAX	15U
#define PER_WORD	16
#define LOWEST_BITS	0x1111111111111111ULL

int th_sketch_create(struct th_policy *p, struct th_sketch *s)
{
	u32 words = 1;

	while (words < p->frames)
		words *= 2;
	s->mask = words * PER_WORD - 1;
	s->words = th_policy_alloc(p, words, sizeof(*s->words));
	s->halved = th_policy_alloc(p, words, sizeof(*s->halved));
	return s->words && s->halved ? 0 : -ENOMEM;
}

/*
 * The module numbers spaces from when it was loaded. Counting them from the first one
 * seen makes the same keys collide in every run, and in the simulator.
 */
static u32 nth_counter(const struct th_sketch *s, u64 key, u32 n)
{
	u64 hash = ((key - s->origin) * HASHES + n + 1) * 0x9e3779b97f4a7c15ULL;

	hash = (hash ^ hash >> 32) * 0xd6e8feb86659fd93ULL;
	return hash >> 32 & s->mask;
}

static u32 read_counter(struct th_sketch *s, u32 counter)
{
	u32 word = counter / PER_WORD;
	u32 owed = min_t(u32, s->halvings - s->halved[word], COUNTER_BITS);

	if (owed) {
		s->words[word] = s->words[word] >> owed & LOWEST_BITS * (COUNTER_MAX >> owed);
		s->halved[word] = s->halvings;
	}
	return s->words[word] >> counter % PER_WORD * COUNTER_BITS & COUNTER_MAX;
}

bool th_sketch_add(struct th_sketch *s, u64 key)
{
	bool changed = false;
	u32 n;

	if (!s->has_origin) {
		s->origin = th_key(th_key_space(key), 0);
		s->has_origin = true;
	}
	for (n = 0; n < HASHES; n++) {
		u32 counter = nth_counter(s, key, n);

		if (read_counter(s, counter) == COUNTER_MAX)
			continue;
		s->words[counter / PER_WORD] += BIT_ULL(counter % PER_WORD * COUNTER_BITS);
		changed = true;
	}
	return changed;
}

u32 th_sketch_count(struct th_sketch *s, u64 key)
{
	u32 least = COUNTER_MAX, n;

	for (n = 0; n < HASHES; n++)
		least = min(least, read_counter(s, nth_counter(s, key, n)));
	return least;
}
