// SPDX-License-Identifier: GPL-2.0
/*
 * A binary tree in an array: node n has the children 2n and 2n + 1, and the leaves,
 * from node @frames on, are the frames. Each node holds the frame that goes first of
 * all those below it.
 */
#include "tournament.h"

#define ROOT	1

struct player {
	u64 entered;
	u32 rank;
};

struct th_tournament {
	struct player *players;
	u32 *winners;		/* by node; TH_NO_FRAME if there is no frame below it */
	u32 frames;
	u64 entries;
};

struct th_tournament *th_tournament_create(struct th_policy *p)
{
	struct th_tournament *t = th_policy_alloc(p, 1, sizeof(*t));

	if (!t)
		return NULL;
	t->frames = p->frames;
	t->players = th_policy_alloc(p, p->frames, sizeof(*t->players));
	t->winners = th_policy_alloc(p, 2 * p->frames, sizeof(*t->winners));
	if (!t->players || !t->winners)
		return NULL;
	memset(t->winners, 0xff, 2 * p->frames * sizeof(*t->winners));
	return t;
}

static bool beats(const struct th_tournament *t, u32 a, u32 b)
{
	if (a == TH_NO_FRAME || b == TH_NO_FRAME)
		return a != TH_NO_FRAME;
	if (t->players[a].rank != t->players[b].rank)
		return t->players[a].rank < t->players[b].rank;
	return t->players[a].entered < t->players[b].entered;
}

/* Puts @winner in the leaf @node, and plays the matches from there to the root. */
static void replay(struct th_tournament *t, u32 node, u32 winner)
{
	t->winners[node] = winner;
	for (; node != ROOT; node /= 2) {
		if (beats(t, t->winners[node ^ 1], winner))
			winner = t->winners[node ^ 1];
		t->winners[node / 2] = winner;
	}
}

void th_tournament_rank(struct th_tournament *t, u32 frame, u32 rank)
{
	if (t->winners[t->frames + frame] == TH_NO_FRAME)
		t->players[frame].entered = t->entries++;
	t->players[frame].rank = rank;
	replay(t, t->frames + frame, frame);
}

void th_tournament_remove(struct th_tournament *t, u32 frame)
{
	replay(t, t->frames + frame, TH_NO_FRAME);
}

/* Goes through the tree from left to right, and descends only below a winner that cannot go. */
u32 th_tournament_victim(struct th_policy *p, struct th_tournament *t)
{
	u32 node = ROOT, best = TH_NO_FRAME;

	do {
		u32 frame = t->winners[node];

		if (beats(t, frame, best)) {
			if (th_evictable(p, frame)) {
				best = frame;
			} else if (node < t->frames) {
				node *= 2;
				continue;
			} else {
				p->cost++;
			}
		}
		while (node % 2)
			node /= 2;
		node++;
	} while (node != ROOT);
	return best;
}
