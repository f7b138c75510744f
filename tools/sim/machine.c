// SPDX-License-Identifier: GPL-2.0
/* Frames, page tables and faults. I/O takes no time of its own here. */
#include "lib/message.h"
#include "machine.h"

#define LOOK_AHEAD	8

static struct th_slot *slot_of(struct th_driver *d, u32 frame)
{
	struct th_machine *m = d->host;

	return &m->slots[frame];
}

bool th_host_evictable(struct th_driver *d, u32 frame)
{
	return true;
}

bool th_host_dirty(struct th_driver *d, u32 frame)
{
	return slot_of(d, frame)->dirty;
}

u32 th_host_virtual_time(struct th_driver *d, u32 frame)
{
	struct th_machine *m = d->host;
	const struct th_experiment *e = m->experiment;
	u64 references = m->space_references[th_tape_space(e->tape, m->slots[frame].page)];

	if (m->settings->refbit == TH_REFBIT_EXACT)
		return references;
	return references * e->times.access_ns / NSEC_PER_MSEC;
}

bool th_host_swapped_out(struct th_driver *d, u32 frame)
{
	return false;
}

bool th_host_sample(struct th_driver *d, u32 frame, bool clear)
{
	struct th_slot *slot = slot_of(d, frame);
	bool accessed = slot->accessed;

	if (clear)
		slot->accessed = false;
	return accessed && d->policy.settings->refbit == TH_REFBIT_HARDWARE;
}

static void free_frame(struct th_machine *m, u32 frame)
{
	m->frame_of[m->slots[frame].page] = 0;
	m->slots[frame].state = TH_SLOT_FREE;
	m->taken[frame / 64] &= ~BIT_ULL(frame % 64);
	m->lowest_free = min(m->lowest_free, frame);
}

void th_machine_evict(struct th_machine *m, u32 frame)
{
	struct th_slot *slot = &m->slots[frame];

	th_driver_release(m->driver, frame, true);
	m->counts.writebacks += slot->dirty;
	if (m->settings->reclaim == TH_RECLAIM_DEMAND) {
		free_frame(m, frame);
		return;
	}
	slot->state = TH_SLOT_CACHED;
	th_queue_push(&m->cache, frame);
}

void th_machine_expire(struct th_machine *m)
{
	u32 frame;

	while ((frame = th_driver_expired(m->driver)) != TH_NO_FRAME)
		th_machine_evict(m, frame);
}

/* As in the module: the lowest free frame, or else the oldest on the cache list. */
static u32 take_frame(struct th_machine *m)
{
	u32 frame = m->cache.oldest, word = m->lowest_free / 64;

	if (m->driver->policy.resident + m->cache.count == m->settings->frames) {
		m->frame_of[m->slots[frame].page] = 0;
		th_queue_remove(&m->cache, frame);
		return frame;
	}
	while (m->taken[word] == U64_MAX)
		word++;
	frame = 64 * word + __builtin_ctzll(~m->taken[word]);
	m->taken[word] |= BIT_ULL(frame % 64);
	m->lowest_free = m->driver->policy.resident + m->cache.count + 1 < m->settings->frames ?
			 frame : TH_NO_FRAME;
	return frame;
}

/* @frame is where the page lies on the cache list, or TH_NO_FRAME. */
static u32 fault(struct th_machine *m, u32 page, u32 frame)
{
	const struct th_experiment *e = m->experiment;
	u64 key = th_key(th_tape_space(e->tape, page), page);
	u8 hint = th_driver_miss(m->driver, key);

	if (frame != TH_NO_FRAME) {
		th_queue_remove(&m->cache, frame);
		m->counts.minor_faults++;
	} else {
		if (m->settings->reclaim == TH_RECLAIM_DAEMON)
			th_machine_request(m);
		else if (m->driver->policy.resident == m->settings->frames)
			th_machine_evict(m, th_driver_victim(m->driver, hint));
		frame = take_frame(m);
		m->frame_of[page] = frame + 1;
		m->counts.misses++;
		m->counts.stall_ns += e->times.fault_ns;
	}
	m->slots[frame] = (struct th_slot){ .page = page, .state = TH_SLOT_RESIDENT };
	th_driver_fill(m->driver, frame, key, hint, true);
	return frame;
}

static void hit(struct th_machine *m, u32 frame)
{
	u32 refbit = m->settings->refbit;

	if (refbit == TH_REFBIT_EXACT || (refbit == TH_REFBIT_FAULT && !m->slots[frame].accessed)) {
		m->counts.minor_faults++;
		th_driver_hit(m->driver, frame);
	}
	if (m->driver->ops == &th_opt_policy)
		th_opt_used(&m->driver->policy, frame);
}

static void discard(struct th_machine *m, u32 frame)
{
	if (frame == TH_NO_FRAME)
		return;
	if (m->slots[frame].state == TH_SLOT_RESIDENT)
		th_driver_release(m->driver, frame, false);
	else
		th_queue_remove(&m->cache, frame);
	free_frame(m, frame);
}

static void start_counting(struct th_machine *m)
{
	m->counts = (struct th_counts){};
	m->driver->scanned = 0;
	m->driver->swept = 0;
	m->driver->forced = 0;
}

static void touch(struct th_machine *m, struct th_event event, u32 frame)
{
	const struct th_experiment *e = m->experiment;
	u64 faults = m->counts.misses + m->counts.minor_faults;
	u64 ns = frame == TH_NO_FRAME ? e->times.fault_ns : e->times.access_ns;

	m->next_use = event.next_use;
	m->counts.references++;
	m->space_references[th_tape_space(e->tape, event.page)]++;
	if (frame != TH_NO_FRAME && m->slots[frame].state == TH_SLOT_RESIDENT)
		hit(m, frame);
	else
		frame = fault(m, event.page, frame);
	m->slots[frame].accessed = true;
	m->slots[frame].dirty |= event.type == TH_REF_WRITE;

	if (e->ops->expired && faults != m->counts.misses + m->counts.minor_faults)
		th_machine_expire(m);
	m->now += ns;
	if (m->now >= m->timer_due)
		th_machine_timers(m);
}

static void play(struct th_machine *m, struct th_experiment *e)
{
	struct th_event block[TH_TAPE_BLOCK];
	u32 warmup = e->warmup, count, i;

	while (e->position < e->tape->events) {
		count = th_tape_read(e->tape, e->position, block);
		for (i = 0; i < count; i++) {
			u32 frame = m->frame_of[block[i].page] - 1;
			bool discards = block[i].type == TH_REF_DISCARD;

			__builtin_prefetch(&m->frame_of[block[min(i + LOOK_AHEAD, count - 1)].page]);
			if (discards)
				discard(m, frame);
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

void th_simulate(struct th_experiment *e)
{
	struct th_machine m = {
		.experiment = e,
		.settings = &e->settings,
		.slots = th_must(calloc(e->settings.frames, sizeof(*m.slots))),
		.taken = th_must(calloc(e->settings.frames / 64 + 1, sizeof(*m.taken))),
		.frame_of = th_must(calloc(e->tape->pages, sizeof(*m.frame_of))),
		.space_references = th_must(calloc(e->tape->spaces, sizeof(*m.space_references))),
		.tick_due = e->settings.tick_ms * NSEC_PER_MSEC,
	};
	int err = th_driver_create(&m.driver, e->ops, &e->settings, &m);

	err = err ?: th_queues_create(&m.driver->policy, &m.cache, 1, e->settings.frames);
	if (err)
		th_die("policy %s cannot start with %u frames: %s. Try fewer",
		       e->ops->name, e->settings.frames, strerror(-err));
	e->position = 0;
	play(&m, e);

	e->counts = m.counts;
	e->counts.scanned = m.driver->scanned;
	e->counts.swept = m.driver->swept;
	e->counts.forced = m.driver->forced;
	th_driver_destroy(m.driver);
	free(m.space_references);
	free(m.frame_of);
	free(m.taken);
	free(m.slots);
}
