// SPDX-License-Identifier: GPL-2.0
#include "queue.h"

/* A search that skips this many frames lets one later search resume where it stopped. */
#define SKIPS_PER_SEARCH	16

void th_queue_init(struct th_queue *q, struct th_link *links)
{
	*q = (struct th_queue){
		.links = links,
		.oldest = TH_NO_FRAME,
		.newest = TH_NO_FRAME,
		.passed = TH_NO_FRAME,
	};
}

int th_queues_create(struct th_policy *p, struct th_queue *q, u32 count, u32 nodes)
{
	struct th_link *links = th_policy_alloc(p, nodes, sizeof(*links));

	while (count--)
		th_queue_init(q++, links);
	return links ? 0 : -ENOMEM;
}

/*
 * Finds the oldest evictable frame, when the very oldest is not evictable.
 *
 * Pinned pages and those of other spaces gather at the old end. Moving them would lose
 * their age, and skipping them all each time would make a miss cost as much as the
 * pool is large. So after a long walk, some later searches in the same scope resume
 * where it stopped.
 */
u32 th_queue_search(struct th_policy *p, struct th_queue *q)
{
	bool resume = q->credit && q->scope == p->scope && q->passed != TH_NO_FRAME;
	u32 node, skipped = 0;

	if (!resume)
		q->passed = q->oldest;
	while ((node = q->links[q->passed].newer) != TH_NO_FRAME && !th_evictable(p, node)) {
		q->passed = node;
		skipped++;
	}
	q->credit = resume ? q->credit - 1 : skipped / SKIPS_PER_SEARCH;
	q->scope = p->scope;
	p->cost += skipped + 1;
	return node;
}
