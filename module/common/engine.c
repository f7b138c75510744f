// SPDX-License-Identifier: GPL-2.0
#include "engine.h"
#include "fetcher.h"
#include "parameters.h"

#define RESIDENT	BIT(0)
#define REFERENCED	BIT(1)
/* The accessed bit still shows the access that loaded the page, which does not count as reuse. */
#define FRESH		BIT(2)

/*
 * A search may examine the pool this many times. A clock needs two laps, and s3fifo a
 * few more.
 */
#define SEARCH_LAPS	8
/* One failed search can be bad luck, as pages are pinned and touched while it goes on. */
#define HOPELESS_SEARCHES	3

#define SETTLE_FRAMES		(TH_FRESH_FRAMES / 2)
/* A tick sweeps as far as this many misses would. */
#define TICK_MISSES	256

const struct th_context th_no_context;

/* The data lies apart, so that a sanitizer sees an access just before it. */
struct th_policy_memory {
	struct th_policy_memory *next;
	void *data;
};

static bool sampled(const struct th_engine *e)
{
	return e->policy.settings->refbit != TH_REFBIT_EXACT;
}

static bool load_references(const struct th_engine *e)
{
	return e->ops->flags & TH_POLICY_LOAD_REFERENCES ||
	       (e->ops->flags & TH_POLICY_LOAD_TUNABLE && e->policy.settings->load_sets_bit);
}

/* Whether the host saw the page reused since its bit was last cleared. */
static __always_inline bool sample(struct th_engine *e, u32 frame, bool clear)
{
	if (!sampled(e))
		return false;
	if (!(e->bits[frame] & FRESH))
		return th_host_sample(e, frame, clear);
	if (clear)
		e->bits[frame] &= ~FRESH;
	th_host_sample(e, frame, clear);
	return false;
}

void *th_policy_alloc(struct th_policy *p, size_t count, size_t size)
{
	struct th_engine *e = th_engine_of(p);
	struct th_policy_memory *a;

	if (size && count > SIZE_MAX / size)
		return NULL;
	a = kvzalloc(sizeof(*a), GFP_KERNEL);
	if (!a)
		return NULL;
	a->next = e->allocations;
	e->allocations = a;
	a->data = kvzalloc(count * size, GFP_KERNEL | __GFP_NOWARN);
	if (a->data)
		e->bytes += count * size;
	return a->data;
}
EXPORT_SYMBOL_GPL(th_policy_alloc);

bool th_resident(struct th_policy *p, u32 frame)
{
	return frame < th_engine_of(p)->nr_bits && th_engine_of(p)->bits[frame] & RESIDENT;
}
EXPORT_SYMBOL_GPL(th_resident);

bool th_evictable(struct th_policy *p, u32 frame)
{
	struct th_engine *e = th_engine_of(p);

	if (!th_resident(p, frame) || !th_host_evictable(e, frame))
		return false;
	e->allowed = frame;
	return true;
}
EXPORT_SYMBOL_GPL(th_evictable);

bool th_referenced(struct th_policy *p, u32 frame)
{
	struct th_engine *e = th_engine_of(p);

	return th_resident(p, frame) && (e->bits[frame] & REFERENCED || sample(e, frame, false));
}
EXPORT_SYMBOL_GPL(th_referenced);

bool th_test_and_clear_referenced(struct th_policy *p, u32 frame)
{
	struct th_engine *e = th_engine_of(p);

	if (!th_resident(p, frame))
		return false;
	if (!(e->bits[frame] & REFERENCED))
		return sample(e, frame, true);
	e->bits[frame] &= ~REFERENCED;
	sample(e, frame, true);
	return true;
}
EXPORT_SYMBOL_GPL(th_test_and_clear_referenced);

bool th_dirty(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) && th_host_dirty(th_engine_of(p), frame);
}
EXPORT_SYMBOL_GPL(th_dirty);

u32 th_virtual_time(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) ? th_host_virtual_time(th_engine_of(p), frame) : 0;
}
EXPORT_SYMBOL_GPL(th_virtual_time);

bool th_swapped_out(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) && th_host_swapped_out(th_engine_of(p), frame);
}
EXPORT_SYMBOL_GPL(th_swapped_out);

u32 th_kind(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) ? th_host_kind(th_engine_of(p), frame) : TH_ANONYMOUS;
}
EXPORT_SYMBOL_GPL(th_kind);

void th_log(struct th_policy *p, const char *format, ...)
{
	char line[TH_LOG_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	line[strcspn(line, "\n")] = '\0';
	th_host_log(th_engine_of(p), line);
}
EXPORT_SYMBOL_GPL(th_log);

static void free_engine(struct th_engine *e)
{
	while (e->allocations) {
		struct th_policy_memory *a = e->allocations;

		e->allocations = a->next;
		kvfree(a->data);
		kvfree(a);
	}
	kvfree(e);
}

void th_engine_retune(struct th_engine *e)
{
	th_for_each_declared(p, e->ops->parameters) {
		int id = th_parameter_id(p);

		/* A policy in BPF runs on for a moment after its rows have gone. */
		if (id >= 0)
			e->policy.parameters[p - e->ops->parameters] = e->policy.settings->values[id];
	}
}

/* A policy whose init() fails gets no exit(). */
int th_engine_create(struct th_engine **engine, const struct th_policy_ops *ops,
		     const struct th_settings *settings, void *host)
{
	struct th_engine *e = kvzalloc(sizeof(*e), GFP_KERNEL);
	int err = -ENOMEM;

	if (!e)
		return err;
	e->ops = ops;
	e->chosen = ops;
	e->host = host;
	e->policy.settings = settings;
	e->policy.frames = settings->frames;
	e->policy.back_hand = TH_NO_FRAME;
	e->policy.front_hand = TH_NO_FRAME;
	e->policy.context = &th_no_context;
	th_engine_retune(e);
	e->nr_bits = ops->step ? settings->frames : 0;
	e->bits = th_policy_alloc(&e->policy, e->nr_bits, sizeof(*e->bits));
	if (ops->fetch)
		e->fetching = th_policy_alloc(&e->policy, 1, sizeof(*e->fetching));
	if (e->bits && (e->fetching || !ops->fetch))
		err = ops->init ? ops->init(&e->policy) : 0;
	if (err) {
		free_engine(e);
		return err < 0 ? err : -EINVAL;
	}
	*engine = e;
	return 0;
}

void th_engine_destroy(struct th_engine *e)
{
	/* The frames now belong to another engine, so exit() must see none. */
	e->nr_bits = 0;
	if (e->chosen->exit)
		e->chosen->exit(&e->policy);
	free_engine(e);
}

u8 th_engine_miss(struct th_engine *e, u64 key)
{
	if (e->policy.settings->allocation != TH_ALLOCATION_GLOBAL)
		e->policy.scope = th_key_space(key);
	return e->ops->miss ? e->ops->miss(&e->policy, key) : 0;
}

void th_engine_hit(struct th_engine *e, u32 frame)
{
	e->bits[frame] |= REFERENCED;
	if (e->ops->hit)
		e->ops->hit(&e->policy, frame);
}

void th_engine_harvest(struct th_engine *e, u32 frame)
{
	if (th_resident(&e->policy, frame) && sample(e, frame, true))
		th_engine_hit(e, frame);
}

static void sweep(struct th_engine *e, u32 frames)
{
	const struct th_context *context = e->policy.context;

	if (!e->ops->hit)
		return;
	frames = min(frames, e->policy.frames);
	e->swept += frames;
	e->policy.context = &th_no_context;
	while (frames--)
		th_engine_harvest(e, th_advance(&e->policy, &e->sweep_hand));
	e->policy.context = context;
}

/*
 * The access that loads a page sets its accessed bit. A few misses later that access
 * is over, so this clears the bit, and whatever sets it again is reuse. It takes
 * several frames at a time, and the sweep runs right after, so that one TLB flush
 * serves them all.
 */
static void settle_fresh_frames(struct th_engine *e, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (e->bits[e->fresh[i]] & FRESH)
			sample(e, e->fresh[i], true);
	e->nr_fresh -= count;
	memmove(e->fresh, e->fresh + count, e->nr_fresh * sizeof(*e->fresh));
}

void th_engine_first_touch(struct th_engine *e, u32 frame)
{
	bool counts = load_references(e);

	if (sampled(e) && (!counts || e->ops->hit)) {
		if (e->nr_fresh == TH_FRESH_FRAMES) {
			settle_fresh_frames(e, SETTLE_FRAMES);
			sweep(e, SETTLE_FRAMES * e->policy.settings->sweep);
		}
		e->fresh[e->nr_fresh++] = frame;
		e->bits[frame] |= FRESH;
	}
	if (counts)
		e->bits[frame] |= REFERENCED;
	if (e->ops->hit && e->policy.context->read_ahead)
		e->ops->hit(&e->policy, frame);
}

void th_engine_fill(struct th_engine *e, u32 frame, u64 key, u8 hint)
{
	e->bits[frame] = RESIDENT;
	if (load_references(e))
		e->bits[frame] |= REFERENCED;
	e->policy.resident++;
	if (e->ops->fill)
		e->ops->fill(&e->policy, frame, key, hint);
}

void th_engine_access(struct th_engine *e, u32 frame, u32 flags)
{
	if (e->ops->access) {
		if (flags & TH_ACCESS_FIRST)
			e->bits[frame] &= ~REFERENCED;
		e->ops->access(&e->policy, frame, flags);
	} else if (flags & TH_ACCESS_FIRST) {
		th_engine_first_touch(e, frame);
	} else {
		th_engine_hit(e, frame);
	}
}

void th_engine_release(struct th_engine *e, u32 frame, bool evicted)
{
	e->bits[frame] = 0;
	e->policy.resident--;
	if (e->ops->release)
		e->ops->release(&e->policy, frame, evicted);
}

void th_engine_tick(struct th_engine *e)
{
	/* Misses normally drive these two. The tick keeps them going when there are none. */
	if (sampled(e)) {
		settle_fresh_frames(e, e->nr_fresh);
		sweep(e, TICK_MISSES * e->policy.settings->sweep);
	}
	if (e->ops->tick)
		e->ops->tick(&e->policy);
}

/* A victim may have been used since the sweep last saw it. If so, tells the policy of the hit. */
static bool missed_hit(struct th_engine *e, u32 frame)
{
	if (!e->ops->hit || e->policy.settings->refbit != TH_REFBIT_HARDWARE ||
	    !sample(e, frame, true))
		return false;
	th_engine_hit(e, frame);
	return true;
}

static __always_inline u32 step(struct th_engine *e, u8 incoming)
{
	u32 frame;

	e->policy.incoming = incoming;
	e->policy.cost = 1;
	e->allowed = TH_NO_FRAME;
	frame = e->ops->step(&e->policy);
	e->scanned += e->policy.cost;
	if (frame == TH_NO_FRAME || (frame != e->allowed && !th_evictable(&e->policy, frame)) ||
	    missed_hit(e, frame)) {
		e->fruitless += max(e->policy.cost, 1U);
		return TH_NO_FRAME;
	}
	e->fruitless = 0;
	e->overruled = false;
	e->failed_searches = 0;
	return frame;
}

u32 th_engine_expired(struct th_engine *e)
{
	u32 tries;

	/* If the page turns out to be in use, ask again: others may have expired too. */
	for (tries = 0; e->ops->expired && tries < e->policy.frames; tries++) {
		u32 frame = e->ops->expired(&e->policy);

		if (!th_evictable(&e->policy, frame))
			break;
		if (!missed_hit(e, frame))
			return frame;
	}
	return TH_NO_FRAME;
}

u32 th_engine_any(struct th_engine *e)
{
	u32 n;

	for (n = 0; n < e->policy.frames; n++) {
		u32 frame = th_advance(&e->policy, &e->forced_hand);

		if (th_evictable(&e->policy, frame))
			return frame;
	}
	return TH_NO_FRAME;
}

u64 th_engine_search_limit(const struct th_engine *e)
{
	return (u64)SEARCH_LAPS * e->policy.frames;
}

/* Takes a victim that the policy did not name. */
static u32 force(struct th_engine *e)
{
	u32 frame = th_engine_any(e);

	e->forced += frame != TH_NO_FRAME;
	return frame;
}

static u32 stand_in_step(struct th_policy *p)
{
	return th_advance(p, &th_engine_of(p)->forced_hand);
}

static const struct th_policy_ops stand_in = { .name = "stand-in", .step = stand_in_step };

void th_engine_dismiss(struct th_engine *e)
{
	e->ops = &stand_in;
	e->policy.back_hand = TH_NO_FRAME;
	e->policy.front_hand = TH_NO_FRAME;
}

bool th_engine_dismissed(const struct th_engine *e)
{
	return e->ops == &stand_in;
}

bool th_engine_hopeless(const struct th_engine *e)
{
	return e->failed_searches >= HOPELESS_SEARCHES ||
	       (e->overruled && e->fruitless > HOPELESS_SEARCHES * th_engine_search_limit(e));
}

u32 th_engine_victim(struct th_engine *e, u8 incoming)
{
	bool worthwhile = false;
	u32 frame;

	for (e->fruitless = 0; e->fruitless <= th_engine_search_limit(e);) {
		frame = step(e, incoming);
		if (frame != TH_NO_FRAME)
			return frame;
		/* After two laps, check once that there is anything to find. */
		if (e->fruitless > 2 * (u64)e->policy.frames && !worthwhile) {
			if (th_engine_any(e) == TH_NO_FRAME)
				return TH_NO_FRAME;
			worthwhile = true;
		}
	}
	e->failed_searches++;
	return force(e);
}

/* Whether free memory is so low that faults sleep. */
static bool starved(const struct th_engine *e)
{
	const struct th_policy *p = &e->policy;

	return p->frames - p->resident < max(p->settings->throttlefree, 1U);
}

/*
 * One step of the scanner. Without direct_scan, faults get frames from these steps
 * alone, so a policy that names no victim has to be overruled. But fruitless laps may
 * only mean that every page was touched between steps. So the policy first gets one
 * search without a break, and is overruled only if that fails too.
 */
u32 th_engine_step(struct th_engine *e)
{
	u32 frame = step(e, 0);

	if (frame != TH_NO_FRAME)
		return frame;
	if (e->overruled)
		frame = force(e);
	else if (e->fruitless > th_engine_search_limit(e) && starved(e))
		frame = th_engine_victim(e, 0);
	else
		return frame;
	e->overruled = frame != TH_NO_FRAME && e->fruitless;
	e->policy.cost = frame == TH_NO_FRAME ? e->policy.frames : 1;
	return frame;
}
