/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_REGISTRY_H
#define _TWOHAND_REGISTRY_H

#include <twohand/policy.h>

#define TH_DEFAULT_POLICY	"twohand"
/* The optimum, which only the simulator has. No other policy may take its name. */
#define TH_OFFLINE_POLICY	"opt"
#define TH_MAX_POLICIES		64
#define TH_STALE_POLICY \
	"the policy was built for another release of twohand. Rebuild it with this release's headers"

/* From policy/builtin.c; ends with NULL. */
extern const struct th_policy_ops *const th_builtin_policies[];

/* Returns NULL for an unknown name. The policy's module stays until the put. */
const struct th_policy_ops *th_policy_get(const char *name);
void th_policy_put(const struct th_policy_ops *ops);
/* Copies the nth name into TH_NAME_SIZE bytes, if there are that many policies. */
bool th_policy_name(unsigned int n, char *name);

/* The host supplies this. It passes on @why a policy was not registered, and returns @error. */
int th_host_refuse_policy(int error, const char *why);

#endif
