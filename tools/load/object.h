/* SPDX-License-Identifier: GPL-2.0 */
/* Taking a BPF object through the verifier. This is all that needs libbpf. */
#ifndef _TWOHAND_LOAD_OBJECT_H
#define _TWOHAND_LOAD_OBJECT_H

#include "kind.h"

struct bpf_object;

/* Dies if the command was built without libbpf. */
void th_object_require_libbpf(void);
/* Dies, saying why, if the kernel rejects it. The module does not have the policy yet. */
struct bpf_object *th_object_verify(const struct th_policy_file *file, bool whole_log);
/*
 * Gives the module the policy. Returns -errno, or the descriptor of a
 * link, close-on-exec. The policy lasts as long as the link.
 */
int th_object_attach(struct bpf_object *object);
/* Frees @object. With @pinned_as, first pins the maps that it declares under that policy's name. */
void th_object_close(struct bpf_object *object, const char *pinned_as);

/*
 * verdict.c. What matters in the verifier's @log of the rejected @program: the callback, the
 * source line and the reason. The log may have lost its start. Returns a string that the caller
 * frees, or NULL if the log gives no reason.
 */
char *th_verdict(const char *program, const char *log);

#endif
