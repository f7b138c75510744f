/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a policy may use when it is built for BPF. It needs clang 19 or later. It needs no
 * header of the kernel's or libbpf's, but those may come before or after it.
 */
#ifndef _TWOHAND_ENV_H
#define _TWOHAND_ENV_H

#if !defined(__BPF_FEATURE_ADDR_SPACE_CAST) || !defined(__BPF_FEATURE_MAY_GOTO)
#error "a BPF policy needs clang 19 or later"
#endif

#include <stdbool.h>
#include <stddef.h>
#include <twohand/bpf_loops.h>

/* <bpf/bpf_helpers.h> may have defined these. */
#undef container_of
#undef likely
#undef unlikely
#include <twohand/macros.h>

#define u8	__UINT8_TYPE__
#define u16	__UINT16_TYPE__
#define u32	__UINT32_TYPE__
#define u64	unsigned long long
#define s32	__INT32_TYPE__
#define s64	long long

#define U8_MAX	0xff
#define U32_MAX	(~0U)
#define U64_MAX	(~0ULL)

#define ENOMEM	12
#define EINVAL	22
#define ELOOP	40

/*
 * An arena is memory in which BPF may follow any pointer. The verifier does not check
 * accesses to it: one that goes astray stays inside the arena, or does nothing.
 */
#define __arena		__attribute((address_space(1)))
#define __section(name)	__attribute((section(name), used))
#define __kfunc		__attribute((section(".ksyms")))

/* See bpf_loops.h. */
#undef noinline
#define noinline

#define memset	__builtin_memset
#define memcpy	__builtin_memcpy
#define memmove	__builtin_memmove

#ifdef TH_BPF_COPIES
#include <twohand/bpf_copies.h>
#endif

#endif
