// SPDX-License-Identifier: GPL-2.0
/* Frames, page tables and faults. I/O takes no time of its own here. */
#include "lib/message.h"
#include "machine.h"

#define LOOK_AHEAD	8
#define DEPARTED	(1U << 31)

static struct th_sim_frame *frame_at(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;

	return &m->frames[frame];
}

bool th_host_evictable(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;

	return !m->file_data_only || m->frames[frame].kind == TH_FILE_DATA;
}

bool th_host_dirty(struct th_engine *engine, u32 frame)
{
	return frame_at(engine, frame)->dirty;
}

u32 th_host_virtual_time(struct th_engine *engine, u32 frame)
{
	struct th_machine *m = engine->host;
	const struct th_simulation *e = m->simulation;
	u64 references = m->space_references[th_tape_space(e->tape, m->frames[frame].page)];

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
static void depart(struct th_machine *m, u32 page)
{
	m->place_of[page] = ++m->departures | DEPARTED;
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
	if (m->settings->reclaim == TH_RECLAIM_DEMAND) {
		depart(m, f->page);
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
		depart(m, m->frames[frame].page);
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

/* @frame is where the page lies on the cache list, or TH_NO_FRAME. */
static u32 fault(struct th_machine *m, u32 page, struct th_guise guise, u32 frame)
{
	const struct th_simulation *e = m->simulation;
	u8 hint = th_engine_miss(m->engine, guise.key);

	if (frame != TH_NO_FRAME) {
		th_queue_remove(&m->cache, frame);
		m->counts.minor_faults++;
	} else {
		if (m->settings->reclaim == TH_RECLAIM_DAEMON)
			th_machine_request(m);
		else if (m->engine->policy.resident == m->settings->frames)
			th_machine_evict(m, th_engine_victim(m->engine, hint));
		frame = take_frame(m);
		if (m->place_of[page])
			count_refault(m, (m->departures - m->place_of[page]) & ~DEPARTED);
		m->place_of[page] = frame + 1;
		m->counts.misses++;
		m->counts.stall_ns += e->times.fault_ns;
	}
	m->frames[frame] = (struct th_sim_frame){ .page = page, .state = TH_SIM_RESIDENT };
	set_kind(m, frame, guise.kind);
	th_engine_fill(m->engine, frame, guise.key, hint, !guise.by_call);
	return frame;
}

static void hit(struct th_machine *m, struct th_guise guise, u32 frame)
{
	u32 refbit = m->settings->refbit;

	if (unlikely(guise.kind != m->frames[frame].kind))
		set_kind(m, frame, guise.kind);
	if (!guise.by_call && (refbit == TH_REFBIT_EXACT ||
			       (refbit == TH_REFBIT_FAULT && !m->frames[frame].accessed))) {
		m->counts.minor_faults++;
		th_engine_hit(m->engine, frame);
	}
	if (m->every_hit)
		m->every_hit(&m->engine->policy, frame);
}

static void discard(struct th_machine *m, u32 page, u32 frame)
{
	m->place_of[page] = 0;
	if (frame == TH_NO_FRAME)
		return;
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
}

static void touch(struct th_machine *m, struct th_event event, u32 frame)
{
	const struct th_simulation *e = m->simulation;
	u64 faults = m->counts.misses + m->counts.minor_faults;
	u64 ns = frame == TH_NO_FRAME ? e->times.fault_ns : e->times.access_ns;
	struct th_guise guise = th_tape_guise(e->tape, &m->guises, event);
	bool resident = frame != TH_NO_FRAME && m->frames[frame].state == TH_SIM_RESIDENT;
	bool write = event.type == TH_REF_WRITE;

	m->next_use = event.next_use;
	m->counts.references++;
	m->space_references[th_tape_space(e->tape, event.page)]++;
	if (resident)
		hit(m, guise, frame);
	else
		frame = fault(m, event.page, guise, frame);
	m->frames[frame].dirty |= write;
	if (guise.by_call)
		th_engine_access(m->engine, frame,
				 (write ? TH_ACCESS_WRITE : 0) | (resident ? 0 : TH_ACCESS_FIRST));
	else
		m->frames[frame].accessed = true;

	if (e->ops->expired &&
	    (guise.by_call || faults != m->counts.misses + m->counts.minor_faults))
		th_machine_expire(m);
	m->now += ns;
	if (m->now >= m->timer_due)
		th_machine_timers(m, 0);
}

static void play(struct th_machine *m, struct th_simulation *e)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 warmup = e->warmup, count, i;

	while (e->position < e->tape->events) {
		count = th_tape_read(e->tape, e->position, block);
		for (i = 0; i < count; i++) {
			u32 place = m->place_of[block[i].page];
			u32 frame = place & DEPARTED ? TH_NO_FRAME : place - 1;
			bool discards = block[i].type == TH_REF_DISCARD;

			__builtin_prefetch(&m->place_of[block[min(i + LOOK_AHEAD, count - 1)].page]);
			if (discards)
				discard(m, block[i].page, frame);
			else
				touch(m, block[i], frame);
			if (warmup && !discards && !--warmup)
				start_counting(m);
			if (e->watch)
				e->watch(m, e->position + i, !discards && frame == TH_NO_FRAME);
		}
		__atomic_store_n(&e->position, e->position + count, __ATOMIC_RELAXED);
	}
}

void th_simulate(struct th_simulation *e)
{
	struct th_machine m = {
		.simulation = e,
		.settings = &e->settings,
		.frames = th_calloc(e->settings.frames, sizeof(*m.frames)),
		.taken = th_calloc(e->settings.frames / 64 + 1, sizeof(*m.taken)),
		.place_of = th_calloc(e->tape->pages, sizeof(*m.place_of)),
		.guises = th_tape_guises(e->tape),
		.space_references = th_calloc(e->tape->spaces, sizeof(*m.space_references)),
		.tick_due = e->settings.tick_ms * NSEC_PER_MSEC,
	};
	int err = th_engine_create(&m.engine, e->ops, &e->settings, &m);

	err = err ?: th_queues_create(&m.engine->policy, &m.cache, 1, e->settings.frames);
	if (err)
		th_die("policy %s cannot start with %u frames: %s. Try fewer",
		       e->ops->name, e->settings.frames, strerror(-err));
	e->position = 0;
	play(&m, e);

	e->counts = m.counts;
	e->counts.scanned = m.engine->scanned;
	e->counts.swept = m.engine->swept;
	e->counts.forced = m.engine->forced;
	th_engine_destroy(m.engine);
	free(m.space_references);
	free(m.guises.latest);
	free(m.place_of);
	free(m.taken);
	free(m.frames);
}
