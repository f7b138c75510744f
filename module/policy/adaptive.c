// SPDX-License-Identifier: GPL-2.0
/*
 * LRU, until it has measured that another page is the better victim.
 *
 * A page's age is the time since its last use. Pages are sorted into kinds by their
 * past. For each kind, the policy tallies how many pages reach each age and how many
 * are used at that age; ghosts carry the tally on after eviction. That gives a page's
 * worth: the hits to expect for the time that it would hold its frame. LHD (Beckmann,
 * Chen and Cidon, 2018) ranks by the same measure. In a loop the old pages turn out to
 * be worth most, under skew those that were used often, and in a scan none.
 *
 * Tallies describe the past, and mislead when the program moves on. So to evict the
 * page of least worth in place of LRU's victim is a bet, and two rules limit those:
 *
 * - LRU's victim is valued at an age that LRU does not reach. So the hot pages of a
 *   phase that has ended get no credit for the quick hits that they used to have.
 * - The policy tracks which pages LRU would hold, and keeps score against it. The
 *   further it is behind, the more a bet must promise.
 *
 * Time is counted in misses, together with those that LRU would have had. By its own
 * misses alone, a loop would seem shorter with each page of it that the policy keeps.
 */
#include <twohand/ghosts.h>

#include "builtin.h"

#define GHOSTS_A_FRAME	3

/*
 * A slice is the time in which a sixteenth of the pool is loaded. Ages are tallied in
 * bands, which start at 0, 1, 2, 3, 4, 6, 8, 12, ... slices.
 */
#define SLICES_A_POOL	16
#define BANDS		14

/* A kind is 0 for a page that was used once. See kind_of() for the others. */
#define GAP_CLASSES	5
#define KINDS_A_GAP	6
#define KINDS		(1 + GAP_CLASSES * KINDS_A_GAP)

/* Worth is in hits a slice. It is rounded to a level, and eight levels double it. */
#define LEVELS		96
#define LOWEST_WORTH	(ONE >> 10)

/* Tallies and chances are fixed-point numbers. */
#define ONE		BIT_ULL(16)

/* What the policy knows of a resident page or of a ghost. */
struct past {
	u32 used_at;
	u32 gap;		/* the mean time between its last few uses */
	u32 placed_at;		/* if it is SPARED, since when */
	u8 reuses;
	u8 kind;
	u8 level;		/* its queue in by_worth[], if it is resident */
	u8 place;		/* its queue in by_recency[] */
};

/* LRU would hold just the pages and ghosts that are RECENT or LOADED. */
enum place {
	ABSENT,			/* no page or ghost has this node */
	LAPSED,			/* a ghost that LRU would have evicted too */
	SPARED,			/* resident, but LRU would have evicted it */
	RECENT,
	LOADED,			/* the latest loads; a late hit leaves these in place */
	PLACES
};

struct tally {
	u64 uses;
	u64 idle;		/* slices that pages spent in the band, unused */
};

/* A node is a frame, or p->frames plus the entry of a ghost. */
struct adaptive {
	struct past *past;		/* by node */
	struct th_queue by_recency[PLACES];
	struct th_queue by_worth[LEVELS];
	struct th_ghosts ghosts;
	u64 *keys;
	u32 now;
	u32 slice;			/* the length of one, in misses */
	u32 frame_hand, ghost_hand;
	s32 score;			/* hits that LRU would have missed, less the reverse */

	struct tally tallies[KINDS][BANDS];
	u64 usual_odds[BANDS];		/* of a use, over all kinds */
	u8 levels[KINDS][BANDS];
	u32 next_kind;			/* the one to appraise next */
};

/* A logarithm with 2^@bits steps for each doubling. Small numbers stay as they are. */
static u32 log_steps(u64 n, u32 bits)
{
	u32 shift = n >> bits ? ilog2(n) - bits : 0;

	return (shift << bits) + (n >> shift);
}

static u32 band_of(const struct adaptive *a, u32 time)
{
	return min(log_steps(time / a->slice, 1), BANDS - 1U);
}

static u32 slices_in(u32 band)
{
	return band < 2 ? 1 : 1 << (band / 2 - 1);
}

static u32 age_band(const struct adaptive *a, const struct past *page)
{
	return band_of(a, a->now - page->used_at);
}

/* Class 2 is a gap in which about one poolful is loaded, and each class doubles it. */
static u32 gap_class(u32 band)
{
	return clamp(((int)band - 3) / 2, 0, GAP_CLASSES - 1);
}

/* A kind is a class of gap, one of three counts of reuse, and whether the last use missed. */
static u8 kind_of(const struct adaptive *a, const struct past *page, bool missed)
{
	u32 often = (page->reuses > 1) + (page->reuses > 5);

	return 1 + gap_class(band_of(a, page->gap)) * KINDS_A_GAP + 2 * often + missed;
}

/* Without evidence, the odds are 1 to 16. */
static void find_usual_odds(struct adaptive *a)
{
	u32 band, kind;

	for (band = 0; band < BANDS; band++) {
		u64 uses = ONE, idle = 16 * ONE * slices_in(band);

		for (kind = 0; kind < KINDS; kind++) {
			uses += a->tallies[kind][band].uses;
			idle += a->tallies[kind][band].idle;
		}
		a->usual_odds[band] = uses * slices_in(band) / (idle / ONE);
	}
}

/*
 * The chance that a page which enters @band is used there. A short tally is padded
 * with eight usual pages, and with the guess that a long gap will be repeated.
 */
static u64 chance_of_use(const struct adaptive *a, u32 kind, u32 band)
{
	const struct tally *t = &a->tallies[kind][band];
	u64 used = t->uses + 8 * a->usual_odds[band];
	u64 unused = t->idle / slices_in(band) + 8 * ONE;
	u32 gap = gap_class(band);

	if (kind && gap >= 2 && gap == (kind - 1) / KINDS_A_GAP)
		used += 4 * ONE;
	return used / ((used + unused) / ONE + 1);
}

/* The most hits a slice that a page in @band can earn, if it goes at the best moment. */
static u64 worth(const u64 chances[BANDS], u32 band)
{
	u64 waiting = ONE, hits = 0, time = 1, best_hits = 0, best_time = 1;

	/* The last band has no end, and is worth nothing. */
	for (; band < BANDS - 1; band++) {
		u64 used = waiting * chances[band] / ONE;

		waiting -= used;
		hits += used;
		time += waiting * slices_in(band);
		if (hits * best_time > best_hits * time) {
			best_hits = hits;
			best_time = time;
		}
	}
	return best_hits * ONE / best_time;
}

/* Turns the next kind's tallies into levels, and lets them fade. */
static void appraise(struct adaptive *a)
{
	u32 kind = a->next_kind, band;
	u64 chances[BANDS];

	if (!kind)
		find_usual_odds(a);
	a->next_kind = (kind + 1) % KINDS;
	for (band = 0; band < BANDS; band++)
		chances[band] = chance_of_use(a, kind, band);
	for (band = 0; band < BANDS; band++) {
		u32 level = log_steps(worth(chances, band) / LOWEST_WORTH, 3);
		struct tally *t = &a->tallies[kind][band];

		a->levels[kind][band] = min(level, LEVELS - 1U);
		t->uses -= t->uses / 64;
		t->idle -= t->idle / 64;
	}
}

static void move_to_level(struct adaptive *a, u32 frame, u8 level)
{
	th_queue_move(&a->by_worth[a->past[frame].level], &a->by_worth[level], frame);
	a->past[frame].level = level;
}

static void move_to_place(struct adaptive *a, u32 node, enum place place)
{
	th_queue_move(&a->by_recency[a->past[node].place], &a->by_recency[place], node);
	a->past[node].place = place;
	a->past[node].placed_at = a->now;
}

/*
 * Takes a hand @visits further round @count nodes, which start at @first. A page that
 * it finds is charged the time of a whole lap, and moved to the level of its age.
 */
static void walk(struct th_policy *p, u32 *hand, u32 first, u32 count, u32 visits)
{
	struct adaptive *a = p->data;
	u64 lap = count * ONE / visits / a->slice;

	while (count && visits--) {
		u32 node = first + *hand, band;
		struct past *page = &a->past[node];

		*hand = *hand + 1 < count ? *hand + 1 : 0;
		if (page->place == ABSENT)
			continue;
		band = age_band(a, page);
		a->tallies[page->kind][band].idle += lap;
		if (node < p->frames && page->level != a->levels[page->kind][band])
			move_to_level(a, node, a->levels[page->kind][band]);
	}
}

static void note_use(struct adaptive *a, struct past *page, bool missed)
{
	s64 age = a->now - page->used_at;

	a->tallies[page->kind][band_of(a, age)].uses += ONE;
	page->reuses += page->reuses < U8_MAX;
	page->gap += (age - page->gap) / min_t(s64, page->reuses, 4);
	page->used_at = a->now;
	page->kind = kind_of(a, page, missed);
}

/* The score is bounded, so that neither old wins nor old losses count for long. */
static void add_to_score(struct th_policy *p, s32 points)
{
	struct adaptive *a = p->data;
	s32 limit = p->frames / 2;

	a->score = clamp(a->score + points, -limit, limit);
}

/* Does what LRU would do to make room. If lotsfree has jumped, later calls catch up. */
static void follow_lru(struct th_policy *p)
{
	struct adaptive *a = p->data;
	struct th_queue *loaded = &a->by_recency[LOADED], *recent = &a->by_recency[RECENT];
	u32 capacity = th_capacity(p), steps;

	for (steps = 0; steps < 2; steps++) {
		if (loaded->count > capacity / 4)
			move_to_place(a, loaded->oldest, RECENT);
		if (recent->count && recent->count + loaded->count > capacity)
			move_to_place(a, recent->oldest, recent->oldest < p->frames ? SPARED : LAPSED);
	}
}

static void vacate(struct adaptive *a, u32 node)
{
	th_queue_remove(&a->by_recency[a->past[node].place], node);
	a->past[node].place = ABSENT;
}

static void forget_ghost(struct th_policy *p, u32 entry)
{
	struct adaptive *a = p->data;

	vacate(a, p->frames + entry);
	th_ghosts_remove(&a->ghosts, entry);
}

static int adaptive_init(struct th_policy *p)
{
	struct adaptive *a = th_policy_alloc(p, 1, sizeof(*a));
	u32 ghosts = GHOSTS_A_FRAME * p->frames, kind;

	if (!a)
		return -ENOMEM;
	p->data = a;
	a->slice = DIV_ROUND_UP(p->frames, SLICES_A_POOL);
	for (kind = 0; kind < KINDS; kind++)
		appraise(a);
	a->past = th_policy_alloc(p, p->frames + ghosts, sizeof(*a->past));
	a->keys = th_policy_alloc(p, p->frames, sizeof(*a->keys));
	if (!a->past || !a->keys)
		return -ENOMEM;
	return th_queues_create(p, a->by_recency, PLACES, p->frames + ghosts) ?:
	       th_queues_create(p, a->by_worth, LEVELS, p->frames) ?:
	       th_ghosts_create(p, &a->ghosts, ghosts);
}

/* Advances time by one miss, and does that miss's share of the tallying. */
static void pass_time(struct th_policy *p)
{
	struct adaptive *a = p->data;

	a->now++;
	walk(p, &a->frame_hand, 0, p->frames, 16);
	walk(p, &a->ghost_hand, p->frames, a->ghosts.table.used, 4);
	if (a->now % max(a->slice / KINDS, 1U) == 0)
		appraise(a);
	/* Lost bets are forgiven slowly, so that the policy tries again. */
	if (a->score < 0 && a->now % 32 == 0)
		a->score++;
}

static void adaptive_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct adaptive *a = p->data;
	u32 entry = th_table_find(&a->ghosts.table, key);
	struct past *page = &a->past[frame];

	pass_time(p);
	if (entry == TH_NO_ENTRY) {
		*page = (struct past){ .used_at = a->now };
	} else {
		*page = a->past[p->frames + entry];
		if (page->place != LAPSED)
			add_to_score(p, -1);
		forget_ghost(p, entry);
		note_use(a, page, true);
	}
	a->keys[frame] = key;
	page->level = a->levels[page->kind][0];
	page->place = LOADED;
	th_queue_push(&a->by_worth[page->level], frame);
	th_queue_push(&a->by_recency[LOADED], frame);
	follow_lru(p);
}

static void adaptive_hit(struct th_policy *p, u32 frame)
{
	struct adaptive *a = p->data;
	struct past *page = &a->past[frame];
	/* Hardware bits are read some time after they were set. */
	bool late = p->settings->refbit == TH_REFBIT_HARDWARE;

	/* A touch within a slice of the last use belongs to that use. */
	if (age_band(a, page))
		note_use(a, page, false);
	move_to_level(a, frame, a->levels[page->kind][0]);
	if (page->place == SPARED) {
		/* A late hit may have happened before the page was spared. */
		if (!late || a->now - page->placed_at >= a->slice)
			add_to_score(p, 1);
		pass_time(p);
	}
	if (!late || page->place != LOADED)
		move_to_place(a, frame, RECENT);
	follow_lru(p);
}

static u32 first_evictable(struct th_policy *p, struct th_queue *queue, struct th_queue *end)
{
	u32 frame = TH_NO_FRAME;

	while (frame == TH_NO_FRAME && queue < end)
		frame = th_queue_victim(p, queue++);
	return frame;
}

/* The two rules at the top of this file. A bet needs a page below the level that this returns. */
static u32 level_to_beat(const struct th_policy *p, const struct past *oldest)
{
	const struct adaptive *a = p->data;
	u32 band = max(age_band(a, oldest), band_of(a, SLICES_A_POOL * a->slice));
	u32 level = a->levels[oldest->kind][band];
	u64 deficit = max(-a->score, 0);

	return level - min_t(u32, level, deficit * LEVELS / p->frames);
}

static u32 adaptive_step(struct th_policy *p)
{
	struct adaptive *a = p->data;
	u32 oldest = first_evictable(p, a->by_recency + SPARED, a->by_recency + PLACES);
	u32 cheapest;

	if (oldest == TH_NO_FRAME)
		return oldest;
	cheapest = first_evictable(p, a->by_worth, a->by_worth + level_to_beat(p, &a->past[oldest]));
	return cheapest != TH_NO_FRAME ? cheapest : oldest;
}

/* If LRU would still hold the page, its ghost takes its place in that order. */
static void leave_ghost(struct th_policy *p, u32 frame)
{
	struct adaptive *a = p->data;
	struct th_ghosts *g = &a->ghosts;
	u32 node;

	if (g->entries.count == g->table.capacity)
		forget_ghost(p, g->entries.oldest);
	node = p->frames + th_ghosts_add(g, a->keys[frame]);
	a->past[node] = a->past[frame];
	th_queue_insert(&a->by_recency[a->past[node].place], frame, node);
	if (a->past[node].place == SPARED)
		move_to_place(a, node, LAPSED);
}

static void adaptive_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct adaptive *a = p->data;

	if (evicted)
		leave_ghost(p, frame);
	th_queue_remove(&a->by_worth[a->past[frame].level], frame);
	vacate(a, frame);
}

const struct th_policy_ops th_adaptive_policy = {
	.name = "adaptive",
	.init = adaptive_init,
	.fill = adaptive_fill,
	.hit = adaptive_hit,
	.step = adaptive_step,
	.release = adaptive_release,
};
