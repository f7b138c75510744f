// SPDX-License-Identifier: GPL-2.0
/* The policy API as kfuncs. env/twohand/bpf_calls.h gives them the names that policies use. */
#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/mm.h>
#include <twohand/policy.h>

#include "abi/tune.h"
#include "bpf/format.h"
#include "bpf/guard.h"
#include "bpf/kfuncs.h"
#include "common/engine.h"
#include "core/pool.h"

/* Later kernels demand trusted arguments without being asked. */
#ifdef KF_TRUSTED_ARGS
#define FLAGS	(KF_SLEEPABLE | KF_TRUSTED_ARGS)
#else
#define FLAGS	KF_SLEEPABLE
#endif

static struct th_engine *engine_of(struct th_bpf_policy *p)
{
	return th_engine_of(&p->policy);
}

/*
 * Whether @p is a running policy, and so was called under the pool's lock. If not, this is
 * its init() or exit(), under tune_lock. Either lock keeps the pool's engines as they are.
 */
static bool running(struct th_bpf_policy *p)
{
	struct th_pool *pool = engine_of(p)->host;

	return engine_of(p) == pool->engine || engine_of(p) == pool->fetcher;
}

/* The answer is a u32 because BPF reads all of a register, and a bool fills only a byte. */
#define QUESTION(name)							\
	__bpf_kfunc u32 bpf_##name(struct th_bpf_policy *p, u32 frame)	\
	{								\
		th_guard_yield();					\
		return name(&p->policy, frame);			\
	}

QUESTION(th_resident)
QUESTION(th_evictable)
QUESTION(th_referenced)
QUESTION(th_test_and_clear_referenced)
QUESTION(th_dirty)
QUESTION(th_virtual_time)
QUESTION(th_swapped_out)
QUESTION(th_kind)

__bpf_kfunc u32 bpf_th_fetch(struct th_bpf_policy *p, u64 index)
{
	th_guard_yield();
	return th_fetch(&p->policy, index);
}

__bpf_kfunc void bpf_th_log(struct th_bpf_policy *p, const u64 *words, u32 words__sz)
{
	char line[TH_LOG_SIZE];

	th_guard_yield();
	th_format_words(line, words, words__sz / sizeof(*words));
	th_log(&p->policy, "%s", line);
}

/* Keeps the start of the policy's list of blocks, and returns the one before. */
__bpf_kfunc u64 bpf_th_swap_blocks(struct th_bpf_policy *p, u64 first)
{
	swap(first, engine_of(p)->arena_blocks);
	return first;
}

/* How many pages of its arena the policy may take for @bytes, or 0 if it may not. */
__bpf_kfunc u32 bpf_th_pages_for(struct th_bpf_policy *p, u32 bytes)
{
	unsigned long pages = PFN_UP((u64)bytes);

	if (running(p)) {
		th_tune_dismiss(engine_of(p), "calls th_policy_alloc() outside init()");
		return 0;
	}
	if (pages > th_spare_pages())
		return 0;
	engine_of(p)->bytes += pages * PAGE_SIZE;
	return pages;
}

/* The kernel has cut a loop short, so the policy's data cannot be trusted. */
__bpf_kfunc void bpf_th_loop_cut(struct th_bpf_policy *p)
{
	if (running(p))
		th_tune_dismiss(engine_of(p), "has a loop that runs longer than the kernel allows");
}

BTF_KFUNCS_START(kfunc_ids)
BTF_ID_FLAGS(func, bpf_th_resident, FLAGS)
BTF_ID_FLAGS(func, bpf_th_evictable, FLAGS)
BTF_ID_FLAGS(func, bpf_th_referenced, FLAGS)
BTF_ID_FLAGS(func, bpf_th_test_and_clear_referenced, FLAGS)
BTF_ID_FLAGS(func, bpf_th_dirty, FLAGS)
BTF_ID_FLAGS(func, bpf_th_virtual_time, FLAGS)
BTF_ID_FLAGS(func, bpf_th_swapped_out, FLAGS)
BTF_ID_FLAGS(func, bpf_th_kind, FLAGS)
BTF_ID_FLAGS(func, bpf_th_fetch, FLAGS)
BTF_ID_FLAGS(func, bpf_th_log, FLAGS)
BTF_ID_FLAGS(func, bpf_th_swap_blocks, FLAGS)
BTF_ID_FLAGS(func, bpf_th_pages_for, FLAGS)
BTF_ID_FLAGS(func, bpf_th_loop_cut, FLAGS)
BTF_KFUNCS_END(kfunc_ids)

static const struct btf_kfunc_id_set kfuncs = { .owner = THIS_MODULE, .set = &kfunc_ids };

int th_kfuncs_register(void)
{
	return register_btf_kfunc_id_set(BPF_PROG_TYPE_STRUCT_OPS, &kfuncs);
}
