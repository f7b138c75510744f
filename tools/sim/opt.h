/* SPDX-License-Identifier: GPL-2.0 */
/* An offline policy needs the future of the trace, so only the simulator can run it. */
#ifndef _TWOHAND_OPT_H
#define _TWOHAND_OPT_H

#include <twohand/policy.h>

/* The bound that others are compared with. Call th_tape_foresee() on its tape first. */
extern const struct th_policy_ops th_opt_policy;

/* The offline policy of this name, or NULL if there is none. */
const struct th_policy_ops *th_offline_policy(const char *name);

#endif
