// SPDX-License-Identifier: GPL-2.0
/* Frames, page tables and faults. I/O takes no time of its own here. */
#include "ahead.h"
#include "common/fetcher.h"
#include "lib/message.h"
#include "machine.h"

#define LOOK_AHEAD	8

static struct th_sim_frame *frame_at(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;

	return &m->frames[frame];
}

bool th_host_evictable(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;

	return !m->frames[frame].busy && (!m->file_data_only || m->frames[frame].kind == TH_FILE_DATA);
}

bool th_host_dirty(struct th_engine *engine, u32 frame)
{
	return frame_at(engine, frame)->dirty;
}

u32 th_host_virtual_time(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;
	const struct th_simulation *e = m->simulation;
	u32 page = m->frames[frame].page;
	u64 references = m->space_references[page < e->tape->pages ? th_tape_space(e->tape, page) :
					     th_key_space(th_ahead_key(m->ahead, page))];

	if (m->settings->refbit == TH_REFBIT_EXACT)
		return references;
	if (m->frames[frame].kind != TH_ANONYMOUS)
		return m->now / NSEC_PER_MSEC;
	return references * e->times.access_ns / NSEC_PER_MSEC;
}

bool th_host_swapped_out(struct th_engine *engine, u32 frame)
{
	return false;
}

u32 th_host_kind(struct th_engine *engine, u32 frame)
{
	return frame_at(engine, frame)->kind;
}

bool th_host_sample(struct th_engine *engine, u32 frame, bool clear)
{
	struct th_sim_frame *f = frame_at(engine, frame);
	bool accessed = f->accessed;

	if (clear)
		f->accessed = false;
	return accessed && engine->policy.settings->refbit == TH_REFBIT_HARDWARE;
}

/* An evicted page loses its frame. */
static void depart(struct th_machine *m, const struct th_sim_frame *f)
{
	m->counts.readahead_wasted += f->read_ahead;
	m->place_of[f->page] = ++m->departures % TH_STORED | TH_DEPARTED | (f->stored ? TH_STORED : 0);
	if (unlikely(f->page >= m->simulation->tape->pages))
		th_ahead_unplace(m->ahead, f->page);
}

static void free_frame(struct th_machine *m, u32 frame)
{
	m->frames[frame].state = TH_SIM_FREE;
	m->taken[frame / 64] &= ~BIT_ULL(frame % 64);
	m->lowest_free = min(m->lowest_free, frame);
}

/* For a resident frame. One that stops being so counts as anonymous. */
static void set_kind(struct th_machine *m, u32 frame, u8 kind)
{
	m->file_data += (kind == TH_FILE_DATA) - (m->frames[frame].kind == TH_FILE_DATA);
	m->frames[frame].kind = kind;
}

void th_machine_evict(struct th_machine *m, u32 frame)
{
	struct th_sim_frame *f = &m->frames[frame];

	th_engine_release(m->engine, frame, true);
	set_kind(m, frame, TH_ANONYMOUS);
	m->counts.writebacks += f->dirty;
	f->stored |= f->dirty;
	if (m->settings->reclaim == TH_RECLAIM_DEMAND) {
		depart(m, f);
		free_frame(m, frame);
		return;
	}
	f->state = TH_SIM_CACHED;
	th_queue_push(&m->cache, frame);
}

void th_machine_expire(struct th_machine *m)
{
	u32 frame;

	while ((frame = th_engine_expired(m->engine)) != TH_NO_FRAME)
		th_machine_evict(m, frame);
}

/* As in the module: the lowest free frame, or else the oldest on the cache list. */
static u32 take_frame(struct th_machine *m)
{
	u32 frame = m->cache.oldest, word = m->lowest_free / 64;

	if (m->engine->policy.resident + m->cache.count == m->settings->frames) {
		depart(m, &m->frames[frame]);
		th_queue_remove(&m->cache, frame);
		return frame;
	}
	while (m->taken[word] == U64_MAX)
		word++;
	frame = 64 * word + __builtin_ctzll(~m->taken[word]);
	m->taken[word] |= BIT_ULL(frame % 64);
	m->lowest_free = m->engine->policy.resident + m->cache.count + 1 < m->settings->frames ?
			 frame : TH_NO_FRAME;
	return frame;
}

static void count_refault(struct th_machine *m, u32 distance)
{
	m->counts.refaults++;
	m->counts.histograms.distances[th_distance_bucket(distance)]++;
}

static void close_context(struct th_machine *m)
{
	if (m->context)
		th_engine_set_context(m->engine, &th_no_context);
}

static u8 announce(struct th_machine *m, struct th_guise guise, bool read_ahead)
{
	u8 hint;

	th_machine_open_context(m, m->engine, guise.kind, read_ahead);
	hint = th_engine_miss(m->engine, guise.key);
	close_context(m);
	return hint;
}

/* Returns TH_NO_FRAME only if the request is @optional. */
static u32 claim_frame(struct th_machine *m, u8 hint, bool optional)
{
	u32 victim;

	if (m->settings->reclaim == TH_RECLAIM_DAEMON)
		return th_machine_request(m, optional) ? take_frame(m) : TH_NO_FRAME;
	if (m->engine->policy.resident == m->settings->frames) {
		victim = th_engine_victim(m->engine, hint);
		if (victim == TH_NO_FRAME)
			return victim;
		th_machine_evict(m, victim);
	}
	return take_frame(m);
}

static void load(struct th_machine *m, u32 frame, u32 page, bool read_ahead)
{
	m->frames[frame] = (struct th_sim_frame){
		.page = page,
		.stored = m->place_of[page] & TH_STORED,
		.read_ahead = read_ahead,
		.busy = read_ahead,
	};
	m->place_of[page] = frame + 1;
}

static void activate(struct th_machine *m, u32 frame, struct th_guise guise, u8 hint)
{
	struct th_sim_frame *f = &m->frames[frame];

	f->state = TH_SIM_RESIDENT;
	f->dirty = false;
	f->accessed = false;
	set_kind(m, frame, guise.kind);
	th_machine_open_context(m, m->engine, guise.kind, f->busy);
	th_engine_fill(m->engine, frame, guise.key, hint);
	close_context(m);
}

u32 th_machine_read_ahead(struct th_machine *m, u32 page, struct th_guise guise)
{
	bool early = m->settings->reclaim == TH_RECLAIM_DEMAND;
	u8 hint = early ? announce(m, guise, true) : 0;
	u32 frame = claim_frame(m, hint, true);

	if (frame == TH_NO_FRAME)
		return frame;
	if (!early)
		hint = announce(m, guise, true);
	if (page == TH_NEVER) {
		page = m->simulation->tape->pages + frame;
		th_ahead_place(m->ahead, page, guise.key);
	}
	load(m, frame, page, true);
	activate(m, frame, guise, hint);
	m->counts.readahead++;
	return frame;
}

/* @frame is where the page lies on the cache list, or TH_NO_FRAME. */
static u32 fault(struct th_machine *m, u32 page, struct th_guise guise, u32 frame)
{
	u8 hint = announce(m, guise, false);
	bool major = false;

	if (frame != TH_NO_FRAME) {
		th_queue_remove(&m->cache, frame);
		m->counts.minor_faults++;
	} else {
		frame = claim_frame(m, hint, false);
		if (m->place_of[page] & TH_DEPARTED)
			count_refault(m, (m->departures - m->place_of[page]) % TH_STORED);
		major = guise.kind == TH_ANONYMOUS ? m->place_of[page] & TH_STORED : !guise.whole;
		load(m, frame, page, false);
		m->counts.misses++;
		m->counts.major_faults += major;
		m->counts.stall_ns += m->simulation->times.fault_ns;
	}
	activate(m, frame, guise, hint);
	if (m->ahead && major)
		th_ahead_fetch(m, frame, guise, 0);
	return frame;
}

/* Tells the policy of a reference, if the module would see it. @first: it is the page's first since its load. */
static __always_inline void reference(struct th_machine *m, struct th_guise guise, u32 frame, bool write, bool first, bool plain)
{
	struct th_sim_frame *f = &m->frames[frame];
	u32 refbit = m->settings->refbit;

	if (unlikely(guise.kind != f->kind))
		set_kind(m, frame, guise.kind);
	if (!plain)
		th_machine_open_context(m, m->engine, guise.kind, f->read_ahead);
	if (guise.by_call) {
		f->dirty |= write;
		th_engine_access(m->engine, frame, (write ? TH_ACCESS_WRITE : 0) | (first ? TH_ACCESS_FIRST : 0));
	} else if (first) {
		th_engine_first_touch(m->engine, frame);
	} else if (refbit == TH_REFBIT_EXACT || (refbit == TH_REFBIT_FAULT && !f->accessed)) {
		m->counts.minor_faults++;
		th_engine_hit(m->engine, frame);
	}
	if (!plain)
		close_context(m);
	f->dirty |= write;
	f->accessed |= !guise.by_call;
}

/* Counts the first use of a page that was read ahead, and returns how long it waits for the read. */
static u64 use_read_ahead(struct th_machine *m, u32 frame)
{
	u64 wait = max(m->ahead->ready_at[frame], m->now) - m->now;

	m->frames[frame].read_ahead = false;
	m->counts.readahead_used++;
	m->counts.readahead_late += !!wait;
	m->counts.stall_ns += wait;
	return wait;
}

static void discard(struct th_machine *m, u32 page, u32 frame)
{
	m->place_of[page] = 0;
	if (frame == TH_NO_FRAME)
		return;
	m->counts.readahead_wasted += m->frames[frame].read_ahead;
	if (m->frames[frame].state == TH_SIM_RESIDENT)
		th_engine_release(m->engine, frame, false);
	else
		th_queue_remove(&m->cache, frame);
	set_kind(m, frame, TH_ANONYMOUS);
	free_frame(m, frame);
}

static void start_counting(struct th_machine *m)
{
	m->counts = (struct th_counts){};
	m->engine->scanned = 0;
	m->engine->swept = 0;
	m->engine->forced = 0;
	memset(m->engine->policy.counters, 0, sizeof(m->counts.own[0]));
	if (m->ahead)
		memset(m->ahead->fetcher->policy.counters, 0, sizeof(m->counts.own[0]));
}

static __always_inline void touch(struct th_machine *m, struct th_event event, u32 frame, bool plain)
{
	const struct th_simulation *e = m->simulation;
	u64 faults = m->counts.misses + m->counts.minor_faults;
	u64 ns = frame == TH_NO_FRAME ? e->times.fault_ns : e->times.access_ns;
	struct th_guise guise = plain ? (struct th_guise){} : th_tape_guise(e->tape, &m->guises, event);
	bool resident = frame != TH_NO_FRAME && m->frames[frame].state == TH_SIM_RESIDENT;
	bool write = event.type == TH_REF_WRITE, ahead;

	if (!plain && m->ahead) {
		m->ahead->pages[event.page].next_use = event.next_use;
		if (event.arrives)
			th_ahead_place(m->ahead, event.page, guise.key);
	}
	if (!plain && m->context)
		m->context->write = write;
	m->next_use = event.next_use;
	m->counts.references++;
	m->space_references[th_tape_space(e->tape, event.page)]++;
	if (!resident)
		frame = fault(m, event.page, plain ? (struct th_guise){ .key = e->tape->keys[event.page] } : guise, frame);
	ahead = !plain && m->frames[frame].read_ahead;
	m->counts.minor_faults += ahead && resident && !guise.by_call;
	reference(m, guise, frame, write, !resident || ahead, plain);
	if (resident && m->every_hit)
		m->every_hit(&m->engine->policy, frame);

	if (e->ops->expired &&
	    (guise.by_call || faults != m->counts.misses + m->counts.minor_faults))
		th_machine_expire(m);
	if (unlikely(ahead)) {
		m->now += use_read_ahead(m, frame);
		if (m->frames[frame].state == TH_SIM_RESIDENT)
			th_ahead_fetch(m, frame, guise, TH_FETCH_HIT);
	}
	m->now += ns;
	if (m->now >= m->timer_due)
		th_machine_timers(m, 0);
}

static void take_note(struct th_machine *m, const struct th_note *note)
{
	struct th_context context = note->context;

	if (note->type == TH_NOTE_ADVICE) {
		m->context = &context;
		th_machine_open_context(m, m->engine, context.kind, false);
		th_engine_advise(m->engine, note->key, note->pages, note->advice, 0);
		close_context(m);
		if (m->ahead)
			th_ahead_advise(m, note);
		m->context = NULL;
	} else if (m->ahead && note->type == TH_NOTE_MOVE) {
		th_ahead_place(m->ahead, note->page, note->key);
	} else if (m->ahead) {
		m->ahead->spaces[th_key_space(note->key)].file_pages = note->pages;
	}
}

/* Most runs are @plain: no read-ahead, context, notes or arrivals. Those get a copy of this without them. */
static __always_inline void play(struct th_machine *m, struct th_simulation *e, bool wants_context, bool plain)
{
	struct th_context *contexts __free(memory) = wants_context ? th_calloc(TH_TAPE_BLOCK, sizeof(*contexts)) : NULL;
	const struct th_note *note = e->tape->notes, *end = note + e->tape->nr_notes;
	struct th_event block[TH_TAPE_BLOCK];
	u32 warmup = e->warmup, count, i;

	while (e->position < e->tape->events) {
		count = th_tape_read(e->tape, e->position, block);
		if (contexts)
			th_tape_contexts(e->tape, e->position, count, contexts);
		for (i = 0; i < count; i++) {
			bool discards = block[i].type == TH_REF_DISCARD;
			u32 frame;

			while (!plain && note < end && note->position == e->position + i)
				take_note(m, note++);
			if (contexts)
				m->context = &contexts[i];
			frame = th_place_frame(m->place_of[block[i].page]);
			__builtin_prefetch(&m->place_of[block[min(i + LOOK_AHEAD, count - 1)].page]);
			if (discards)
				discard(m, block[i].page, frame);
			else
				touch(m, block[i], frame, plain);
			if (warmup && !discards && !--warmup)
				start_counting(m);
			if (e->watch)
				e->watch(m, e->position + i, !discards && frame == TH_NO_FRAME);
		}
		__atomic_store_n(&e->position, e->position + count, __ATOMIC_RELAXED);
	}
	while (note < end)
		take_note(m, note++);
}

void th_simulate(struct th_simulation *e)
{
	struct th_machine m = {
		.simulation = e,
		.settings = &e->settings,
		.frames = th_calloc(e->settings.frames, sizeof(*m.frames)),
		.taken = th_calloc(e->settings.frames / 64 + 1, sizeof(*m.taken)),
		.place_of = th_calloc(e->tape->pages + e->settings.frames, sizeof(*m.place_of)),
		.guises = th_tape_guises(e->tape),
		.space_references = th_calloc(e->tape->spaces, sizeof(*m.space_references)),
		.tick_due = e->settings.tick_ms * NSEC_PER_MSEC,
	};
	int err = th_engine_create(&m.engine, e->ops, &e->settings, &m);
	bool wants_context;

	err = err ?: th_queues_create(&m.engine->policy, &m.cache, 1, e->settings.frames);
	if (err)
		th_die("policy %s cannot start with %u frames: %s. Try fewer",
		       e->ops->name, e->settings.frames, strerror(-err));
	m.ahead = th_ahead_create(&m);
	for (u32 page = 0; e->prefill && page < e->tape->pages; page++)
		m.place_of[page] = TH_STORED;
	e->position = 0;
	wants_context = th_engine_wants_context(m.engine) || (m.ahead && th_engine_wants_context(m.ahead->fetcher));
	if (wants_context || m.ahead || e->tape->nr_notes || e->tape->arrivals)
		play(&m, e, wants_context, false);
	else
		play(&m, e, false, true);

	e->counts = m.counts;
	e->counts.scanned = m.engine->scanned;
	e->counts.swept = m.engine->swept;
	e->counts.forced = m.engine->forced;
	memcpy(e->counts.own[TH_REPLACES], m.engine->policy.counters, sizeof(*e->counts.own));
	th_engine_destroy(m.engine);
	if (m.ahead) {
		memcpy(e->counts.own[TH_READS_AHEAD], m.ahead->fetcher->policy.counters, sizeof(*e->counts.own));
		th_engine_destroy(m.ahead->fetcher);
	}
	free(m.space_references);
	free(m.guises.latest);
	free(m.place_of);
	free(m.taken);
	free(m.frames);
}
