// SPDX-License-Identifier: GPL-2.0
/*
 * A guard stands between the engine and a BPF policy. The verifier proves that each call
 * ends and keeps to its own memory. The guard sees to the rest: that a call cannot fault
 * on the pool, and that a policy which is of no use is dismissed.
 */
#include <linux/jiffies.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <twohand/policy.h>

#include "abi/tune.h"
#include "bpf/guard.h"
#include "common/engine.h"
#include "common/registry.h"

/* The scanner pays off a step's cost before it goes on, so a wild cost would stop it. */
#define MAX_COST(frames)	(16 * (frames) + 4096)
/* A search holds the pool's lock. An emulated CPU needs some seconds for a million frames. */
#define MAX_SEARCH(frames)	((10 + (frames) / 65536) * HZ)

struct th_guard {
	struct th_policy_ops ops;	/* what the registry and the engine see */
	const struct th_policy_ops *programs;
	unsigned long search_began;	/* in jiffies */
};

static struct th_guard *guard_of(struct th_policy *p)
{
	return container_of(th_engine_of(p)->chosen, struct th_guard, ops);
}

/*
 * The kfuncs take sleeping locks, so the programs are of the kind that may sleep. That kind
 * may also read user memory, and a fault under the pool's lock could deadlock. So each call
 * runs with faults off, which makes such a read fail.
 */
DEFINE_LOCK_GUARD_0(th_no_faults, pagefault_disable(), pagefault_enable())

static int guard_init(struct th_policy *p)
{
	guard(th_no_faults)();
	return guard_of(p)->programs->init(p);
}

static u8 guard_miss(struct th_policy *p, u64 key)
{
	guard(th_no_faults)();
	return guard_of(p)->programs->miss(p, key);
}

static void guard_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	guard(th_no_faults)();
	guard_of(p)->programs->fill(p, frame, key, hint);
}

static void guard_hit(struct th_policy *p, u32 frame)
{
	guard(th_no_faults)();
	guard_of(p)->programs->hit(p, frame);
}

/* For a policy whose last step named no victim. Returns why it should be dismissed, or NULL. */
static const char *complaint(struct th_guard *g, const struct th_engine *e)
{
	if (th_engine_hopeless(e))
		return "names no frame that can be evicted";
	if (e->searching && time_after(jiffies, g->search_began + MAX_SEARCH(e->policy.frames)))
		return "takes too long to name a frame";
	return NULL;
}

static u32 guard_step(struct th_policy *p)
{
	struct th_engine *e = th_engine_of(p);
	struct th_guard *g = guard_of(p);
	const char *why = NULL;
	u32 frame;

	if (e->fruitless) {
		th_guard_yield();
		why = complaint(g, e);
	} else {
		g->search_began = jiffies;
	}
	if (!why) {
		scoped_guard(th_no_faults)
			frame = g->programs->step(p);
		if (likely(p->cost <= MAX_COST(p->frames)))
			return frame;
		why = "set p->cost to many times the pool";
	}
	p->cost = 1;
	th_tune_dismiss(why);
	return TH_NO_FRAME;
}

static void guard_release(struct th_policy *p, u32 frame, bool evicted)
{
	guard(th_no_faults)();
	guard_of(p)->programs->release(p, frame, evicted);
}

static u32 guard_expired(struct th_policy *p)
{
	guard(th_no_faults)();
	return guard_of(p)->programs->expired(p);
}

static void guard_tick(struct th_policy *p)
{
	guard(th_no_faults)();
	guard_of(p)->programs->tick(p);
}

static void guard_exit(struct th_policy *p)
{
	guard(th_no_faults)();
	guard_of(p)->programs->bpf_exit(p);
}

const struct th_policy_ops th_guard_ops = {
	.init = guard_init,
	.miss = guard_miss,
	.fill = guard_fill,
	.hit = guard_hit,
	.step = guard_step,
	.release = guard_release,
	.expired = guard_expired,
	.tick = guard_tick,
	.bpf_exit = guard_exit,
};

#define IF_PRESENT(call)	.call = programs->call ? th_guard_ops.call : NULL

int th_guard_add(const struct th_policy_ops *programs)
{
	struct th_guard *g = kzalloc(sizeof(*g), GFP_KERNEL);
	int err;

	if (!g)
		return -ENOMEM;
	g->programs = programs;
	g->ops = (struct th_policy_ops){
		.name = programs->bpf_name,
		.flags = (programs->flags & ~TH_POLICY_HAS_EXIT) |
			 (programs->bpf_exit ? TH_POLICY_HAS_EXIT : 0),
		IF_PRESENT(init), IF_PRESENT(miss), IF_PRESENT(fill), IF_PRESENT(hit),
		IF_PRESENT(step), IF_PRESENT(release), IF_PRESENT(expired), IF_PRESENT(tick),
		IF_PRESENT(bpf_exit),
	};
	err = twohand_register_policy(&g->ops);
	if (err)
		kfree(g);
	return err;
}

void th_guard_remove(const struct th_policy_ops *programs)
{
	/* A guard has no owner, so the registry takes no reference to give back. */
	struct th_guard *g = container_of(th_policy_get(programs->bpf_name), struct th_guard, ops);

	twohand_unregister_policy(&g->ops);
	th_tune_forget(&g->ops);
	kfree(g);
}
