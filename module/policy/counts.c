// SPDX-License-Identifier: GPL-2.0
/*
 * One queue holds the pages in the order in which they would go. Those with the
 * same count form a group, least recently used first, so a hit moves a page to
 * the end of the neighbouring group in constant time.
 *
 * Under count_ties=fifo, a page's place within a group depends on when it was loaded,
 * and cannot be found in constant time. A tournament then chooses the victim.
 */
#include <twohand/queue.h>

#include "counts.h"
#include "tournament.h"

struct group {
	u32 count;
	u32 first;
	u32 last;	/* of an unused group: the next unused one, plus 1 */
};

struct counts {
	struct th_queue order;
	struct group *groups;
	u32 *group_of;
	u32 used;	/* groups from here on were never given out */
	u32 unused;	/* the first group that was given back, plus 1; 0 if none */
	bool highest_first;
	struct th_tournament *by_load;	/* NULL under count_ties=lru */
};

int th_counts_create(struct th_policy *p, bool highest_first)
{
	struct counts *c = th_policy_alloc(p, 1, sizeof(*c));

	if (!c)
		return -ENOMEM;
	p->data = c;
	c->highest_first = highest_first;
	if (p->parameters[TH_COUNTS_TIES] == TH_TIES_FIFO) {
		c->by_load = th_tournament_create(p);
		if (!c->by_load)
			return -ENOMEM;
	}
	c->groups = th_policy_alloc(p, p->frames, sizeof(*c->groups));
	c->group_of = th_policy_alloc(p, p->frames, sizeof(*c->group_of));
	return c->groups && c->group_of ? th_queues_create(p, &c->order, 1, p->frames) : -ENOMEM;
}

static struct group *group_of(struct counts *c, u32 frame)
{
	return &c->groups[c->group_of[frame]];
}

static bool has_count(struct counts *c, u32 frame, u32 count)
{
	return frame != TH_NO_FRAME && group_of(c, frame)->count == count;
}

/* Makes @frame the last of @older's group if that group has @count, or else starts a group. */
static void assign(struct counts *c, u32 frame, u32 count, u32 older)
{
	if (has_count(c, older, count)) {
		c->group_of[frame] = c->group_of[older];
	} else {
		c->group_of[frame] = c->unused ? c->unused - 1 : c->used++;
		c->unused = group_of(c, frame)->last;
		*group_of(c, frame) = (struct group){ .count = count, .first = frame };
	}
	group_of(c, frame)->last = frame;
	if (c->by_load)
		th_tournament_rank(c->by_load, frame, c->highest_first ? ~count : count);
}

/*
 * Queues @frame with @count. @older ends the group before that place, or is
 * TH_NO_FRAME at the head. If the group after @older has @count already, @frame joins
 * its end.
 */
static void join(struct counts *c, u32 frame, u32 count, u32 older)
{
	u32 newer = older == TH_NO_FRAME ? c->order.oldest : c->order.links[older].newer;

	if (has_count(c, newer, count))
		older = group_of(c, newer)->last;
	assign(c, frame, count, older);
	th_queue_insert(&c->order, older, frame);
}

static void leave(struct counts *c, u32 frame)
{
	struct group *group = group_of(c, frame);

	if (group->first == group->last) {
		group->last = c->unused;
		c->unused = c->group_of[frame] + 1;
	} else if (group->first == frame) {
		group->first = c->order.links[frame].newer;
	} else if (group->last == frame) {
		group->last = c->order.links[frame].older;
	}
	th_queue_remove(&c->order, frame);
}

void th_counts_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct counts *c = p->data;

	join(c, frame, 1, c->highest_first ? c->order.newest : TH_NO_FRAME);
}

void th_counts_hit(struct th_policy *p, u32 frame)
{
	struct counts *c = p->data;
	struct group *group = group_of(c, frame);
	u32 count = group->count + (group->count < U32_MAX);
	u32 older = c->highest_first ? c->order.links[group->first].older : group->last;

	if (older == frame)
		older = c->order.links[frame].older;
	leave(c, frame);
	join(c, frame, count, older);
}

u32 th_counts_step(struct th_policy *p)
{
	struct counts *c = p->data;

	return c->by_load ? th_tournament_victim(p, c->by_load) : th_queue_victim(p, &c->order);
}

void th_counts_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct counts *c = p->data;

	leave(c, frame);
	if (c->by_load)
		th_tournament_remove(c->by_load, frame);
}

/*
 * Halving the counts keeps the order, so moving each page to the back in turn rebuilds
 * the groups.
 */
void th_counts_tick(struct th_policy *p)
{
	struct counts *c = p->data;
	u32 left, previous = TH_NO_FRAME;

	if (!p->parameters[TH_COUNTS_HALVE])
		return;
	for (left = c->order.count; left; left--) {
		u32 frame = c->order.oldest, count = max(group_of(c, frame)->count / 2, 1U);

		leave(c, frame);
		th_queue_push(&c->order, frame);
		assign(c, frame, count, previous);
		previous = frame;
	}
}
