// SPDX-License-Identifier: GPL-2.0
#include "driver.h"

#define RESIDENT	BIT(0)
#define REFERENCED	BIT(1)
/* The sampled bit still shows the access that loaded the page, which is no reuse. */
#define FRESH		BIT(2)

/* A clock needs two laps at most. Counters such as s3fifo's need a few more. */
#define SEARCH_LAPS	8

#define BATCH		(TH_FRESH_FRAMES / 2)
/* A tick sweeps as far as this many misses would. */
#define TICK_MISSES	256

struct th_allocation {
	struct th_allocation *next;
	u64 data[];
};

static struct th_driver *driver_of(struct th_policy *p)
{
	return container_of(p, struct th_driver, policy);
}

static bool sampled(const struct th_driver *d)
{
	return d->policy.settings->refbit != TH_REFBIT_EXACT;
}

/* Whether the host saw the page reused since its bit was last cleared. */
static __always_inline bool sample(struct th_driver *d, u32 frame, bool clear)
{
	if (!sampled(d))
		return false;
	if (!(d->bits[frame] & FRESH))
		return th_host_sample(d, frame, clear);
	if (clear)
		d->bits[frame] &= ~FRESH;
	th_host_sample(d, frame, clear);
	return false;
}

void *th_policy_alloc(struct th_policy *p, size_t count, size_t size)
{
	struct th_driver *d = driver_of(p);
	struct th_allocation *a;

	if (size && count > (SIZE_MAX - sizeof(*a)) / size)
		return NULL;
	a = kvzalloc(sizeof(*a) + count * size, GFP_KERNEL | __GFP_NOWARN);
	if (!a)
		return NULL;
	a->next = d->allocations;
	d->allocations = a;
	d->bytes += count * size;
	return a->data;
}
EXPORT_SYMBOL_GPL(th_policy_alloc);

bool th_resident(struct th_policy *p, u32 frame)
{
	return frame < p->frames && driver_of(p)->bits[frame] & RESIDENT;
}
EXPORT_SYMBOL_GPL(th_resident);

bool th_evictable(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) && th_host_evictable(driver_of(p), frame);
}
EXPORT_SYMBOL_GPL(th_evictable);

bool th_referenced(struct th_policy *p, u32 frame)
{
	struct th_driver *d = driver_of(p);

	return th_resident(p, frame) && (d->bits[frame] & REFERENCED || sample(d, frame, false));
}
EXPORT_SYMBOL_GPL(th_referenced);

bool th_test_and_clear_referenced(struct th_policy *p, u32 frame)
{
	struct th_driver *d = driver_of(p);

	if (!th_resident(p, frame))
		return false;
	if (!(d->bits[frame] & REFERENCED))
		return sample(d, frame, true);
	d->bits[frame] &= ~REFERENCED;
	sample(d, frame, true);
	return true;
}
EXPORT_SYMBOL_GPL(th_test_and_clear_referenced);

bool th_dirty(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) && th_host_dirty(driver_of(p), frame);
}
EXPORT_SYMBOL_GPL(th_dirty);

u32 th_virtual_time(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) ? th_host_virtual_time(driver_of(p), frame) : 0;
}
EXPORT_SYMBOL_GPL(th_virtual_time);

bool th_swapped_out(struct th_policy *p, u32 frame)
{
	return th_resident(p, frame) && th_host_swapped_out(driver_of(p), frame);
}
EXPORT_SYMBOL_GPL(th_swapped_out);

int th_driver_create(struct th_driver **driver, const struct th_policy_ops *ops,
		     const struct th_settings *settings, void *host)
{
	struct th_driver *d = kvzalloc(sizeof(*d), GFP_KERNEL);
	int err = -ENOMEM;

	if (!d)
		return err;
	d->ops = ops;
	d->host = host;
	d->policy.settings = settings;
	d->policy.frames = settings->frames;
	d->policy.back_hand = TH_NO_FRAME;
	d->policy.front_hand = TH_NO_FRAME;
	d->bits = th_policy_alloc(&d->policy, settings->frames, sizeof(*d->bits));
	if (d->bits)
		err = ops->init ? ops->init(&d->policy) : 0;
	if (err) {
		th_driver_destroy(d);
		return err < 0 ? err : -EINVAL;
	}
	*driver = d;
	return 0;
}

void th_driver_destroy(struct th_driver *d)
{
	while (d->allocations) {
		struct th_allocation *a = d->allocations;

		d->allocations = a->next;
		kvfree(a);
	}
	kvfree(d);
}

u8 th_driver_miss(struct th_driver *d, u64 key)
{
	if (d->policy.settings->allocation != TH_ALLOCATION_GLOBAL)
		d->policy.scope = th_key_space(key);
	return d->ops->miss ? d->ops->miss(&d->policy, key) : 0;
}

void th_driver_hit(struct th_driver *d, u32 frame)
{
	d->bits[frame] |= REFERENCED;
	if (d->ops->hit)
		d->ops->hit(&d->policy, frame);
}

void th_driver_harvest(struct th_driver *d, u32 frame)
{
	if (th_resident(&d->policy, frame) && sample(d, frame, true))
		th_driver_hit(d, frame);
}

static void sweep(struct th_driver *d, u32 frames)
{
	if (!d->ops->hit)
		return;
	frames = min(frames, d->policy.frames);
	d->swept += frames;
	while (frames--)
		th_driver_harvest(d, th_advance(&d->policy, &d->sweep_hand));
}

/*
 * The access that loads a page sets its accessed bit. A few misses later that
 * access is over, so the bit is cleared, and whatever sets it again is reuse.
 * The sweep is paced by the same misses, in batches that share a TLB flush.
 */
static void settle_fresh_frames(struct th_driver *d, u32 count)
{
	u32 i;

	for (i = 0; i < count; i++)
		if (d->bits[d->fresh[i]] & FRESH)
			sample(d, d->fresh[i], true);
	d->nr_fresh -= count;
	memmove(d->fresh, d->fresh + count, d->nr_fresh * sizeof(*d->fresh));
}

void th_driver_first_touch(struct th_driver *d, u32 frame)
{
	bool counts = d->ops->flags & TH_POLICY_LOAD_REFERENCES;

	if (sampled(d) && (!counts || d->ops->hit)) {
		if (d->nr_fresh == TH_FRESH_FRAMES) {
			settle_fresh_frames(d, BATCH);
			sweep(d, BATCH * d->policy.settings->sweep);
		}
		d->fresh[d->nr_fresh++] = frame;
		d->bits[frame] |= FRESH;
	}
	if (counts)
		d->bits[frame] |= REFERENCED;
}

void th_driver_fill(struct th_driver *d, u32 frame, u64 key, u8 hint, bool touched)
{
	d->bits[frame] = RESIDENT;
	if (d->ops->flags & TH_POLICY_LOAD_REFERENCES)
		d->bits[frame] |= REFERENCED;
	d->policy.resident++;
	if (d->ops->fill)
		d->ops->fill(&d->policy, frame, key, hint);
	if (touched)
		th_driver_first_touch(d, frame);
}

void th_driver_release(struct th_driver *d, u32 frame, bool evicted)
{
	d->bits[frame] = 0;
	d->policy.resident--;
	if (d->ops->release)
		d->ops->release(&d->policy, frame, evicted);
}

void th_driver_tick(struct th_driver *d)
{
	/* Without misses to pace them, these still have to come round. */
	if (sampled(d)) {
		settle_fresh_frames(d, d->nr_fresh);
		sweep(d, TICK_MISSES * d->policy.settings->sweep);
	}
	if (d->ops->tick)
		d->ops->tick(&d->policy);
}

/* A policy that lives on hits must hear of one that the sweep has not reached. */
static bool missed_hit(struct th_driver *d, u32 frame)
{
	if (!d->ops->hit || d->policy.settings->refbit != TH_REFBIT_HARDWARE ||
	    !sample(d, frame, true))
		return false;
	th_driver_hit(d, frame);
	return true;
}

static __always_inline u32 step(struct th_driver *d, u8 incoming)
{
	u32 frame;

	d->policy.incoming = incoming;
	d->policy.cost = 1;
	frame = d->ops->step(&d->policy);
	d->scanned += d->policy.cost;
	if (!th_evictable(&d->policy, frame) || missed_hit(d, frame)) {
		d->fruitless += max(d->policy.cost, 1U);
		return TH_NO_FRAME;
	}
	d->fruitless = 0;
	d->overruled = false;
	return frame;
}

u32 th_driver_expired(struct th_driver *d)
{
	u32 tries;

	/* A page that turns out to be in use must not hide those behind it. */
	for (tries = 0; d->ops->expired && tries < d->policy.frames; tries++) {
		u32 frame = d->ops->expired(&d->policy);

		if (!th_evictable(&d->policy, frame))
			break;
		if (!missed_hit(d, frame))
			return frame;
	}
	return TH_NO_FRAME;
}

u32 th_driver_any(struct th_driver *d)
{
	u32 n;

	for (n = 0; n < d->policy.frames; n++) {
		u32 frame = th_advance(&d->policy, &d->forced_hand);

		if (th_evictable(&d->policy, frame))
			return frame;
	}
	return TH_NO_FRAME;
}

static u64 search_limit(const struct th_driver *d)
{
	return (u64)SEARCH_LAPS * d->policy.frames;
}

static u32 force(struct th_driver *d)
{
	u32 frame = th_driver_any(d);

	d->forced += frame != TH_NO_FRAME;
	return frame;
}

u32 th_driver_victim(struct th_driver *d, u8 incoming)
{
	bool worthwhile = false;
	u32 frame;

	for (d->fruitless = 0; d->fruitless <= search_limit(d);) {
		frame = step(d, incoming);
		if (frame != TH_NO_FRAME)
			return frame;
		if (d->fruitless > 2 * (u64)d->policy.frames && !worthwhile) {
			if (th_driver_any(d) == TH_NO_FRAME)
				return TH_NO_FRAME;
			worthwhile = true;
		}
	}
	return force(d);
}

static bool starved(const struct th_driver *d)
{
	const struct th_policy *p = &d->policy;

	return p->frames - p->resident < max(p->settings->throttlefree, 1U);
}

/*
 * Without direct_scan, faults depend on these steps alone. Laps that free nothing
 * may only mean that every page is hot, so a policy is overruled no sooner than
 * it has also failed an unbroken search.
 */
u32 th_driver_step(struct th_driver *d)
{
	u32 frame = step(d, 0);

	if (frame != TH_NO_FRAME)
		return frame;
	if (d->overruled)
		frame = force(d);
	else if (d->fruitless > search_limit(d) && starved(d))
		frame = th_driver_victim(d, 0);
	else
		return frame;
	d->overruled = frame != TH_NO_FRAME && d->fruitless;
	d->policy.cost = frame == TH_NO_FRAME ? d->policy.frames : 1;
	return frame;
}
