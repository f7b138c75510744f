/* SPDX-License-Identifier: GPL-2.0 */
/* The steps from a file to a policy that the module has. Each dies with advice. */
#ifndef _TWOHAND_LOAD_ATTACH_H
#define _TWOHAND_LOAD_ATTACH_H

#include "object.h"

/* Reads a policy in BPF, and checks that this command and the kernel can load one. */
struct th_policy_file th_bpf_read(const char *path);
void th_bpf_require_free_name(const struct th_policy_file *file);
/* th_object_attach(), which also frees @file's bytes. */
int th_bpf_attach(struct th_policy_file *file, struct bpf_object *object);

#endif
