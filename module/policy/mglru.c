// SPDX-License-Identifier: GPL-2.0
/*
 * Linux's multi-generational LRU, as in 6.12, for one kind of mapped page.
 *
 * Pages belong to two, three or four generations. New pages join the youngest,
 * and victims come from the oldest, but never from the youngest two. A page that
 * is found referenced is promoted, in one of three ways:
 *
 * - Aging opens a new generation, and then walks over all pages. It only labels
 *   the referenced ones with the generation that was the youngest until then.
 *   They change queues when eviction reaches them.
 * - Eviction tests each page before taking it, and moves it to the youngest.
 * - Such a page suggests that its neighbours in its space are in use too, so
 *   eviction looks around it, and moves those that are.
 *
 * Linux also has tiers and ghosts. They rank pages that are read through file
 * descriptors, and do nothing for mapped ones.
 */
#include "builtin.h"
#include "queue.h"
#include "table.h"

#define MIN_GENERATIONS	2
#define MAX_GENERATIONS	4
/* The frames that one step walks, and the pages that it looks around at. */
#define BATCH		64
/* The pages of one page table. Looking around stays within it. */
#define TABLE_PAGES	512

/* Generations are numbered modulo MAX_GENERATIONS. */
struct mglru_page {
	u32 entry;		/* in mglru.resident */
	u8 generation;
	u8 queue;		/* an older generation, if the walk has promoted the page */
};

struct mglru {
	struct th_queue queues[MAX_GENERATIONS];
	u32 sizes[MAX_GENERATIONS];
	u8 oldest, generations;
	struct mglru_page *pages;

	struct th_table resident;
	u32 *frame_of;		/* by entry */

	u32 unwalked;		/* the last so many frames still await the walk */
	bool walked;		/* a walk has begun since the last victim */
};

/* 0 is the youngest. */
static u8 generation_aged(const struct mglru *m, u8 age)
{
	return (m->oldest + m->generations - 1 - age) % MAX_GENERATIONS;
}

static int mglru_init(struct th_policy *p)
{
	struct mglru *m = th_policy_alloc(p, 1, sizeof(*m));

	if (!m)
		return -ENOMEM;
	p->data = m;
	m->generations = MIN_GENERATIONS;
	m->pages = th_policy_alloc(p, p->frames, sizeof(*m->pages));
	m->frame_of = th_policy_alloc(p, p->frames, sizeof(*m->frame_of));
	if (!m->pages || !m->frame_of)
		return -ENOMEM;
	return th_table_create(p, &m->resident, p->frames) ?:
	       th_queues_create(p, m->queues, MAX_GENERATIONS, p->frames);
}

static void mglru_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct mglru *m = p->data;
	u32 entry = th_table_add(&m->resident, key);
	u8 youngest = generation_aged(m, 0);

	m->frame_of[entry] = frame;
	m->pages[frame] = (struct mglru_page){ entry, youngest, youngest };
	m->sizes[youngest]++;
	th_queue_push(&m->queues[youngest], frame);
}

static void label(struct mglru *m, u32 frame, u8 generation)
{
	m->sizes[m->pages[frame].generation]--;
	m->sizes[generation]++;
	m->pages[frame].generation = generation;
}

static void move(struct mglru *m, u32 frame, u8 generation)
{
	label(m, frame, generation);
	th_queue_move(&m->queues[m->pages[frame].queue], &m->queues[generation], frame);
	m->pages[frame].queue = generation;
}

/* Three generations are the aim, and they should be of about one size. */
static bool should_age(struct th_policy *p, struct mglru *m)
{
	if (m->generations != MIN_GENERATIONS + 1)
		return m->generations == MIN_GENERATIONS;
	return 2 * m->sizes[generation_aged(m, 0)] > p->resident ||
	       4 * m->sizes[m->oldest] < p->resident;
}

/* One search can need several new generations, but a second walk would find nothing. */
static void age(struct th_policy *p, struct mglru *m)
{
	m->generations++;
	if (p->settings->mglru_walk && !m->walked) {
		m->unwalked = p->frames;
		m->walked = true;
	}
}

/* Pages of the youngest generation have joined it since the walk began, and are left out. */
static void walk(struct th_policy *p, struct mglru *m)
{
	u32 frame = p->frames - m->unwalked, count = min_t(u32, m->unwalked, BATCH);

	m->unwalked -= count;
	p->cost += count;
	for (; count--; frame++)
		if (m->pages[frame].generation != generation_aged(m, 0) &&
		    th_test_and_clear_referenced(p, frame))
			label(m, frame, generation_aged(m, 1));
}

static void look_around(struct th_policy *p, struct mglru *m, u64 centre)
{
	u32 offset = centre & (TABLE_PAGES - 1);
	u32 first = clamp_t(u32, offset, BATCH / 2, TABLE_PAGES - BATCH / 2) - BATCH / 2;
	u64 start = centre - offset + first, key;
	u8 youngest = generation_aged(m, 0);

	for (key = start; key < start + BATCH; key++) {
		u32 entry = th_table_find(&m->resident, key), frame;

		if (entry == TH_NO_ENTRY || key == centre)
			continue;
		frame = m->frame_of[entry];
		p->cost++;
		if (th_test_and_clear_referenced(p, frame) && m->pages[frame].generation != youngest)
			move(m, frame, youngest);
	}
}

static u32 evict(struct th_policy *p, struct mglru *m)
{
	u32 frame = m->queues[m->oldest].oldest;
	struct mglru_page *page = &m->pages[frame];

	if (page->generation != m->oldest) {
		move(m, frame, page->generation);
	} else if (!th_evictable(p, frame)) {
		move(m, frame, generation_aged(m, 1));
	} else if (th_test_and_clear_referenced(p, frame)) {
		move(m, frame, generation_aged(m, 0));
		if (p->settings->mglru_look_around)
			look_around(p, m, m->resident.keys[page->entry]);
	} else {
		m->walked = false;
		return frame;
	}
	return TH_NO_FRAME;
}

/* Linux finishes a walk before it evicts. Here the two go side by side, so that no miss waits long. */
static u32 mglru_step(struct th_policy *p)
{
	struct mglru *m = p->data;

	while (m->generations > MIN_GENERATIONS && !m->queues[m->oldest].count) {
		m->oldest = (m->oldest + 1) % MAX_GENERATIONS;
		m->generations--;
	}
	if (!m->unwalked && should_age(p, m))
		age(p, m);
	walk(p, m);
	if (m->generations == MIN_GENERATIONS || !m->queues[m->oldest].count)
		return TH_NO_FRAME;
	return evict(p, m);
}

static void mglru_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct mglru *m = p->data;
	struct mglru_page *page = &m->pages[frame];

	m->sizes[page->generation]--;
	th_queue_remove(&m->queues[page->queue], frame);
	th_table_remove(&m->resident, page->entry);
}

const struct th_policy_ops th_mglru_policy = {
	.name = "mglru",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = mglru_init,
	.fill = mglru_fill,
	.step = mglru_step,
	.release = mglru_release,
};
