// SPDX-License-Identifier: GPL-2.0
/* struct th_policy_ops as a BPF struct_ops type: what the verifier allows, and attaching. */
#include <linux/bpf.h>
#include <linux/bpf_verifier.h>
#include <linux/btf.h>
#include <linux/module.h>
#include <twohand/policy.h>

#include "bpf/guard.h"
#include "bpf/kfuncs.h"
#include "bpf/ops.h"
#include "bpf/vet.h"

#define IS_MEMBER(member, name) \
	((member)->offset == offsetof(struct th_policy_ops, name) * BITS_PER_BYTE)
#define WITHIN(start, size, first, last) \
	((start) >= offsetof(struct th_policy, first) && \
	 (start) + (size) <= offsetofend(struct th_policy, last))

/* The BTF of struct th_policy. Modules cannot look a type up by name. */
static const struct btf_type *policy_type;

static bool is_valid_access(int offset, int size, enum bpf_access_type type,
			    const struct bpf_prog *prog, struct bpf_insn_access_aux *info)
{
	if (!bpf_tracing_btf_ctx_access(offset, size, type, prog, info))
		return false;
	/* Every call has the policy as its first argument. */
	if (!offset)
		WRITE_ONCE(policy_type, btf_type_by_id(info->btf, info->btf_id));
	return true;
}

/* The verifier asks this about every write to a structure of the kernel's. */
static int check_write(struct bpf_verifier_log *log, const struct bpf_reg_state *reg,
		       int offset, int size)
{
	if (reg->type == (PTR_TO_BTF_ID | PTR_TRUSTED) &&
	    btf_type_by_id(reg->btf, reg->btf_id) == READ_ONCE(policy_type) &&
	    (WITHIN(offset, size, data, data) || WITHIN(offset, size, cost, bpf_blocks)))
		return 0;
	bpf_log(log, "a policy may write only p->data, p->cost, p->back_hand and p->front_hand\n");
	return -EACCES;
}

static const struct bpf_verifier_ops verifier_ops = {
	.get_func_proto = bpf_base_func_proto,
	.is_valid_access = is_valid_access,
	.btf_struct_access = check_write,
};

/* Copies the members that are not programs. The kernel insists that any others are zero. */
static int init_member(const struct btf_type *type, const struct btf_member *member,
		       void *kernel_data, const void *user_data)
{
	const struct th_policy_ops *from = user_data;
	struct th_policy_ops *to = kernel_data;

	if (IS_MEMBER(member, flags)) {
		to->flags = from->flags;
		return 1;
	}
	if (IS_MEMBER(member, bpf_name)) {
		memcpy(to->bpf_name, from->bpf_name, TH_NAME_SIZE);
		return memchr(to->bpf_name, 0, TH_NAME_SIZE) ? 1 : -EINVAL;
	}
	return 0;
}

static int init_type(struct btf *btf)
{
	return 0;
}

static int attach(void *programs, struct bpf_link *link)
{
	return th_guard_add(programs);
}

static void detach(void *programs, struct bpf_link *link)
{
	th_guard_remove(programs);
}

static struct bpf_struct_ops policy_struct_ops = {
	.name = "th_policy_ops",
	.owner = THIS_MODULE,
	.verifier_ops = &verifier_ops,
	.init = init_type,
	.check_member = th_vet_program,
	.init_member = init_member,
	.reg = attach,
	.unreg = detach,
	/* The kernel never calls these. It wants a function of the right type for each member. */
	.cfi_stubs = (void *)&th_guard_ops,
};

void th_bpf_init(void)
{
	int err;

	/* Without the kernel's vmlinux, Kbuild leaves the BTF out. */
	if (!THIS_MODULE->btf_data_size)
		return;
	err = th_kfuncs_register() ?: register_bpf_struct_ops(&policy_struct_ops, th_policy_ops);
	if (err)
		pr_notice("BPF policies cannot be loaded: the kernel refused their type (error %d)\n", err);
}
