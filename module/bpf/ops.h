/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_BPF_OPS_H
#define _TWOHAND_BPF_OPS_H

/* Opens the module to BPF policies, if the kernel can. The kernel undoes it at rmmod. */
#ifdef TH_HAS_BPF
void th_bpf_init(void);
#else
static inline void th_bpf_init(void)
{
}
#endif

#endif
