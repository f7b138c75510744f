// SPDX-License-Identifier: GPL-2.0
/*
 * Linux's multi-generational LRU, as in 6.12, for one kind of mapped page.
 *
 * Pages belong to two, three or four generations. New pages join the youngest,
 * and victims come from the oldest, but never from the youngest two. A page that
 * is found referenced is promoted, in one of three ways:
 *
 * - Aging opens a new generation, and then walks over the pages. It only labels
 *   the referenced ones with the generation that was the youngest until then.
 *   They change queues when eviction reaches them.
 * - Eviction tests each page before taking it, and moves it to the youngest.
 * - Such a page suggests that its neighbours in its space are in use too, so
 *   eviction looks around it, and moves those that are.
 *
 * The walk is meant for page tables that are densely used. It visits a region only
 * if the walk before it, or a look around since, found many references there.
 *
 * Linux also has tiers and ghosts, which are left out. They mainly rank pages that are
 * read through file descriptors, though a mapped page that refaults can reach tier 1.
 */
#include <twohand/queue.h>

#include "builtin.h"
#include "places.h"

#define MIN_GENERATIONS	2
#define MAX_GENERATIONS	4
/* The frames that one step walks, and the pages that it looks around at. */
#define BATCH		64
/* A region is worth walking if one in so many of its pages was referenced. */
#define DENSITY		8
#define FIRST_WALK	1

/* Generations are numbered modulo MAX_GENERATIONS. */
struct mglru_page {
	u8 generation;
	u8 queue;		/* an older generation, if the walk has promoted the page */
};

/* Walks are numbered as generations are opened. */
struct mglru_region {
	u32 due;		/* the last walk that is to visit it */
	u32 visited;		/* the walk that @referenced counts for */
	u32 referenced;
};

struct mglru {
	struct th_queue queues[MAX_GENERATIONS];
	u32 sizes[MAX_GENERATIONS];
	u8 oldest, generations;
	struct mglru_page *pages;

	struct th_places places;
	struct mglru_region *regions;

	u32 walk;
	u32 walk_at, walk_end;	/* the frames that still await it */
	u32 filled;		/* no frame from here on has ever held a page */
	bool walked;		/* a walk has begun since the last victim */
};

/* 0 is the youngest. */
static u8 generation_aged(const struct mglru *m, u8 age)
{
	return (m->oldest + m->generations - 1 - age) % MAX_GENERATIONS;
}

static struct mglru_region *region_of(struct mglru *m, u32 frame)
{
	return &m->regions[th_places_region(&m->places, frame)];
}

static int mglru_init(struct th_policy *p)
{
	struct mglru *m = th_policy_alloc(p, 1, sizeof(*m));

	if (!m)
		return -ENOMEM;
	p->data = m;
	m->generations = MIN_GENERATIONS;
	m->pages = th_policy_alloc(p, p->frames, sizeof(*m->pages));
	m->regions = th_policy_alloc(p, p->frames, sizeof(*m->regions));
	if (!m->pages || !m->regions)
		return -ENOMEM;
	return th_places_create(p, &m->places) ?:
	       th_queues_create(p, m->queues, MAX_GENERATIONS, p->frames);
}

static void mglru_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct mglru *m = p->data;
	u8 youngest = generation_aged(m, 0);

	if (th_places_add(&m->places, frame, key))
		*region_of(m, frame) = (struct mglru_region){ .due = FIRST_WALK };
	m->pages[frame] = (struct mglru_page){ youngest, youngest };
	m->sizes[youngest]++;
	m->filled = max(m->filled, frame + 1);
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
	m->walk++;
	if (p->settings->mglru_walk && !m->walked) {
		m->walk_at = 0;
		m->walk_end = m->filled;
		m->walked = true;
	}
}

static void visit(struct th_policy *p, struct mglru *m, u32 frame)
{
	struct mglru_region *region = region_of(m, frame);

	/* A page of the youngest generation has joined it since the walk began. */
	if (m->pages[frame].generation == generation_aged(m, 0) ||
	    (p->settings->mglru_filter && region->due < m->walk))
		return;
	p->cost++;
	if (!th_test_and_clear_referenced(p, frame))
		return;
	label(m, frame, generation_aged(m, 1));
	if (region->visited != m->walk) {
		region->visited = m->walk;
		region->referenced = 0;
	}
	if (++region->referenced >= TH_REGION_PAGES / DENSITY)
		region->due = m->walk + 1;
}

static void continue_walk(struct th_policy *p, struct mglru *m)
{
	u32 n;

	for (n = 0; n < BATCH && m->walk_at < m->walk_end; n++) {
		u32 frame = m->walk_at++;

		if (th_resident(p, frame))
			visit(p, m, frame);
	}
}

/* The pages are centred on the one in @centre, as far as the ends of its region allow. */
static void look_around(struct th_policy *p, struct mglru *m, u32 centre)
{
	u64 key = th_places_key(&m->places, centre);
	u32 offset = key & (TH_REGION_PAGES - 1), referenced = 1, n;
	u32 first = clamp_t(u32, offset, BATCH / 2, TH_REGION_PAGES - BATCH / 2) - BATCH / 2;
	u8 youngest = generation_aged(m, 0);

	for (n = first; n < first + BATCH; n++) {
		u32 frame = th_places_find(&m->places, key - offset + n);

		if (frame == TH_NO_FRAME || frame == centre)
			continue;
		p->cost++;
		if (!th_test_and_clear_referenced(p, frame))
			continue;
		referenced++;
		if (m->pages[frame].generation != youngest)
			move(m, frame, youngest);
	}
	if (referenced >= BATCH / DENSITY)
		region_of(m, centre)->due = m->walk + 1;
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
			look_around(p, m, frame);
	} else {
		m->walked = false;
		return frame;
	}
	return TH_NO_FRAME;
}

/* Linux finishes a walk before it evicts. Here they overlap, so that a miss seldom waits for it. */
static u32 mglru_step(struct th_policy *p)
{
	struct mglru *m = p->data;

	while (m->generations > MIN_GENERATIONS && !m->queues[m->oldest].count) {
		m->oldest = (m->oldest + 1) % MAX_GENERATIONS;
		m->generations--;
	}
	if (m->walk_at == m->walk_end && should_age(p, m))
		age(p, m);
	continue_walk(p, m);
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
	th_places_remove(&m->places, frame);
}

const struct th_policy_ops th_mglru_policy = {
	.name = "mglru",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.init = mglru_init,
	.fill = mglru_fill,
	.step = mglru_step,
	.release = mglru_release,
};
