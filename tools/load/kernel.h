/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's side of policies in BPF: whether it takes them, and the links that keep them. */
#ifndef _TWOHAND_LOAD_KERNEL_H
#define _TWOHAND_LOAD_KERNEL_H

#include "common/registry.h"
#include "lib/list.h"

/* th_seam_holding() relies on this order. */
enum th_origin {
	TH_ABSENT,
	TH_BUILT_IN,
	TH_PINNED,	/* by "twohand policy load" */
	TH_ADDED,	/* by a kernel module, or by a command that is still running */
};

/* The tunable that chooses among the policies of @seam. */
const char *th_seam_name(enum th_seam seam);
const char *th_seam_default(enum th_seam seam);
/* Adds the names of the module's policies. */
void th_seam_policies(enum th_seam seam, struct th_list *names);
/* The seam in which a policy of that name was added or, failing that, is built in. */
enum th_seam th_seam_holding(const char *name);

/* Where the module's policy of that name came from. To all but root, a pinned one is TH_ADDED. */
enum th_origin th_policy_origin(enum th_seam seam, const char *name);
bool th_policy_is_running(enum th_seam seam, const char *name);

/* These die, saying what is missing. */
void th_require_root(void);
void th_require_bpf(void);

/* Makes the policy @name, which @link keeps, outlast this process. */
void th_link_pin(int link, const char *name);
/* Likewise for one of its maps, which others can then open by its name. */
void th_map_pin(int map, const char *policy, const char *name);
/* When this returns, the module no longer has the policy, and its maps are not pinned. */
void th_link_unpin(const char *name);

u32 th_module_references(void);
/*
 * The kernel frees a policy's programs some time after their link, and until then rmmod
 * fails. This waits a few seconds at most for only @count references to be left.
 */
void th_module_references_fall_to(u32 count);

#endif
