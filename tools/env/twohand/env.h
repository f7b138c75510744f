/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel calls that policies and module/common use, for user space. */
#ifndef _TWOHAND_ENV_H
#define _TWOHAND_ENV_H

#include <errno.h>
#include <linux/types.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <twohand/macros.h>

#define u8	__u8
#define u16	__u16
#define u32	__u32
#define u64	__u64
#define s32	__s32
#define s64	__s64

#define U8_MAX	UINT8_MAX
#define U32_MAX	UINT32_MAX
#define U64_MAX	UINT64_MAX

#define __arena

#define GFP_KERNEL	0
#define __GFP_NOWARN	0
#define kvzalloc(size, ...)	calloc(1, size)
#define kvfree			free

#define DEFINE_MUTEX(name)	pthread_mutex_t name = PTHREAD_MUTEX_INITIALIZER
#define mutex_lock		pthread_mutex_lock
#define mutex_unlock		pthread_mutex_unlock

/* Loading a shared object stands in for loading a module. */
#define __init		__attribute__((__constructor__))
#define __exit		__attribute((__unused__))
#define module_init	TH_NO_EFFECT
#define module_exit	TH_NO_EFFECT

static inline bool try_module_get(struct module *module)
{
	return true;
}

static inline void module_put(struct module *module)
{
}

#endif
