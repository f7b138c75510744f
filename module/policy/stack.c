// SPDX-License-Identifier: GPL-2.0
#include "stack.h"

int th_stack_create(struct th_policy *p, size_t size, u32 ghosts)
{
	struct th_stack *s = th_policy_alloc(p, 1, size);

	if (!s)
		return -ENOMEM;
	p->data = s;
	s->keys = th_policy_alloc(p, p->frames, sizeof(*s->keys));
	s->heat = th_policy_alloc(p, p->frames, sizeof(*s->heat));
	if (!s->keys || !s->heat)
		return -ENOMEM;
	return th_queues_create(p, &s->recency, 1, p->frames + ghosts) ?:
	       th_queues_create(p, &s->cold, 1, p->frames) ?:
	       th_ghosts_create(p, &s->ghosts, ghosts);
}

/* Takes a cold page or a ghost off the stack. */
static void end_test(struct th_policy *p, struct th_stack *s, u32 node)
{
	th_queue_remove(&s->recency, node);
	if (node < p->frames)
		s->heat[node] = TH_COLD;
	else
		th_ghosts_remove(&s->ghosts, node - p->frames);
}

/* Ends tests at the old end of the stack, until the oldest page is a hot one. */
static void prune(struct th_policy *p, struct th_stack *s)
{
	while (s->recency.count) {
		u32 node = s->recency.oldest;

		if (node < p->frames && s->heat[node] == TH_HOT)
			break;
		end_test(p, s, node);
		s->failed_tests++;
	}
}

static void push(struct th_policy *p, struct th_stack *s, u32 frame, bool hot)
{
	s->heat[frame] = hot ? TH_HOT : TH_TESTED;
	s->hot += hot;
	th_queue_push(&s->recency, frame);
	if (!hot)
		th_queue_push(&s->cold, frame);
	prune(p, s);
}

static void pull(struct th_stack *s, u32 frame)
{
	if (s->heat[frame] != TH_COLD)
		th_queue_remove(&s->recency, frame);
	if (s->heat[frame] == TH_HOT)
		s->hot--;
	else
		th_queue_remove(&s->cold, frame);
}

u8 th_stack_miss(struct th_policy *p, u64 key)
{
	struct th_stack *s = p->data;
	u32 entry = th_table_find(&s->ghosts.table, key);

	if (entry != TH_NO_ENTRY)
		end_test(p, s, p->frames + entry);
	return entry != TH_NO_ENTRY;
}

void th_stack_add(struct th_policy *p, u32 frame, u64 key, bool hot)
{
	struct th_stack *s = p->data;

	s->keys[frame] = key;
	push(p, s, frame, hot);
}

void th_stack_reuse(struct th_policy *p, u32 frame)
{
	struct th_stack *s = p->data;

	pull(s, frame);
	push(p, s, frame, s->heat[frame] != TH_COLD);
}

void th_stack_demote(struct th_policy *p)
{
	struct th_stack *s = p->data;
	u32 frame = s->recency.oldest;

	pull(s, frame);
	s->heat[frame] = TH_COLD;
	th_queue_push(&s->cold, frame);
	prune(p, s);
}

u32 th_stack_victim(struct th_policy *p)
{
	struct th_stack *s = p->data;
	u32 frame = th_queue_victim(p, &s->cold);

	return frame != TH_NO_FRAME ? frame : th_queue_victim(p, &s->recency);
}

void th_stack_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct th_stack *s = p->data;
	struct th_ghosts *g = &s->ghosts;

	if (evicted && s->heat[frame] == TH_TESTED) {
		if (g->entries.count == g->table.capacity) {
			end_test(p, s, p->frames + g->entries.oldest);
			s->failed_tests++;
		}
		th_queue_insert(&s->recency, frame, p->frames + th_ghosts_add(g, s->keys[frame]));
	}
	pull(s, frame);
	prune(p, s);
}
