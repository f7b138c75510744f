/* SPDX-License-Identifier: GPL-2.0 */
/* th_log(). BPF has no variable arguments, so they go to module/bpf/format.c as an array. */
#ifndef _TWOHAND_BPF_LOG_H
#define _TWOHAND_BPF_LOG_H

void bpf_th_log(struct th_policy *p, const u64 *words, u32 words__sz) __kfunc;

/* The module cannot read an arena, so a string in one is copied to the stack, up to this size. */
#define TH_BPF_TEXT_SIZE	48

static inline u64 th_bpf_text(char *copy, u64 address)
{
	const char __arena *text = (const char __arena *)address;

	__builtin_memcpy(copy, (const char *)text, TH_BPF_TEXT_SIZE - 1);
	copy[TH_BPF_TEXT_SIZE - 1] = '\0';
	return (u64)copy;
}

/* An array of constants alone would be copied from data, where libbpf fills in no addresses. */
static inline u64 th_bpf_word(u64 value)
{
	return value;
}

#define TH_BPF_WORD(x) _Generic((x),							\
	char __arena *: th_bpf_text((char[TH_BPF_TEXT_SIZE]){}, (u64)(x)),		\
	const char __arena *: th_bpf_text((char[TH_BPF_TEXT_SIZE]){}, (u64)(x)),	\
	default : th_bpf_word((u64)(x)))

#define TH_BPF_WORDS1(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS2(__VA_ARGS__))
#define TH_BPF_WORDS2(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS3(__VA_ARGS__))
#define TH_BPF_WORDS3(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS4(__VA_ARGS__))
#define TH_BPF_WORDS4(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS5(__VA_ARGS__))
#define TH_BPF_WORDS5(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS6(__VA_ARGS__))
#define TH_BPF_WORDS6(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS7(__VA_ARGS__))
#define TH_BPF_WORDS7(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS8(__VA_ARGS__))
#define TH_BPF_WORDS8(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS9(__VA_ARGS__))
#define TH_BPF_WORDS9(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS10(__VA_ARGS__))
#define TH_BPF_WORDS10(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS11(__VA_ARGS__))
#define TH_BPF_WORDS11(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS12(__VA_ARGS__))
#define TH_BPF_WORDS12(x, ...)	TH_BPF_WORD(x) __VA_OPT__(, TH_BPF_WORDS13(__VA_ARGS__))
#define TH_BPF_WORDS13(x, ...)	({								\
	_Static_assert(1 __VA_OPT__(- 1), "in BPF, th_log() takes 12 values at most. Use two calls"); \
	TH_BPF_WORD(x);										\
})

/* The call that is never made has the compiler check the format. */
#define th_log(p, ...) ({						\
	u64 th_words[] = { TH_BPF_WORDS1(__VA_ARGS__) };		\
									\
	if (0)								\
		(th_log)(p, __VA_ARGS__);				\
	bpf_th_log(th_bpf_real(p), th_words, sizeof(th_words));		\
})

#endif
