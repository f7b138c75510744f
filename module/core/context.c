// SPDX-License-Identifier: GPL-2.0
#include <linux/ptrace.h>
#include <linux/sched.h>
#include <linux/sched/task_stack.h>
#include <linux/string.h>

#include "core/context.h"
#include "core/space.h"

static void ask_task(struct th_context *context, unsigned long address)
{
	context->address = address;
	context->thread = current->pid;
	/* Another thread may be changing the name, but its last byte is always 0. */
	strscpy_pad(context->name, current->comm, sizeof(context->name));
	if (!(current->flags & (PF_KTHREAD | PF_IO_WORKER)))
		context->pc = instruction_pointer(task_pt_regs(current));
}

void th_context_fill(const struct th_space *space, const struct th_origin *origin, u8 kind, bool read_ahead)
{
	struct th_pool *pool = space->pool;
	struct th_context *context = &pool->context;

	th_assert_locked(pool);
	*context = origin && space->played ? *space->played : th_no_context;
	if (origin && !space->played)
		ask_task(context, origin->address);
	context->kind = kind;
	context->write = origin && origin->write;
	context->read_ahead = read_ahead;
	th_engine_set_context(pool->engine, context);
	th_engine_set_context(pool->fetcher, context);
}
