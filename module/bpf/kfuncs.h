/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_KFUNCS_H
#define _TWOHAND_BPF_KFUNCS_H

#include <twohand/policy.h>

int th_kfuncs_register(void);

/* Only BPF calls these. */
u32 bpf_th_resident(struct th_policy *p, u32 frame);
u32 bpf_th_evictable(struct th_policy *p, u32 frame);
u32 bpf_th_referenced(struct th_policy *p, u32 frame);
u32 bpf_th_test_and_clear_referenced(struct th_policy *p, u32 frame);
u32 bpf_th_dirty(struct th_policy *p, u32 frame);
u32 bpf_th_virtual_time(struct th_policy *p, u32 frame);
u32 bpf_th_swapped_out(struct th_policy *p, u32 frame);
u32 bpf_th_kind(struct th_policy *p, u32 frame);
u32 bpf_th_pages_for(struct th_policy *p, u32 bytes);
void bpf_th_loop_cut(struct th_policy *p);

#endif
