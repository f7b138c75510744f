// SPDX-License-Identifier: GPL-2.0
#include "tiers.h"

#define EVIDENCE	64
/* A generation that calls keep filling may never end. This keeps products within 64 bits. */
#define TALLY_LIMIT	(1U << 26)
/* A page that comes back soon after this many reads is protected once. */
#define MANY_READS	4

static struct th_tier *tally_of(struct th_tiers *t, u8 side, u8 reads)
{
	static const u8 tiers[TH_MOST_READS + 1] = { 0, 0, 1, 2, 2, 3 };

	return &t->tallies[side][tiers[reads]];
}

int th_tiers_create(struct th_policy *p, struct th_tiers *t)
{
	t->evidence = min_t(u32, DIV_ROUND_UP(p->frames, 8), EVIDENCE);
	t->pasts = th_policy_alloc(p, p->frames, sizeof(*t->pasts));
	return t->pasts ? th_ghosts_create(p, &t->ghosts, p->frames) : -ENOMEM;
}

static void halve(struct th_tiers *t, u8 side)
{
	struct th_tier *tally;

	for (tally = t->tallies[side]; tally < t->tallies[side] + TH_TIERS; tally++) {
		tally->reached /= 2;
		tally->refaulted /= 2;
	}
}

static void reach(struct th_tiers *t, u8 side, u8 reads)
{
	if (++tally_of(t, side, reads)->reached == TALLY_LIMIT)
		halve(t, side);
}

void th_tiers_evicted(struct th_tiers *t, u64 key, u8 side, u8 reads)
{
	reach(t, side, reads);
	t->pasts[th_ghosts_add(&t->ghosts, key)] =
		(struct th_tier_ghost){ t->eras[side], side, reads };
}

/* A refault counts only while the generation that the page left is still the oldest. */
u8 th_tiers_loaded(struct th_tiers *t, u64 key)
{
	u32 ghost = th_table_find(&t->ghosts.table, key);
	struct th_tier_ghost past;

	if (ghost == TH_NO_ENTRY)
		return 0;
	past = t->pasts[ghost];
	th_ghosts_remove(&t->ghosts, ghost);
	if (past.era != t->eras[past.side])
		return 0;
	tally_of(t, past.side, past.reads)->refaulted++;
	return past.reads >= MANY_READS ? TH_MOST_READS : 0;
}

void th_tiers_end_era(struct th_tiers *t, u8 side)
{
	t->eras[side]++;
	halve(t, side);
}

/* Whether the share of @a that came back, times @a_cost, is clearly above that of @b. */
static bool dearer(const struct th_tiers *t, const struct th_tier *a, u64 a_cost,
		   const struct th_tier *b, u64 b_cost)
{
	return a->refaulted >= t->evidence &&
	       a_cost * a->refaulted * (b->reached + t->evidence) >
	       b_cost * (b->refaulted + 1) * a->reached;
}

u8 th_tiers_side(const struct th_tiers *t, u32 swappiness)
{
	if (swappiness <= 1)
		return TH_FILE_SIDE;
	if (swappiness == TH_MAX_SWAPPINESS ||
	    dearer(t, t->tallies[TH_FILE_SIDE], swappiness,
		   t->tallies[TH_ANON_SIDE], TH_MAX_SWAPPINESS - swappiness))
		return TH_ANON_SIDE;
	return TH_FILE_SIDE;
}

/* A tier that comes back twice as much as the lowest is protected, and so are those above it. */
bool th_tiers_protect(struct th_tiers *t, u8 reads)
{
	const struct th_tier *lowest = t->tallies[TH_FILE_SIDE], *tier;
	bool protect = reads == TH_MOST_READS;

	for (tier = tally_of(t, TH_FILE_SIDE, reads); tier > lowest && !protect; tier--)
		protect = dearer(t, tier, 1, lowest, 2);
	if (protect)
		reach(t, TH_FILE_SIDE, reads);
	return protect;
}
