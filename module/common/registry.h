/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _TWOHAND_REGISTRY_H
#define _TWOHAND_REGISTRY_H

#include <twohand/policy.h>

#define TH_DEFAULT_POLICY	"twohand"
#define TH_DEFAULT_FETCH	"demand"
/* The optimum, which only the simulator has. No other policy may take its name. */
#define TH_OFFLINE_POLICY	"opt"
#define TH_MAX_POLICIES		64
#define TH_STALE_POLICY \
	"the policy was built for another release of twohand. Rebuild it with this release's headers"

/* The tunables "policy" and "fetch" each choose among those of one seam. */
enum th_seam { TH_REPLACES, TH_READS_AHEAD, TH_NR_SEAMS };

static inline enum th_seam th_seam_of(const struct th_policy_ops *ops)
{
	return ops->step ? TH_REPLACES : TH_READS_AHEAD;
}

static inline int th_seam_tunable(enum th_seam seam)
{
	return seam == TH_REPLACES ? TH_TUNABLE_policy : TH_TUNABLE_fetch;
}

static inline const char *th_policy_chosen(const struct th_settings *s, enum th_seam seam)
{
	return seam == TH_REPLACES ? s->policy_name : s->fetch_name;
}

/* From policy/builtin.c; each ends with NULL. */
extern const struct th_policy_ops *const th_builtin_policies[];
extern const struct th_policy_ops *const th_builtin_fetchers[];

static inline u32 th_fetch_number(const char *name)
{
	u32 n = 0;

	while (th_builtin_fetchers[n] && strcmp(th_builtin_fetchers[n]->name, name))
		n++;
	return n;
}

/* Adds the parameters of the built-in policies. In the command, it runs by itself before main(). */
void th_registry_init(void);

/* Returns NULL for an unknown name. The policy's module stays until the put. */
const struct th_policy_ops *th_policy_get(enum th_seam seam, const char *name);
void th_policy_put(const struct th_policy_ops *ops);
/* The registered policy of that name, of either seam, or NULL. Nothing keeps it registered. */
const struct th_policy_ops *th_policy_added(const char *name);
/* Copies the nth name into TH_NAME_SIZE bytes, if there are that many policies. */
bool th_policy_name(enum th_seam seam, unsigned int n, char *name);

/* The host supplies this. It passes on @why a policy was not registered, and returns @error. */
int th_host_refuse_policy(int error, const char *why);
/*
 * These too, which never run at the same time. They call th_parameters_add() and
 * th_parameters_remove(), before the policy can be found by name and after it no longer can.
 */
int th_host_add_policy(const struct th_policy_ops *ops);
void th_host_remove_policy(const struct th_policy_ops *ops);

#endif
