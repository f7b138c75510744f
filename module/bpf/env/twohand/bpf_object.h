/* SPDX-License-Identifier: GPL-2.0 */
/*
 * module_twohand_policy() for BPF. It makes a program of each call in the policy's struct
 * th_policy_ops, and the struct_ops map that lists them. The compiler can read that struct
 * because it is const.
 */
#ifndef _TWOHAND_BPF_OBJECT_H
#define _TWOHAND_BPF_OBJECT_H

#include <twohand/bpf_calls.h>

/* libbpf ignores the suffix, and matches the members with the module's by name. */
struct th_policy_ops___bpf {
	char bpf_name[TH_NAME_SIZE];
	unsigned int flags;
	u32 (*init)(u64 *args);
	u32 (*miss)(u64 *args);
	u32 (*fill)(u64 *args);
	u32 (*hit)(u64 *args);
	u32 (*access)(u64 *args);
	u32 (*step)(u64 *args);
	u32 (*release)(u64 *args);
	u32 (*expired)(u64 *args);
	u32 (*tick)(u64 *args);
	u32 (*exit)(u64 *args);
};

/* Returns @answer or, if a loop was cut short, tells the module and returns -ELOOP. */
static inline u32 th_bpf_end_call(struct th_policy *p, u32 answer)
{
	/* A program may use an arena only if it names one. */
	asm volatile("" : : "r"(&th_arena));
	if (likely(!th_bpf_loop_was_cut))
		return answer;
	bpf_th_loop_cut(p);
	return -ELOOP;
}

/* "?" loads a program only if the map lists it, and ".s" lets it sleep. */
#define TH_BPF_PROGRAM(call, answer)						\
	__section("?struct_ops.s/" #call)					\
	u32 th_bpf_##call(u64 *args)						\
	{									\
		struct th_policy *p = (struct th_policy *)args[0];		\
										\
		return th_bpf_end_call(p, answer);				\
	}

#define TH_BPF_ASK(ops, call, ...) \
	TH_BPF_PROGRAM(call, (ops).call ? (ops).call(__VA_ARGS__) : 0)
#define TH_BPF_TELL(ops, call, ...) \
	TH_BPF_PROGRAM(call, (ops).call ? ((ops).call(__VA_ARGS__), 0) : 0)
#define TH_BPF_LIST(ops, call)	.call = (ops).call ? th_bpf_##call : NULL

/* C cannot initialise an array from a pointer, except a letter at a time. */
#define TH_BPF_AT(s, n)	((n) < __builtin_strlen(s) ? (s)[n] : 0)
#define TH_BPF_NAME(s) {									\
	TH_BPF_AT(s, 0), TH_BPF_AT(s, 1), TH_BPF_AT(s, 2), TH_BPF_AT(s, 3),			\
	TH_BPF_AT(s, 4), TH_BPF_AT(s, 5), TH_BPF_AT(s, 6), TH_BPF_AT(s, 7),			\
	TH_BPF_AT(s, 8), TH_BPF_AT(s, 9), TH_BPF_AT(s, 10), TH_BPF_AT(s, 11),			\
	TH_BPF_AT(s, 12), TH_BPF_AT(s, 13), TH_BPF_AT(s, 14), TH_BPF_AT(s, 15),			\
	TH_BPF_AT(s, 16), TH_BPF_AT(s, 17), TH_BPF_AT(s, 18), TH_BPF_AT(s, 19),			\
	TH_BPF_AT(s, 20), TH_BPF_AT(s, 21), TH_BPF_AT(s, 22), TH_BPF_AT(s, 23),			\
}

#define module_twohand_policy(ops)								\
	TH_BPF_ASK(ops, init, p)								\
	TH_BPF_ASK(ops, miss, p, args[1])							\
	TH_BPF_TELL(ops, fill, p, args[1], args[2], args[3])					\
	TH_BPF_TELL(ops, hit, p, args[1])							\
	TH_BPF_TELL(ops, access, p, args[1], args[2])						\
	TH_BPF_ASK(ops, step, p)								\
	TH_BPF_TELL(ops, release, p, args[1], (u8)args[2])					\
	TH_BPF_ASK(ops, expired, p)								\
	TH_BPF_TELL(ops, tick, p)								\
	TH_BPF_PROGRAM(exit, (th_bpf_free_blocks(p), th_bpf_loop_was_cut = false))		\
	char th_bpf_license[] __section("license") = "GPL";					\
	struct th_policy_ops___bpf th_bpf_ops __section(".struct_ops.link") = {			\
		.bpf_name = TH_BPF_NAME((ops).name),						\
		.flags = (ops).flags | TH_POLICY_STAMP << TH_STAMP_SHIFT,			\
		TH_BPF_LIST(ops, init), TH_BPF_LIST(ops, miss), TH_BPF_LIST(ops, fill),		\
		TH_BPF_LIST(ops, hit), TH_BPF_LIST(ops, access), TH_BPF_LIST(ops, step),	\
		TH_BPF_LIST(ops, release), TH_BPF_LIST(ops, expired), TH_BPF_LIST(ops, tick),	\
		.exit = th_bpf_exit,							\
	}

#endif
