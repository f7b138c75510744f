/* SPDX-License-Identifier: GPL-2.0 */
/* The functions of <twohand/policy.h>, made from the kfuncs of module/bpf/kfuncs.c and an arena. */
#ifndef _TWOHAND_BPF_CALLS_H
#define _TWOHAND_BPF_CALLS_H

#define __kfunc		__attribute((section(".ksyms")))
/* With "extern inline", defines what policy.h has declared, and leaves no function in the object. */
#define __vanishes	__attribute((gnu_inline, always_inline))

#define TH_BPF_QUESTION(type, name)					\
	u32 bpf_##name(struct th_policy *p, u32 frame) __kfunc;		\
	extern inline __vanishes type name(struct th_policy *p, u32 frame)\
	{								\
		return bpf_##name(p, frame);				\
	}

TH_BPF_QUESTION(bool, th_resident)
TH_BPF_QUESTION(bool, th_evictable)
TH_BPF_QUESTION(bool, th_referenced)
TH_BPF_QUESTION(bool, th_test_and_clear_referenced)
TH_BPF_QUESTION(bool, th_dirty)
TH_BPF_QUESTION(u32, th_virtual_time)
TH_BPF_QUESTION(bool, th_swapped_out)
TH_BPF_QUESTION(u32, th_kind)

u32 bpf_th_pages_for(struct th_policy *p, u32 bytes) __kfunc;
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
	pages = bpf_th_pages_for(p, bytes);
	block = pages ? bpf_arena_alloc_pages(&th_arena, NULL, pages, -1, 0) : NULL;
	if (!block)
		return NULL;
	block->next = p->bpf_blocks;
	block->pages = pages;
	block->seal = TH_BPF_SEAL(block);
	p->bpf_blocks = (u64)block;
	return block->data;
}

/* Stops at a damaged block, which could lead to the memory of a later start of the policy. */
static inline void th_bpf_free_blocks(struct th_policy *p)
{
	while (p->bpf_blocks) {
		struct th_bpf_block __arena *block = (void __arena *)p->bpf_blocks;

		if (block->seal != TH_BPF_SEAL(block))
			break;
		p->bpf_blocks = block->next;
		bpf_arena_free_pages(&th_arena, block, block->pages);
	}
}

#endif
