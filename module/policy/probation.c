// SPDX-License-Identifier: GPL-2.0
#include "probation.h"

int th_probation_create(struct th_policy *p, size_t size, u32 ghosts)
{
	struct th_probation *b = th_policy_alloc(p, 1, size);

	if (!b)
		return -ENOMEM;
	p->data = b;
	b->keys = th_policy_alloc(p, p->frames, sizeof(*b->keys));
	b->queue_of = th_policy_alloc(p, p->frames, sizeof(*b->queue_of));
	if (!b->keys || !b->queue_of)
		return -ENOMEM;
	return th_queues_create(p, b->queues, 2, p->frames) ?:
	       th_ghosts_create(p, &b->ghosts, ghosts);
}

u8 th_probation_miss(struct th_policy *p, u64 key)
{
	struct th_probation *b = p->data;

	return th_ghosts_take(&b->ghosts, key);
}

void th_probation_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct th_probation *b = p->data;
	u8 queue = hint ? TH_MAIN : TH_TRIAL;

	b->keys[frame] = key;
	b->queue_of[frame] = queue;
	th_queue_push(&b->queues[queue], frame);
}

void th_probation_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct th_probation *b = p->data;
	u8 queue = b->queue_of[frame];

	th_queue_remove(&b->queues[queue], frame);
	if (evicted && queue == TH_TRIAL)
		th_ghosts_add(&b->ghosts, b->keys[frame]);
}
