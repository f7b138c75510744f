/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's macros that policies use, for the simulator and BPF. Their env.h includes this. */
#ifndef _TWOHAND_MACROS_H
#define _TWOHAND_MACROS_H

#define NSEC_PER_USEC	1000L
#define NSEC_PER_MSEC	1000000L
#define NSEC_PER_SEC	1000000000L

#define __printf(f, a)	__attribute((__format__(printf, f, a)))
#define noinline	__attribute((__noinline__))
#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)

#define BIT(n)		(1UL << (n))
#define BIT_ULL(n)	(1ULL << (n))
#define ilog2(n)	(63 - __builtin_clzll(n))
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define DIV_ROUND_UP(n, d) ({ __auto_type d_ = (d); ((n) + d_ - 1) / d_; })
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

#define min(a, b) ({ __auto_type l_ = (a); __auto_type r_ = (b); l_ < r_ ? l_ : r_; })
#define max(a, b) ({ __auto_type p_ = (a); __auto_type q_ = (b); p_ > q_ ? p_ : q_; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp(v, lo, hi)	min(max(v, lo), hi)
#define clamp_t(type, v, lo, hi) clamp((type)(v), (type)(lo), (type)(hi))

struct module;
#define THIS_MODULE	NULL
#define TH_NO_EFFECT(...)	_Static_assert(1, "")
#define EXPORT_SYMBOL_GPL	TH_NO_EFFECT
#define MODULE_LICENSE		TH_NO_EFFECT
#define MODULE_DESCRIPTION	TH_NO_EFFECT

#endif
