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
/* In a tiny pool a whole search may be one step, and a sound policy can fail a few of those. */
#define MAX_ONE_STEP_SEARCHES	32

struct th_guard {
	struct th_policy_ops ops;	/* what the registry and the engine see */
	const struct th_policy_ops_bpf *programs;
	unsigned long searched;		/* jiffies in steps since the search began */
};

static struct th_guard *guard_of(struct th_policy *p)
{
	return container_of(th_engine_of(p)->chosen, struct th_guard, ops);
}

static struct th_bpf_policy *for_bpf(struct th_policy *p)
{
	return container_of(p, struct th_bpf_policy, policy);
}

/*
 * The kfuncs take sleeping locks, so the programs are of the kind that may sleep. That kind
 * may also read user memory, and a fault under the pool's lock could deadlock. So each call
 * runs with faults off, which makes such a read fail.
 */
DEFINE_LOCK_GUARD_0(th_no_faults, pagefault_disable(), pagefault_enable())

static int guard_init(struct th_policy *p)
{
	const struct th_policy_ops_bpf *programs = guard_of(p)->programs;
	int err;

	guard(th_no_faults)();
	err = programs->init(for_bpf(p));
	if (err)
		programs->free(for_bpf(p));
	return err;
}

static u8 guard_miss(struct th_policy *p, u64 key)
{
	guard(th_no_faults)();
	return guard_of(p)->programs->miss(for_bpf(p), key);
}

static void guard_fill(struct th_policy *p, u32 frame, u64 key, u8 hint)
{
	guard(th_no_faults)();
	guard_of(p)->programs->fill(for_bpf(p), frame, key, hint);
}

static void guard_access(struct th_policy *p, u32 frame, u32 flags)
{
	guard(th_no_faults)();
	guard_of(p)->programs->access(for_bpf(p), frame, flags);
}

/* hit() and release() can come between a step and the charging of its cost, which must stand. */
static void guard_hit(struct th_policy *p, u32 frame)
{
	u32 cost = p->cost;

	guard(th_no_faults)();
	guard_of(p)->programs->hit(for_bpf(p), frame);
	p->cost = cost;
}

static void guard_release(struct th_policy *p, u32 frame, bool evicted)
{
	u32 cost = p->cost;

	guard(th_no_faults)();
	guard_of(p)->programs->release(for_bpf(p), frame, evicted);
	p->cost = cost;
}

/* Answers for a step. */
static u32 dismiss(struct th_policy *p, const char *why)
{
	p->cost = 1;
	th_tune_dismiss(th_engine_of(p), why);
	return TH_NO_FRAME;
}

static __always_inline u32 checked_step(struct th_guard *g, struct th_policy *p)
{
	u32 frame;

	scoped_guard(th_no_faults)
		frame = g->programs->step(for_bpf(p));
	if (likely(p->cost <= MAX_COST(p->frames)))
		return frame;
	return dismiss(p, "set p->cost to many times the pool");
}

/*
 * For a policy whose last step named no victim. The scanner may find every page in use for
 * any number of laps, so the time allowed grows with each search's worth of them.
 */
static noinline u32 timed_step(struct th_guard *g, struct th_policy *p)
{
	struct th_engine *e = th_engine_of(p);
	unsigned long began;
	u32 frame;

	th_guard_yield();
	if (th_engine_hopeless(e))
		return dismiss(p, "names no frame that can be evicted");
	if (g->searched &&
	    g->searched / MAX_SEARCH(p->frames) > e->fruitless / th_engine_search_limit(e))
		return dismiss(p, "takes too long to name a frame");
	began = jiffies;
	frame = checked_step(g, p);
	g->searched += jiffies - began;
	return frame;
}

static u32 guard_step(struct th_policy *p)
{
	struct th_engine *e = th_engine_of(p);
	struct th_guard *g = guard_of(p);

	if (e->fruitless || e->failed_searches >= MAX_ONE_STEP_SEARCHES)
		return timed_step(g, p);
	g->searched = 0;
	return checked_step(g, p);
}

static u32 guard_expired(struct th_policy *p)
{
	guard(th_no_faults)();
	return guard_of(p)->programs->expired(for_bpf(p));
}

static void guard_tick(struct th_policy *p)
{
	guard(th_no_faults)();
	guard_of(p)->programs->tick(for_bpf(p));
}

static void guard_advise(struct th_policy *p, u64 key, u64 pages, u32 advice)
{
	guard(th_no_faults)();
	guard_of(p)->programs->advise(for_bpf(p), key, pages, advice);
}

static void guard_fetch(struct th_policy *p, u64 key, u32 stream, u32 flags)
{
	guard(th_no_faults)();
	guard_of(p)->programs->fetch(for_bpf(p), key, stream, flags);
}

static void guard_exit(struct th_policy *p)
{
	const struct th_policy_ops_bpf *programs = guard_of(p)->programs;

	guard(th_no_faults)();
	if (programs->exit)
		programs->exit(for_bpf(p));
	programs->free(for_bpf(p));
}

#define IF_PRESENT(call)	.call = programs->call ? guard_##call : NULL

int th_guard_add(const struct th_policy_ops_bpf *programs)
{
	const struct th_bpf_head *head = &programs->head;
	const char *flaw = th_bpf_head_flaw(head);
	struct th_guard *g;
	int err;

	if (flaw || !programs->free)
		return th_host_refuse_policy(-EINVAL, flaw ?: "the policy needs module_twohand_policy()");
	g = kzalloc(sizeof(*g), GFP_KERNEL);
	if (!g)
		return -ENOMEM;
	g->programs = programs;
	g->ops = (struct th_policy_ops){
		TH_BPF_DECLARED(head),
		IF_PRESENT(init), IF_PRESENT(miss), IF_PRESENT(fill), IF_PRESENT(hit),
		IF_PRESENT(access), IF_PRESENT(step), IF_PRESENT(release), IF_PRESENT(expired),
		IF_PRESENT(tick), IF_PRESENT(advise), IF_PRESENT(fetch),
		.exit = guard_exit,
	};
	err = twohand_register_stamped(&g->ops, head->flags >> TH_STAMP_SHIFT);
	if (err)
		kfree(g);
	return err;
}

void th_guard_remove(const struct th_policy_ops_bpf *programs)
{
	enum th_seam seam = programs->step ? TH_REPLACES : TH_READS_AHEAD;
	/* A guard has no owner, so the registry takes no reference to give back. */
	const struct th_policy_ops *ops = th_policy_get(seam, programs->head.name);

	twohand_unregister_policy(ops);
	th_tune_forget(ops);
	kfree(container_of(ops, struct th_guard, ops));
}
