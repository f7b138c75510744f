/* SPDX-License-Identifier: GPL-2.0 */
/*
 * module_twohand_policy() for BPF. It makes a program of each call in the policy's struct
 * th_policy_ops, and the struct_ops map that lists them. The compiler can read that struct
 * because it is const.
 */
#ifndef _TWOHAND_BPF_OBJECT_H
#define _TWOHAND_BPF_OBJECT_H

#include <twohand/bpf_calls.h>
#include <twohand/bpf_head.h>
#include <twohand/bpf_log.h>

/* libbpf matches the members with those of module/bpf/guard.h by name. */
struct th_policy_ops_bpf {
	struct th_bpf_head head;
	u32 (*init)(u64 *args);
	u32 (*miss)(u64 *args);
	u32 (*fill)(u64 *args);
	u32 (*hit)(u64 *args);
	u32 (*access)(u64 *args);
	u32 (*step)(u64 *args);
	u32 (*release)(u64 *args);
	u32 (*expired)(u64 *args);
	u32 (*tick)(u64 *args);
	u32 (*advise)(u64 *args);
	u32 (*fetch)(u64 *args);
	u32 (*exit)(u64 *args);
	u32 (*free)(u64 *args);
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
#define TH_BPF_PROGRAM(call)	__section("?struct_ops.s/" #call) u32 th_bpf_##call(u64 *args)

#define TH_BPF_CALL(call, expression)						\
	TH_BPF_PROGRAM(call)							\
	{									\
		struct th_policy *real = (struct th_policy *)args[0], *p = real;\
		struct th_bpf_shadow shadow;					\
		struct th_context context;					\
		struct th_policy before;					\
		u32 answer;							\
										\
		if (th_bpf_has_shadow()) {					\
			th_bpf_read_context(&context, real->context);		\
			before = th_bpf_read_policy(real, &context);		\
			shadow = (struct th_bpf_shadow){ before, real };	\
			p = &shadow.policy;					\
		}								\
		answer = expression;						\
		if (th_bpf_has_shadow())					\
			th_bpf_write_policy(&shadow, &before);			\
		return th_bpf_end_call(real, answer);				\
	}

#define TH_BPF_ASK(ops, call, ...) \
	TH_BPF_CALL(call, (ops).call ? (ops).call(__VA_ARGS__) : 0)
#define TH_BPF_TELL(ops, call, ...) \
	TH_BPF_CALL(call, (ops).call ? ((ops).call(__VA_ARGS__), 0) : 0)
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

/* Nor may it read past the {} that ends a list. The ninth entry shows that there are too many. */
#define TH_BPF_LACKS(n, list, last)	(n <= (last) && !(list)[n].name[0]) ||
#define TH_BPF_ENTRY(list, n) \
	(!(list) || TH_BPF_EIGHT(TH_BPF_LACKS, list, n) false ? (typeof(*(list))){} : (list)[n])
#define TH_BPF_ENTRIES(list) {									\
	TH_BPF_ENTRY(list, 0), TH_BPF_ENTRY(list, 1), TH_BPF_ENTRY(list, 2),			\
	TH_BPF_ENTRY(list, 3), TH_BPF_ENTRY(list, 4), TH_BPF_ENTRY(list, 5),			\
	TH_BPF_ENTRY(list, 6), TH_BPF_ENTRY(list, 7), TH_BPF_ENTRY(list, 8),			\
}

#define module_twohand_policy(ops)								\
	static inline bool th_bpf_has_shadow(void)						\
	{											\
		return (ops).flags & TH_POLICY_CONTEXT || (ops).parameters || (ops).counters;	\
	}											\
	TH_BPF_ASK(ops, init, p)								\
	TH_BPF_ASK(ops, miss, p, args[1])							\
	TH_BPF_TELL(ops, fill, p, args[1], args[2], args[3])					\
	TH_BPF_TELL(ops, hit, p, args[1])							\
	TH_BPF_TELL(ops, access, p, args[1], args[2])						\
	TH_BPF_ASK(ops, step, p)								\
	TH_BPF_TELL(ops, release, p, args[1], (u8)args[2])					\
	TH_BPF_ASK(ops, expired, p)								\
	TH_BPF_TELL(ops, tick, p)								\
	TH_BPF_TELL(ops, advise, p, args[1], args[2], args[3])					\
	TH_BPF_TELL(ops, fetch, p, args[1], args[2], args[3])					\
	TH_BPF_TELL(ops, exit, p)								\
	TH_BPF_PROGRAM(free)									\
	{											\
		th_bpf_free_blocks((struct th_policy *)args[0]);				\
		return th_bpf_loop_was_cut = false;						\
	}											\
	char th_bpf_license[] __section("license") = "GPL";					\
	struct th_policy_ops_bpf th_bpf_ops __section(".struct_ops.link") = {			\
		.head.name = TH_BPF_NAME((ops).name),						\
		.head.flags = (ops).flags | TH_POLICY_STAMP << TH_STAMP_SHIFT,			\
		.head.fetch_pages = (ops).fetch_pages,						\
		.head.reads_ahead = (ops).step ? 0 : 1,						\
		.head.parameters = TH_BPF_ENTRIES((ops).parameters),				\
		.head.counters = TH_BPF_ENTRIES((ops).counters),				\
		TH_BPF_LIST(ops, init), TH_BPF_LIST(ops, miss), TH_BPF_LIST(ops, fill),		\
		TH_BPF_LIST(ops, hit), TH_BPF_LIST(ops, access), TH_BPF_LIST(ops, step),	\
		TH_BPF_LIST(ops, release), TH_BPF_LIST(ops, expired), TH_BPF_LIST(ops, tick),	\
		TH_BPF_LIST(ops, advise), TH_BPF_LIST(ops, fetch), TH_BPF_LIST(ops, exit),	\
		.free = th_bpf_free,								\
	}

#endif
