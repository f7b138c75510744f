// SPDX-License-Identifier: GPL-2.0
/*
 * Linux's multi-generational LRU, as in 6.12.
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
 * Each side has its own queues. Their generations open and end together, unless one
 * side alone may give victims and so runs ahead. Calls promote no page. One that a
 * call loads joins an old generation, and only its tier can save it; see tiers.h.
 */
#include "builtin.h"
#include "places.h"
#include "tiers.h"

enum { WALK, LOOK_AROUND, FILTER, SWAPPINESS, BALANCE, USE_TIERS };

static const struct th_parameter mglru_parameters[] = {
	[WALK] = { "mglru_walk", 0, 1, 1, "mglru tests the pages when it opens a generation" },
	[LOOK_AROUND] = { "mglru_look_around", 0, 1, 1,
		"mglru tests the neighbours of a page in use" },
	[FILTER] = { "mglru_filter", 0, 1, 1,
		"mglru's walk skips page tables that were little used" },
	[SWAPPINESS] = TH_SWAPPINESS,
	[BALANCE] = { "mglru_balance", 0, 1, 1, "mglru keeps file and anonymous pages apart" },
	[USE_TIERS] = { "mglru_tiers", 0, 1, 1, "mglru protects file pages that are read often" },
	{}
};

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
	u8 side:1, reads:3;
	bool called;
};

/* Walks are numbered as generations are opened. */
struct mglru_region {
	u32 due;		/* the last walk that is to visit it */
	u32 visited;		/* the walk that @referenced counts for */
	u32 referenced;
};

struct mglru_side {
	struct th_queue queues[MAX_GENERATIONS];
	u32 sizes[MAX_GENERATIONS];
	u8 oldest, generations;
};

struct mglru {
	struct mglru_side sides[TH_SIDES];
	struct th_balance balance;
	struct mglru_page *pages;
	struct th_tiers tiers;
	bool seen_files;	/* until then, @tiers need hear nothing */

	struct th_places places;
	struct mglru_region *regions;

	u32 walk;
	u32 walk_at, walk_end;	/* the frames that still await it */
	u32 filled;		/* no frame from here on has ever held a page */
	bool walked;		/* a walk has begun since the last victim */
};

/* 0 is the youngest. */
static u8 generation_aged(const struct mglru_side *s, u8 age)
{
	return (s->oldest + s->generations - 1U - age) % MAX_GENERATIONS;
}

static bool oldest_is_empty(const struct mglru_side *s)
{
	return !s->queues[s->oldest].count;
}

static struct mglru_side *side_of(struct mglru *m, u32 frame)
{
	return &m->sides[m->pages[frame].side];
}

static struct mglru_region *region_of(struct mglru *m, u32 frame)
{
	return &m->regions[th_places_region(&m->places, frame)];
}

static int mglru_init(struct th_policy *p)
{
	struct mglru *m = th_policy_alloc(p, 1, sizeof(*m));
	struct th_link *links = th_policy_alloc(p, p->frames, sizeof(*links));
	u32 side, generation;

	if (!m || !links)
		return -ENOMEM;
	p->data = m;
	for (side = 0; side < TH_SIDES; side++) {
		m->sides[side].generations = MIN_GENERATIONS;
		for (generation = 0; generation < MAX_GENERATIONS; generation++)
			th_queue_init(&m->sides[side].queues[generation], links);
	}
	m->pages = th_policy_alloc(p, p->frames, sizeof(*m->pages));
	m->regions = th_policy_alloc(p, p->frames, sizeof(*m->regions));
	if (!m->pages || !m->regions)
		return -ENOMEM;
	return th_places_create(p, &m->places) ?: th_tiers_create(p, &m->tiers);
}

static void mglru_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	struct mglru *m = p->data;
	u8 side = th_balance_add(p, &m->balance, frame, p->parameters[BALANCE]), youngest;
	struct mglru_side *s = &m->sides[side];

	/* A side that had no pages falls into step with the other. */
	if (m->balance.pages[side] == 1 && m->balance.pages[!side])
		s->generations = m->sides[!side].generations;
	youngest = generation_aged(s, 0);
	if (th_places_add(&m->places, frame, key))
		*region_of(m, frame) = (struct mglru_region){ .due = FIRST_WALK };
	m->pages[frame] = (struct mglru_page){ youngest, youngest, .side = side };
	m->seen_files |= side == TH_FILE_SIDE;
	if (m->seen_files)
		m->pages[frame].reads = th_tiers_loaded(&m->tiers, key);
	s->sizes[youngest]++;
	m->filled = max(m->filled, frame + 1);
	th_queue_push(&s->queues[youngest], frame);
}

static void label(struct mglru *m, u32 frame, u8 generation)
{
	struct mglru_side *s = side_of(m, frame);

	s->sizes[m->pages[frame].generation]--;
	s->sizes[generation]++;
	m->pages[frame].generation = generation;
}

static void move(struct mglru *m, u32 frame, u8 generation)
{
	struct th_queue *queues = side_of(m, frame)->queues;

	label(m, frame, generation);
	th_queue_move(&queues[m->pages[frame].queue], &queues[generation], frame);
	m->pages[frame].queue = generation;
}

/* A page that is found referenced starts again in the lowest tier. */
static bool test(struct th_policy *p, struct mglru *m, u32 frame)
{
	if (!th_balance_test(p, frame, &m->pages[frame].called))
		return false;
	m->pages[frame].reads = 0;
	return true;
}

static void mglru_access(struct th_policy *p, u32 frame, u32 flags)
{
	struct mglru *m = p->data;
	struct mglru_page *page = &m->pages[frame];
	struct mglru_side *s = side_of(m, frame);

	if (page->side == TH_ANON_SIDE) {
		page->called = true;
		return;
	}
	/* The oldest generation or, if there are four, the next. */
	if (flags & TH_ACCESS_FIRST)
		move(m, frame, generation_aged(s, min_t(u8, s->generations - 1, MIN_GENERATIONS)));
	if (th_balance_is_use(&m->balance, frame, flags) && p->parameters[USE_TIERS])
		page->reads += page->reads < TH_MOST_READS;
}

/* Three generations are the aim, and they should be of about one size. */
static __always_inline bool should_age(struct mglru *m, u8 side)
{
	const struct mglru_side *s = &m->sides[side], *other = &m->sides[!side];
	u32 young, old, pages = m->balance.pages[side];

	if (s->generations != MIN_GENERATIONS + 1)
		return s->generations == MIN_GENERATIONS;
	young = s->sizes[generation_aged(s, 0)];
	old = s->sizes[s->oldest];
	if (other->generations == s->generations) {
		young += other->sizes[generation_aged(other, 0)];
		old += other->sizes[other->oldest];
		pages += m->balance.pages[!side];
	}
	return 2 * young > pages || 4 * old < pages;
}

static void age(struct th_policy *p, struct mglru *m, u8 side)
{
	bool mixed = th_balance_mixed(&m->balance);

	/* A side that runs ahead may be small, and not worth a walk over the whole pool. */
	if (mixed && m->sides[!side].generations == MAX_GENERATIONS) {
		m->sides[side].generations++;
		return;
	}
	if (m->walk_at != m->walk_end)
		return;
	m->sides[side].generations++;
	m->sides[!side].generations += mixed;
	m->walk++;
	/* One search can need several new generations, but a second walk would find nothing. */
	if (p->parameters[WALK] && !m->walked) {
		m->walk_at = 0;
		m->walk_end = m->filled;
		m->walked = true;
	}
}

static void visit(struct th_policy *p, struct mglru *m, u32 frame)
{
	struct mglru_region *region = region_of(m, frame);
	struct mglru_side *s = side_of(m, frame);

	/* A page of the youngest generation has joined it since the walk began. */
	if (m->pages[frame].generation == generation_aged(s, 0) ||
	    (p->parameters[FILTER] && region->due < m->walk))
		return;
	p->cost++;
	if (!test(p, m, frame))
		return;
	label(m, frame, generation_aged(s, 1));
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
	u8 youngest;

	for (n = first; n < first + BATCH; n++) {
		u32 frame = th_places_find(&m->places, key - offset + n);

		if (frame == TH_NO_FRAME || frame == centre)
			continue;
		p->cost++;
		if (!test(p, m, frame))
			continue;
		referenced++;
		youngest = generation_aged(side_of(m, frame), 0);
		if (m->pages[frame].generation != youngest)
			move(m, frame, youngest);
	}
	if (referenced >= BATCH / DENSITY)
		region_of(m, centre)->due = m->walk + 1;
}

static __always_inline u32 evict(struct th_policy *p, struct mglru *m, u8 side)
{
	struct mglru_side *s = &m->sides[side];
	u32 frame = s->queues[s->oldest].oldest;
	struct mglru_page *page = &m->pages[frame];

	if (page->generation != s->oldest) {
		move(m, frame, page->generation);
	} else if (!th_balance_evictable(p, &m->balance, side, frame)) {
		move(m, frame, generation_aged(s, 1));
	} else if (test(p, m, frame)) {
		move(m, frame, generation_aged(s, 0));
		if (p->parameters[LOOK_AROUND])
			look_around(p, m, frame);
	} else if (page->reads && p->parameters[USE_TIERS] &&
		   th_tiers_protect(&m->tiers, page->reads)) {
		page->reads = 0;
		move(m, frame, (s->oldest + 1) % MAX_GENERATIONS);
	} else {
		m->walked = false;
		return frame;
	}
	return TH_NO_FRAME;
}

/* Ends the side's oldest generation if it is empty and may end. Says whether it did. */
static inline bool end_oldest(struct mglru *m, u8 side)
{
	struct mglru_side *s = &m->sides[side];

	if (s->generations == MIN_GENERATIONS || !oldest_is_empty(s))
		return false;
	s->oldest = (s->oldest + 1) % MAX_GENERATIONS;
	s->generations--;
	th_tiers_end_era(&m->tiers, side);
	return true;
}

/* The side that has the oldest pages. If both do, refaults and swappiness decide. */
static u8 wanted_side(struct th_policy *p, struct mglru *m)
{
	const struct mglru_side *anon = &m->sides[TH_ANON_SIDE], *file = &m->sides[TH_FILE_SIDE];
	u8 side;

	if (!p->parameters[SWAPPINESS] && !th_balance_few_files(p, &m->balance))
		return TH_FILE_SIDE;
	do {
		if (anon->generations != file->generations)
			side = anon->generations > file->generations ? TH_ANON_SIDE : TH_FILE_SIDE;
		else if (oldest_is_empty(anon) != oldest_is_empty(file))
			side = oldest_is_empty(file) ? TH_ANON_SIDE : TH_FILE_SIDE;
		else
			side = th_tiers_side(&m->tiers, p->parameters[SWAPPINESS]);
	} while (end_oldest(m, side));
	return side;
}

/* Linux finishes a walk and then evicts. Here they overlap, so that a miss seldom waits for it. */
static __always_inline u32 step_side(struct th_policy *p, struct mglru *m, u8 side)
{
	struct mglru_side *s = &m->sides[side];

	while (end_oldest(m, side))
		;
	if (should_age(m, side))
		age(p, m, side);
	if (m->walk_at != m->walk_end)
		continue_walk(p, m);
	if (s->generations == MIN_GENERATIONS || oldest_is_empty(s))
		return TH_NO_FRAME;
	return evict(p, m, side);
}

static noinline u32 step_with_files(struct th_policy *p, struct mglru *m)
{
	return step_side(p, m, th_balance_mixed(&m->balance) ?
			 th_balance_turn(&m->balance, wanted_side(p, m)) : TH_FILE_SIDE);
}

/* A pool with no file pages gets a copy of the step that has no choice to pay for. */
static u32 mglru_step(struct th_policy *p)
{
	struct mglru *m = p->data;

	return m->balance.pages[TH_FILE_SIDE] ? step_with_files(p, m) :
						step_side(p, m, TH_ANON_SIDE);
}

static void mglru_release(struct th_policy *p, u32 frame, bool evicted)
{
	struct mglru *m = p->data;
	struct mglru_page *page = &m->pages[frame];
	struct mglru_side *s = side_of(m, frame);

	if (evicted && m->seen_files)
		th_tiers_evicted(&m->tiers, th_places_key(&m->places, frame), page->side,
				 page->reads);
	m->balance.pages[page->side]--;
	s->sizes[page->generation]--;
	th_queue_remove(&s->queues[page->queue], frame);
	th_places_remove(&m->places, frame);
}

const struct th_policy_ops th_mglru_policy = {
	.name = "mglru",
	.flags = TH_POLICY_LOAD_REFERENCES,
	.parameters = mglru_parameters,
	.init = mglru_init,
	.fill = mglru_fill,
	.access = mglru_access,
	.step = mglru_step,
	.release = mglru_release,
};
