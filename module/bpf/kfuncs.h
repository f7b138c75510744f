/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_KFUNCS_H
#define _TWOHAND_BPF_KFUNCS_H

#include <twohand/policy.h>

int th_kfuncs_register(void);

/* Only BPF calls these. */
u32 bpf_th_pages_for(struct th_policy *p, u32 bytes);
void bpf_th_loop_cut(struct th_policy *p);

#endif
