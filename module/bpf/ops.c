// SPDX-License-Identifier: GPL-2.0
/* The struct_ops type of policies: what the verifier allows, and attaching. */
#include <linux/bpf.h>
#include <linux/bpf_verifier.h>
#include <linux/btf.h>
#include <linux/module.h>
#include <twohand/policy.h>

#include "bpf/guard.h"
#include "bpf/kfuncs.h"
#include "bpf/ops.h"
#include "bpf/vet.h"

#define WITHIN(start, size, first, last) \
	((start) >= offsetof(struct th_policy, first) && \
	 (start) + (size) <= offsetofend(struct th_policy, last))

/* The BTF of struct th_bpf_policy. Modules cannot look a type up by name. */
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
	    (WITHIN(offset, size, data, data) || WITHIN(offset, size, cost, counters)))
		return 0;
	bpf_log(log, "a policy may write only p->data, p->cost, p->counters and the two hands\n");
	return -EACCES;
}

static const struct bpf_verifier_ops verifier_ops = {
	.get_func_proto = bpf_base_func_proto,
	.is_valid_access = is_valid_access,
	.btf_struct_access = check_write,
};

/* Copies the head, which is the one member that is not a program. th_guard_add() checks it. */
static int init_member(const struct btf_type *type, const struct btf_member *member,
		       void *kernel_data, const void *user_data)
{
	if (member->offset)
		return 0;
	memcpy(kernel_data, user_data, sizeof(struct th_bpf_head));
	return 1;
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

static int stub_init(struct th_bpf_policy *p) { return 0; }
static u8 stub_miss(struct th_bpf_policy *p, u64 key) { return 0; }
static u32 stub_step(struct th_bpf_policy *p) { return 0; }
static void stub_fill(struct th_bpf_policy *p, u32 frame, u64 key, u8 hint) {}
static void stub_hit(struct th_bpf_policy *p, u32 frame) {}
static void stub_access(struct th_bpf_policy *p, u32 frame, u32 flags) {}
static void stub_release(struct th_bpf_policy *p, u32 frame, bool evicted) {}
static void stub_tick(struct th_bpf_policy *p) {}
static void stub_advise(struct th_bpf_policy *p, u64 key, u64 pages, u32 advice) {}
static void stub_fetch(struct th_bpf_policy *p, u64 key, u32 stream, u32 flags) {}

/* The kernel never calls these. It wants a function of the right type for each member. */
static struct th_policy_ops_bpf stubs = {
	.init = stub_init, .miss = stub_miss, .fill = stub_fill, .hit = stub_hit,
	.access = stub_access, .step = stub_step, .release = stub_release, .expired = stub_step,
	.tick = stub_tick, .advise = stub_advise, .fetch = stub_fetch, .exit = stub_tick,
	.free = stub_tick,
};

static struct bpf_struct_ops policy_struct_ops = {
	.name = "th_policy_ops_bpf",
	.owner = THIS_MODULE,
	.verifier_ops = &verifier_ops,
	.init = init_type,
	.check_member = th_vet_program,
	.init_member = init_member,
	.reg = attach,
	.unreg = detach,
	.cfi_stubs = &stubs,
};

void th_bpf_init(void)
{
	int err;

	/* Without the kernel's vmlinux, Kbuild leaves the BTF out. */
	if (!THIS_MODULE->btf_data_size)
		return;
	err = th_kfuncs_register() ?:
	      register_bpf_struct_ops(&policy_struct_ops, th_policy_ops_bpf);
	if (err)
		pr_notice("BPF policies cannot be loaded: the kernel refused their type (error %d)\n", err);
}
