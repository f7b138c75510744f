// SPDX-License-Identifier: GPL-2.0
/* A bad policy: it gives a task to a kfunc, as those that read a process's memory need. */
#include <twohand/policy.h>

struct task_struct {
	int unused;
};

static void *(*const get_current_task_btf)(void) = (void *)158;
struct task_struct *bpf_task_acquire(struct task_struct *task) __kfunc;
void bpf_task_release(struct task_struct *task) __kfunc;

static u32 stalker_step(struct th_policy *p)
{
	struct task_struct *task = bpf_task_acquire(get_current_task_btf());

	if (task)
		bpf_task_release(task);
	return 0;
}

static const struct th_policy_ops stalker = {
	.name = "stalker",
	.step = stalker_step,
};
module_twohand_policy(stalker);
