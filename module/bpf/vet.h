/* SPDX-License-Identifier: GPL-2.0 */
/* Calls that the verifier would allow, but that are not safe under the pool's lock. */
#ifndef _TWOHAND_BPF_VET_H
#define _TWOHAND_BPF_VET_H

struct bpf_prog;
struct btf_member;
struct btf_type;

int th_vet_program(const struct btf_type *type, const struct btf_member *member,
		   const struct bpf_prog *prog);

#endif
