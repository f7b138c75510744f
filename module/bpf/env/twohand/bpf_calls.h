/* SPDX-License-Identifier: GPL-2.0 */
/* The functions of <twohand/policy.h>, made from the kfuncs of module/bpf/kfuncs.c and an arena. */
#ifndef _TWOHAND_BPF_CALLS_H
#define _TWOHAND_BPF_CALLS_H

#include <twohand/bpf_shadow.h>

/* With "extern inline", defines what policy.h has declared, and leaves no function in the object. */
#define __vanishes	__attribute((gnu_inline, always_inline))

#define TH_BPF_QUESTION(type, name)					\
	u32 bpf_##name(struct th_policy *p, u32 frame) __kfunc;		\
	extern inline __vanishes type name(struct th_policy *p, u32 frame)\
	{								\
		return bpf_##name(th_bpf_real(p), frame);		\
	}

TH_BPF_QUESTION(bool, th_resident)
TH_BPF_QUESTION(bool, th_evictable)
TH_BPF_QUESTION(bool, th_referenced)
TH_BPF_QUESTION(bool, th_test_and_clear_referenced)
TH_BPF_QUESTION(bool, th_dirty)
TH_BPF_QUESTION(u32, th_virtual_time)
TH_BPF_QUESTION(bool, th_swapped_out)
TH_BPF_QUESTION(u32, th_kind)

u32 bpf_th_fetch(struct th_policy *p, u64 index) __kfunc;

extern inline __vanishes bool th_fetch(struct th_policy *p, u64 index)
{
	return bpf_th_fetch(th_bpf_real(p), index);
}

u32 bpf_th_pages_for(struct th_policy *p, u32 bytes) __kfunc;
u64 bpf_th_swap_blocks(struct th_policy *p, u64 first) __kfunc;
void bpf_th_loop_cut(struct th_policy *p) __kfunc;
void __arena *bpf_arena_alloc_pages(void *map, void __arena *at, u32 pages, int node,
				    u64 flags) __kfunc;
void bpf_arena_free_pages(void *map, void __arena *at, u32 pages) __kfunc;

/* libbpf reads a map's numbers from the lengths of these arrays. */
struct {
	int (*type)[33];		/* BPF_MAP_TYPE_ARENA */
	int (*map_flags)[1 << 10];	/* BPF_F_MMAPABLE */
	int (*max_entries)[1 << 18];	/* pages; with pages of 16 KiB, the kernel allows no more */
} th_arena __section(".maps");

struct th_bpf_block {
	u64 next;
	u32 pages;
	u32 seal;	/* shows whether a policy has written before the start of @data */
	u64 data[];
};

#define TH_BPF_SEAL(block)	((u32)(block)->next * 31 + (block)->pages + 0x5ea1)

extern inline __vanishes void __arena *th_policy_alloc(struct th_policy *p, size_t count, size_t size)
{
	struct th_bpf_block __arena *block;
	u64 bytes = count * size + sizeof(*block);
	u32 pages;

	if ((count | size | bytes) > U32_MAX)
		return NULL;
	pages = bpf_th_pages_for(th_bpf_real(p), bytes);
	block = pages ? bpf_arena_alloc_pages(&th_arena, NULL, pages, -1, 0) : NULL;
	if (!block)
		return NULL;
	block->next = bpf_th_swap_blocks(th_bpf_real(p), (u64)block);
	block->pages = pages;
	block->seal = TH_BPF_SEAL(block);
	return block->data;
}

/* Stops at a damaged block, which could lead to the memory of a later start of the policy. */
static inline void th_bpf_free_blocks(struct th_policy *p)
{
	u64 next = bpf_th_swap_blocks(p, 0);

	while (next) {
		struct th_bpf_block __arena *block = (void __arena *)next;

		if (block->seal != TH_BPF_SEAL(block))
			break;
		next = block->next;
		bpf_arena_free_pages(&th_arena, block, block->pages);
	}
}

#endif
