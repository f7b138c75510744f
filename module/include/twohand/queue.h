/* SPDX-License-Identifier: GPL-2.0 */
/* Queues of frame numbers, threaded through an array of links. */
#ifndef _TWOHAND_QUEUE_H
#define _TWOHAND_QUEUE_H

#include <twohand/policy.h>

struct th_link {
	u32 older, newer;
};

/* Several queues may use one array of links, if no node is on two of them at once. */
struct th_queue {
	struct th_link __arena *links;
	u32 oldest, newest;
	u32 count;

	/* What th_queue_victim() remembers of the frames that it could not take. */
	u32 passed;	/* the last of them */
	u32 credit;	/* how many more searches may start after @passed */
	u32 scope;	/* p->scope of the search that passed them */
};

static inline void th_queue_init(struct th_queue __arena *q, struct th_link __arena *links)
{
	*q = (struct th_queue){
		.links = links,
		.oldest = TH_NO_FRAME,
		.newest = TH_NO_FRAME,
		.passed = TH_NO_FRAME,
	};
}

/* Sets up @count queues with one array of links for @nodes nodes. Returns 0 or -errno. */
static inline int th_queues_create(struct th_policy *p, struct th_queue __arena *q, u32 count,
				   u32 nodes)
{
	struct th_link __arena *links = th_policy_alloc(p, nodes, sizeof(*links));

	while (count--)
		th_queue_init(q++, links);
	return links ? 0 : -ENOMEM;
}

/* Makes @node the next newer than @older, or the oldest if that is TH_NO_FRAME. */
static inline void th_queue_insert(struct th_queue __arena *q, u32 older, u32 node)
{
	u32 __arena *forward = older == TH_NO_FRAME ? &q->oldest : &q->links[older].newer;
	u32 newer = *forward;

	q->links[node] = (struct th_link){ older, newer };
	*forward = node;
	*(newer == TH_NO_FRAME ? &q->newest : &q->links[newer].older) = node;
	q->count++;
}

static inline void th_queue_push(struct th_queue __arena *q, u32 node)
{
	th_queue_insert(q, q->newest, node);
}

static inline void th_queue_remove(struct th_queue __arena *q, u32 node)
{
	struct th_link link = q->links[node];

	*(link.older == TH_NO_FRAME ? &q->oldest : &q->links[link.older].newer) = link.newer;
	*(link.newer == TH_NO_FRAME ? &q->newest : &q->links[link.newer].older) = link.older;
	if (q->passed == node)
		q->passed = link.older;
	q->count--;
}

static inline void th_queue_move(struct th_queue __arena *from, struct th_queue __arena *to,
				 u32 node)
{
	th_queue_remove(from, node);
	th_queue_push(to, node);
}

/* A search that skips this many frames lets one later search resume where it stopped. */
#define TH_SKIPS_PER_SEARCH	16

/*
 * Finds the oldest evictable frame, when the very oldest is not evictable.
 *
 * Pinned pages and those of other spaces gather at the old end. Moving them would lose
 * their age, and skipping them all each time would make a miss cost as much as the
 * pool is large. So after a long walk, some later searches in the same scope resume
 * where it stopped.
 */
static inline u32 th_queue_search(struct th_policy *p, struct th_queue __arena *q)
{
	bool resume = q->credit && q->scope == p->scope && q->passed != TH_NO_FRAME;
	u32 node, skipped = 0;

	if (!resume)
		q->passed = q->oldest;
	while ((node = q->links[q->passed].newer) != TH_NO_FRAME && !th_evictable(p, node)) {
		q->passed = node;
		skipped++;
	}
	q->credit = resume ? q->credit - 1 : skipped / TH_SKIPS_PER_SEARCH;
	q->scope = p->scope;
	p->cost += skipped + 1;
	return node;
}

/* The oldest evictable frame, or TH_NO_FRAME. The search is added to p->cost. */
static inline u32 th_queue_victim(struct th_policy *p, struct th_queue __arena *q)
{
	return !q->count || th_evictable(p, q->oldest) ? q->oldest : th_queue_search(p, q);
}

/* The same from q[@first] or, if that has none, from the other of the two. */
static inline u32 th_queues_victim(struct th_policy *p, struct th_queue __arena *q, bool first)
{
	u32 frame = th_queue_victim(p, &q[first]);

	return frame != TH_NO_FRAME ? frame : th_queue_victim(p, &q[!first]);
}

#endif
