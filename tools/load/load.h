/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Policies of the user's own: shared libraries for the simulator, and BPF objects for
 * the module. Like control.h, these die with advice.
 */
#ifndef _TWOHAND_LOAD_H
#define _TWOHAND_LOAD_H

#include "lib/list.h"
#include "object.h"

/* shared.c. Loads a library into this command, and adds the names of its policies. */
void th_shared_load(const char *path, struct th_list *names);

/*
 * attach.c. Gives the module these policies until this process ends, and adds their names.
 * Call it before th_tunables_restore_at_exit(), so that none is running when it goes.
 */
void th_bpf_load(const struct th_list *paths, bool whole_log, struct th_list *names);
/* Whether the module has given up on either policy of @settings. If so, this spoils the result. */
bool th_check_takeover(const struct th_settings *settings);
/* Reads a policy in BPF, and checks that this command and the kernel can load one. */
struct th_policy_file th_bpf_read(const char *path);
void th_bpf_require_free_name(const struct th_policy_file *file);
/* th_object_attach(), which also frees @file's bytes. */
int th_bpf_attach(struct th_policy_file *file, struct bpf_object *object);

#endif
