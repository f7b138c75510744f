/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_GUARD_H
#define _TWOHAND_BPF_GUARD_H

#include <linux/sched.h>
#include <twohand/policy.h>

#include "bpf/env/twohand/bpf_head.h"

/*
 * A struct th_policy as the verifier sees it. It goes by the first member that covers an offset,
 * and must take @data for a plain number, as an address in an arena is, and not for a pointer.
 */
struct th_bpf_policy {
	union {
		struct {
			const struct th_settings *settings;
			u32 frames, resident;
			u64 data;
		} start;
		struct th_policy policy;
	};
};

static_assert(offsetof(struct th_bpf_policy, start.data) == offsetof(struct th_policy, data));

/*
 * The struct_ops type. @free gives back the policy's part of its arena.
 *
 * It must point to no struct of the kernel's: pahole can leave several copies of one in our BTF,
 * and so of any struct that points to it. BPF needs this one to be unique.
 */
struct th_policy_ops_bpf {
	struct th_bpf_head head;
	int (*init)(struct th_bpf_policy *p);
	u8 (*miss)(struct th_bpf_policy *p, u64 key);
	void (*fill)(struct th_bpf_policy *p, u32 frame, u64 key, u8 hint);
	void (*hit)(struct th_bpf_policy *p, u32 frame);
	void (*access)(struct th_bpf_policy *p, u32 frame, u32 flags);
	u32 (*step)(struct th_bpf_policy *p);
	void (*release)(struct th_bpf_policy *p, u32 frame, bool evicted);
	u32 (*expired)(struct th_bpf_policy *p);
	void (*tick)(struct th_bpf_policy *p);
	void (*advise)(struct th_bpf_policy *p, u64 key, u64 pages, u32 advice);
	void (*fetch)(struct th_bpf_policy *p, u64 key, u32 stream, u32 flags);
	void (*exit)(struct th_bpf_policy *p);
	void (*free)(struct th_bpf_policy *p);
};

/* Registers the programs as a policy, behind a guard. Returns 0 or -errno. */
int th_guard_add(const struct th_policy_ops_bpf *programs);
/* Returns when no program runs, and none will be called again. */
void th_guard_remove(const struct th_policy_ops_bpf *programs);

/* A cheaper cond_resched(), for what a bad policy can repeat millions of times. */
static inline void th_guard_yield(void)
{
	if (need_resched())
		cond_resched();
}

#endif
