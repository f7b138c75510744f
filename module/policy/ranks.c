// SPDX-License-Identifier: GPL-2.0
#include "ranks.h"

int th_ranks_create(struct th_policy *p, u32 count)
{
	struct th_ranks *r = th_policy_alloc(p, 1, sizeof(*r) + count * sizeof(*r->queues));

	if (!r)
		return -ENOMEM;
	p->data = r;
	r->count = count;
	r->rank = th_policy_alloc(p, p->frames, sizeof(*r->rank));
	if (!r->rank)
		return -ENOMEM;
	return th_queues_create(p, &r->loaded, 1, p->frames) ?:
	       th_queues_create(p, r->queues, count, p->frames);
}

static void enqueue(struct th_ranks *r, u32 frame, u8 rank)
{
	r->rank[frame] = rank;
	r->lowest = min_t(u32, r->lowest, rank);
	th_queue_push(&r->queues[rank], frame);
}

void th_ranks_add(struct th_ranks *r, u32 frame, u8 rank)
{
	th_queue_push(&r->loaded, frame);
	enqueue(r, frame, rank);
}

void th_ranks_set(struct th_ranks *r, u32 frame, u8 rank)
{
	th_queue_remove(&r->queues[r->rank[frame]], frame);
	enqueue(r, frame, rank);
}

void th_ranks_renew(struct th_policy *p, u8 (*rank_of)(struct th_policy *p, u32 frame))
{
	struct th_ranks *r = p->data;
	u32 frame;

	for (frame = r->loaded.oldest; frame != TH_NO_FRAME; frame = r->loaded.links[frame].newer)
		th_ranks_set(r, frame, rank_of(p, frame));
}

u32 th_ranks_step(struct th_policy *p)
{
	struct th_ranks *r = p->data;
	u32 rank, frame = TH_NO_FRAME;

	while (r->lowest < r->count && !r->queues[r->lowest].count)
		r->lowest++;
	for (rank = r->lowest; rank < r->count && frame == TH_NO_FRAME; rank++)
		frame = th_queue_victim(p, &r->queues[rank]);
	return frame;
}

void th_ranks_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct th_ranks *r = p->data;

	th_queue_remove(&r->loaded, frame);
	th_queue_remove(&r->queues[r->rank[frame]], frame);
}
