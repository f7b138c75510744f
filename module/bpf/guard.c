// SPDX-License-Identifier: GPL-2.0
/*
 * A guard stands between the engine and a BPF policy. The verifier proves that each call
 * ends and keeps to its own memory. The guard sees to the rest: that a call cannot fault
 * on the pool, and that a policy which is of no use is dismissed.
 */
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <twohand/policy.h>

#include "abi/tune.h"
#include "bpf/guard.h"
#include "common/engine.h"
#include "common/registry.h"

/* One forced victim can be bad luck, as pages are pinned and touched during a search. */
#define MAX_FORCED	3
/* The scanner pays off a step's cost before it goes on, so a wild cost would stop it. */
#define MAX_COST_LAPS	16

struct th_guard {
	struct th_policy_ops ops;	/* what the registry and the engine see */
	const struct th_policy_ops *programs;
	bool leaving;
};

static struct th_guard *guard_of(struct th_policy *p)
{
	return container_of(th_engine_of(p)->ops, struct th_guard, ops);
}

/*
 * The kfuncs take sleeping locks, so the programs are of the kind that may sleep. That kind
 * may also read user memory, and a fault under the pool's lock could deadlock.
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

static u32 guard_step(struct th_policy *p)
{
	struct th_engine *e = th_engine_of(p);
	struct th_guard *g = guard_of(p);
	u32 frame;

	if (e->forced_in_a_row >= MAX_FORCED) {
		th_tune_dismiss("names no frame that can be evicted");
		return TH_NO_FRAME;
	}
	/* A long search holds the lock that detaching waits for. */
	if (e->fruitless) {
		if (READ_ONCE(g->leaving)) {
			th_tune_dismiss("was detached");
			return TH_NO_FRAME;
		}
		cond_resched();
	}
	scoped_guard(th_no_faults)
		frame = g->programs->step(p);
	if (p->cost > MAX_COST_LAPS * p->frames) {
		p->cost = 1;
		th_tune_dismiss("set p->cost to many times the pool");
	}
	return frame;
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
		.flags = programs->flags,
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
	WRITE_ONCE(g->leaving, true);
	th_tune_forget(&g->ops);
	kfree(g);
}
