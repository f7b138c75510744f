/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_KFUNCS_H
#define _TWOHAND_BPF_KFUNCS_H

#include "bpf/guard.h"

int th_kfuncs_register(void);

/* Only BPF calls these. */
u32 bpf_th_resident(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_evictable(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_referenced(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_test_and_clear_referenced(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_dirty(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_virtual_time(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_swapped_out(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_kind(struct th_bpf_policy *p, u32 frame);
u32 bpf_th_pages_for(struct th_bpf_policy *p, u32 bytes);
u32 bpf_th_fetch(struct th_bpf_policy *p, u64 index);
void bpf_th_log(struct th_bpf_policy *p, const u64 *words, u32 words__sz);
u64 bpf_th_swap_blocks(struct th_bpf_policy *p, u64 first);
void bpf_th_loop_cut(struct th_bpf_policy *p);

#endif
