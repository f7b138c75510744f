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
	struct th_link *links;
	u32 oldest, newest;
	u32 count;

	/* What th_queue_victim() remembers of the frames that it could not take. */
	u32 passed;	/* the last of them */
	u32 credit;	/* how many more searches may start after @passed */
	u32 scope;	/* p->scope of the search that passed them */
};

void th_queue_init(struct th_queue *q, struct th_link *links);
/* Sets up @count queues with one array of links for @nodes nodes. Returns 0 or -errno. */
int th_queues_create(struct th_policy *p, struct th_queue *q, u32 count, u32 nodes);
u32 th_queue_search(struct th_policy *p, struct th_queue *q);

/* Makes @node the next newer than @older, or the oldest if that is TH_NO_FRAME. */
static inline void th_queue_insert(struct th_queue *q, u32 older, u32 node)
{
	u32 *forward = older == TH_NO_FRAME ? &q->oldest : &q->links[older].newer;
	u32 newer = *forward;

	q->links[node] = (struct th_link){ older, newer };
	*forward = node;
	*(newer == TH_NO_FRAME ? &q->newest : &q->links[newer].older) = node;
	q->count++;
}

static inline void th_queue_push(struct th_queue *q, u32 node)
{
	th_queue_insert(q, q->newest, node);
}

static inline void th_queue_remove(struct th_queue *q, u32 node)
{
	struct th_link link = q->links[node];

	*(link.older == TH_NO_FRAME ? &q->oldest : &q->links[link.older].newer) = link.newer;
	*(link.newer == TH_NO_FRAME ? &q->newest : &q->links[link.newer].older) = link.older;
	if (q->passed == node)
		q->passed = link.older;
	q->count--;
}

static inline void th_queue_move(struct th_queue *from, struct th_queue *to, u32 node)
{
	th_queue_remove(from, node);
	th_queue_push(to, node);
}

/* The oldest evictable frame, or TH_NO_FRAME. The search is added to p->cost. */
static inline u32 th_queue_victim(struct th_policy *p, struct th_queue *q)
{
	return !q->count || th_evictable(p, q->oldest) ? q->oldest : th_queue_search(p, q);
}

/* The same from q[@first] or, if that has none, from the other of the two. */
static inline u32 th_queues_victim(struct th_policy *p, struct th_queue *q, bool first)
{
	u32 frame = th_queue_victim(p, &q[first]);

	return frame != TH_NO_FRAME ? frame : th_queue_victim(p, &q[!first]);
}

#endif
