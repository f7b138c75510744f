// SPDX-License-Identifier: GPL-2.0
/*
 * The counts of lru for many sizes of pool, from one pass over the tape.
 *
 * Under lru, a pool of N frames holds the top N of one stack of pages, in which each
 * reference moves its page to the top (Mattson and others, 1970). The depth of the page
 * therefore tells which pools miss. We number the pools from 0, smallest first.
 *
 *	 top                                                        bottom
 *	[ the smallest pool's pages ] [slot] [slot] [hole] [slot] [slot]
 *	|<--------- pool 0 -------->|
 *	|<---------------- pool 1 --------------->|
 *	|<----------------------- pool 2 ---------------------->|
 *
 * Most references hit even in the smallest pool, so that one is a plain queue. Each page
 * that it evicts gets a slot on the rest of the stack.
 *
 * A discard leaves a hole, which is a free frame in every pool that reaches it. A
 * reference pushes pages down only as far as the highest hole. If that was above the
 * page, the hole closes and the page leaves one in its own slot.
 *
 * A page that is dirty in one pool is dirty in all larger ones, so one number says where
 * it is dirty. Its write-backs are counted when it leaves its slot, since its depth then
 * tells which pools have evicted it.
 */
#include "lib/message.h"
#include "machine.h"
#include "policy/builtin.h"
#include "slots.h"

#define LOOK_AHEAD	8
#define CLEAN		U32_MAX

/* A page that is in no slot is in one of these places. */
#define NOWHERE		TH_NO_SLOT
#define QUEUED		(TH_NO_SLOT - 1)

struct stacked_page {
	u32 slot;
	u32 dirty_from;		/* the smallest pool in which it is dirty, or CLEAN */
};

/* What happened in this pool and in every smaller one. */
struct pool_tally {
	u32 refaults;
	u32 call_refaults;	/* those of them that a read() or write() caused */
	u32 major_faults;
	u32 evictions;
	u32 writebacks;		/* may wrap below 0, to end a run of pools */
};

struct pass {
	u32 *sizes;		/* by pool */
	u32 pools;
	u32 *pool_above;	/* by the depth of a slot: the largest pool that does not reach it */
	struct stacked_page *pages;
	u32 nr_pages;
	struct th_queue queue;
	struct th_slots slots;
	struct th_guises guises;

	u64 references;
	u64 cold_misses;
	u64 warm_calls;		/* calls that were no cold misses */
	struct pool_tally *tallies;	/* by pool */
};

static bool is_stack_algorithm(const struct th_simulation *e)
{
	return e->ops == &th_lru_policy && e->settings.refbit == TH_REFBIT_EXACT &&
	       e->settings.reclaim == TH_RECLAIM_DEMAND && e->settings.fetch == TH_FETCH_DEMAND &&
	       !e->prefill;
}

bool th_curve_joins(const struct th_simulation *a, const struct th_simulation *b)
{
	return is_stack_algorithm(a) && is_stack_algorithm(b) && !a->watch && !b->watch &&
	       a->no_distances && b->no_distances && a->tape == b->tape &&
	       a->tape->events < INT32_MAX && a->warmup == b->warmup;
}

/* Accounts for the evictions of a page in a slot. Returns the largest pool that has evicted it. */
static u32 settle(struct pass *p, struct stacked_page *page)
{
	u32 pool = p->pool_above[th_slots_depth(&p->slots, page->slot)];

	if (page->dirty_from <= pool) {
		p->tallies[pool].writebacks++;
		if (page->dirty_from)
			p->tallies[page->dirty_from - 1].writebacks--;
		page->dirty_from = pool + 1;
	}
	return pool;
}

static void settle_all(struct pass *p)
{
	struct stacked_page *page;

	for (page = p->pages; page < p->pages + p->nr_pages; page++)
		if (page->slot < QUEUED)
			settle(p, page);
}

/* The page that comes in has @slot or none, and misses in every pool up to @pool. */
static void make_room(struct pass *p, u32 slot, u32 pool)
{
	u32 hole = th_slots_close_hole(&p->slots, slot), victim = p->queue.oldest;

	if (hole) {
		pool = p->pool_above[hole];
		if (slot != NOWHERE)
			th_slots_vacate(&p->slots, slot);
	} else if (slot != NOWHERE) {
		th_slots_remove(&p->slots, slot);
	} else {
		pool = p->pool_above[p->slots.height + 1];
	}
	p->tallies[pool].evictions++;
	th_queue_remove(&p->queue, victim);
	p->pages[victim].slot = th_slots_push(&p->slots);
}

static void miss(struct pass *p, struct stacked_page *page, struct th_guise guise)
{
	u32 slot = page->slot, pool = p->pools - 1;

	if (slot == NOWHERE) {
		p->cold_misses++;
	} else {
		pool = settle(p, page);
		p->tallies[pool].refaults++;
		p->tallies[pool].call_refaults += guise.by_call;
	}
	p->tallies[pool].major_faults += guise.kind == TH_ANONYMOUS ? page->dirty_from != CLEAN : !guise.whole;
	if (p->queue.count == p->sizes[0])
		make_room(p, slot, pool);
	else if (slot != NOWHERE)
		th_slots_vacate(&p->slots, slot);
	page->slot = QUEUED;
}

static void touch(struct pass *p, struct th_event event, struct th_guise guise)
{
	struct stacked_page *page = &p->pages[event.page];

	p->warm_calls += guise.by_call && page->slot != NOWHERE;
	if (page->slot == QUEUED)
		th_queue_remove(&p->queue, event.page);
	else
		miss(p, page, guise);
	th_queue_push(&p->queue, event.page);
	if (event.type == TH_REF_WRITE)
		page->dirty_from = 0;
	p->references++;
}

static void discard(struct pass *p, struct th_event event)
{
	struct stacked_page *page = &p->pages[event.page];

	if (page->slot == QUEUED) {
		th_queue_remove(&p->queue, event.page);
	} else if (page->slot != NOWHERE) {
		settle(p, page);
		th_slots_vacate(&p->slots, page->slot);
	}
	*page = (struct stacked_page){ NOWHERE, CLEAN };
}

static void start_counting(struct pass *p)
{
	settle_all(p);
	p->references = 0;
	p->cold_misses = 0;
	p->warm_calls = 0;
	memset(p->tallies, 0, p->pools * sizeof(*p->tallies));
}

static void play(struct pass *p, struct th_simulation *e)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 warmup = e->warmup, position, count, i;

	for (position = 0; position < e->tape->events; position += count) {
		__atomic_store_n(&e->position, position, __ATOMIC_RELAXED);
		count = th_tape_read(e->tape, position, block);
		for (i = 0; i < count; i++) {
			u32 coming = block[min(i + LOOK_AHEAD, count - 1)].page;

			__builtin_prefetch(&p->pages[coming]);
			__builtin_prefetch(&p->queue.links[coming]);
			if (block[i].type == TH_REF_DISCARD) {
				discard(p, block[i]);
				continue;
			}
			touch(p, block[i], e->tape->has_files ?
			      th_tape_guise(e->tape, &p->guises, block[i]) : (struct th_guise){});
			if (warmup && !--warmup)
				start_counting(p);
		}
	}
	settle_all(p);
}

static int by_size(const void *a, const void *b)
{
	u32 x = *(const u32 *)a, y = *(const u32 *)b;

	return (x > y) - (x < y);
}

/* Two pools may have the same size. */
static void lay_out_pools(struct pass *p, struct th_simulation *const *points)
{
	u32 pool, depth;

	for (pool = 0; pool < p->pools; pool++)
		p->sizes[pool] = points[pool]->settings.frames;
	qsort(p->sizes, p->pools, sizeof(*p->sizes), by_size);
	for (pool = 0, depth = 1; depth <= p->nr_pages; depth++) {
		while (pool + 1 < p->pools && p->sizes[pool + 1] < p->sizes[0] + depth)
			pool++;
		p->pool_above[depth] = pool;
	}
}

static void sum_tallies(struct pass *p)
{
	struct pool_tally *t;

	for (t = p->tallies + p->pools - 1; t > p->tallies; t--) {
		t[-1].refaults += t->refaults;
		t[-1].call_refaults += t->call_refaults;
		t[-1].major_faults += t->major_faults;
		t[-1].evictions += t->evictions;
		t[-1].writebacks += t->writebacks;
	}
}

static void fill_in(const struct pass *p, struct th_simulation *e)
{
	const u32 *size = bsearch(&e->settings.frames, p->sizes, p->pools, sizeof(*size), by_size);
	const struct pool_tally *t = &p->tallies[size - p->sizes];
	u64 misses = p->cold_misses + t->refaults;

	e->counts = (struct th_counts){
		.references = p->references,
		.misses = misses,
		.major_faults = t->major_faults,
		.writebacks = t->writebacks,
		.minor_faults = p->references - misses - (p->warm_calls - t->call_refaults),
		.scanned = t->evictions,
		.stall_ns = misses * e->times.fault_ns,
		.refaults = t->refaults,
	};
}

void th_curve_simulate(struct th_simulation *const *points, u32 count)
{
	const struct th_tape *tape = points[0]->tape;
	struct pass p = {
		.sizes = th_calloc(count, sizeof(*p.sizes)),
		.pools = count,
		.pool_above = th_calloc(tape->pages + 1, sizeof(*p.pool_above)),
		.pages = th_calloc(tape->pages, sizeof(*p.pages)),
		.nr_pages = tape->pages,
		.guises = th_tape_guises(tape),
		.tallies = th_calloc(count, sizeof(*p.tallies)),
	};
	u32 i;

	lay_out_pools(&p, points);
	for (i = 0; i < tape->pages; i++)
		p.pages[i] = (struct stacked_page){ NOWHERE, CLEAN };
	th_queue_init(&p.queue, th_calloc(tape->pages, sizeof(*p.queue.links)));
	th_slots_create(&p.slots, tape->events, tape->pages);

	play(&p, points[0]);
	th_slots_destroy(&p.slots);
	free(p.queue.links);
	free(p.guises.latest);
	free(p.pages);
	free(p.pool_above);

	sum_tallies(&p);
	for (i = 0; i < count; i++)
		fill_in(&p, points[i]);
	free(p.tallies);
	free(p.sizes);
}
