// SPDX-License-Identifier: GPL-2.0
/*
 * A call such as bpf_copy_from_user_task() takes a process's mmap lock, and faults even
 * while faults are off. Either can deadlock under the pool's lock. The kernel offers such
 * calls to every program that may sleep, so we look through each policy for them.
 */
#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/filter.h>
#include <linux/sched.h>

#include "bpf/vet.h"
#include "core/log.h"

#define DISGUISES	(BIT(BTF_KIND_TYPEDEF) | BIT(BTF_KIND_CONST) | BIT(BTF_KIND_VOLATILE) | \
			 BIT(BTF_KIND_RESTRICT) | BIT(BTF_KIND_TYPE_TAG))

static const struct btf_type *bare_type(const struct btf *btf, u32 id)
{
	const struct btf_type *type = btf_type_by_id(btf, id);

	while (BIT(btf_kind(type)) & DISGUISES)
		type = btf_type_by_id(btf, type->type);
	return type;
}

/* A module cannot read the names in BTF, so it knows a task by its size. */
static bool points_to_task(const struct btf *btf, u32 id)
{
	const struct btf_type *type = bare_type(btf, id);

	if (!btf_type_is_ptr(type))
		return false;
	type = bare_type(btf, type->type);
	return __btf_type_is_struct(type) && type->size == sizeof(struct task_struct);
}

/* Nor can it ask whether a kfunc sleeps. One that reaches a process's memory is given its task. */
static bool takes_task(const struct btf *btf, u32 id)
{
	const struct btf_type *type = btf_type_by_id(btf, id);
	u32 i;

	if (!type || !btf_type_is_func(type))
		return false;
	type = btf_type_by_id(btf, type->type);
	for (i = 0; i < btf_type_vlen(type); i++)
		if (points_to_task(btf, btf_params(type)[i].type))
			return true;
	return false;
}

static bool is_unsafe(const struct bpf_insn *call, const struct bpf_prog *prog)
{
	const struct bpf_func_proto *helper;

	/* With no offset, the kfunc is the kernel's. Our BTF extends the kernel's, so it has the type. */
	if (call->src_reg == BPF_PSEUDO_KFUNC_CALL)
		return !call->off && takes_task(prog->aux->attach_btf, call->imm);
	helper = call->src_reg ? NULL : bpf_base_func_proto(call->imm, prog);
	return helper && helper->might_sleep;
}

/* The verifier calls this for each of a policy's programs, while its calls are still as compiled. */
int th_vet_program(const struct btf_type *type, const struct btf_member *member,
		   const struct bpf_prog *prog)
{
	u32 i;

	for (i = 0; i < prog->len; i++)
		if (prog->insnsi[i].code == (BPF_JMP | BPF_CALL) && is_unsafe(&prog->insnsi[i], prog))
			return th_refuse(-EACCES, "a policy runs under the pool's lock, so it may call no helper that sleeps and no kfunc that takes a task");
	return 0;
}
