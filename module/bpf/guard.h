/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_GUARD_H
#define _TWOHAND_BPF_GUARD_H

#include <linux/sched.h>
#include <twohand/policy.h>

/* Has every call. Each passes itself on to the program of the same name. */
extern const struct th_policy_ops th_guard_ops;

/* Registers the programs as a policy, behind a guard. Returns 0 or -errno. */
int th_guard_add(const struct th_policy_ops *programs);
/* Returns when no program runs, and none will be called again. */
void th_guard_remove(const struct th_policy_ops *programs);

/* A cheaper cond_resched(), for what a bad policy can repeat millions of times. */
static inline void th_guard_yield(void)
{
	if (need_resched())
		cond_resched();
}

#endif
