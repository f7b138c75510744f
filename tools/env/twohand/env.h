/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel calls that policies and module/common use, for user space. */
#ifndef _TWOHAND_ENV_H
#define _TWOHAND_ENV_H

#include <errno.h>
#include <linux/types.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define s32	__s32
#define s64	__s64

#define U8_MAX	UINT8_MAX
#define U32_MAX	UINT32_MAX
#define U64_MAX	UINT64_MAX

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

#define GFP_KERNEL	0
#define __GFP_NOWARN	0
#define kvzalloc(size, ...)	calloc(1, size)
#define kvfree			free

#define DEFINE_MUTEX(name)	pthread_mutex_t name = PTHREAD_MUTEX_INITIALIZER
#define mutex_lock		pthread_mutex_lock
#define mutex_unlock		pthread_mutex_unlock

struct module;
#define THIS_MODULE	NULL
#define TH_NO_EFFECT(...)	_Static_assert(1, "")
#define EXPORT_SYMBOL_GPL	TH_NO_EFFECT
#define MODULE_LICENSE		TH_NO_EFFECT
#define MODULE_DESCRIPTION	TH_NO_EFFECT

/* Loading a shared object stands in for loading a module. */
#define module_driver(ops, add, ...)					\
	static void __attribute__((__constructor__)) ops##_init(void)	\
	{								\
		add(&(ops));						\
	}								\
	TH_NO_EFFECT()

static inline bool try_module_get(struct module *module)
{
	return true;
}

static inline void module_put(struct module *module)
{
}

#endif
