// SPDX-License-Identifier: GPL-2.0
/* Policies by name: the built-in ones, then those that were registered. */
#include "registry.h"

static DEFINE_MUTEX(registry_lock);
static const struct th_policy_ops *registered[TH_MAX_POLICIES];
static unsigned int nr_registered;

static const struct th_policy_ops *nth(unsigned int n)
{
	const struct th_policy_ops *const *ops;

	for (ops = th_builtin_policies; *ops; ops++)
		if (!n--)
			return *ops;
	return n < nr_registered ? registered[n] : NULL;
}

static const struct th_policy_ops *find(const char *name)
{
	const struct th_policy_ops *ops;
	unsigned int n = 0;

	do {
		ops = nth(n++);
	} while (ops && strcmp(ops->name, name));
	return ops;
}

const struct th_policy_ops *th_policy_get(const char *name)
{
	const struct th_policy_ops *ops;

	mutex_lock(&registry_lock);
	ops = find(name);
	if (ops && !try_module_get(ops->owner))
		ops = NULL;
	mutex_unlock(&registry_lock);
	return ops;
}

void th_policy_put(const struct th_policy_ops *ops)
{
	module_put(ops->owner);
}

bool th_policy_name(unsigned int n, char *name)
{
	const struct th_policy_ops *ops;

	mutex_lock(&registry_lock);
	ops = nth(n);
	if (ops)
		snprintf(name, TH_NAME_SIZE, "%s", ops->name);
	mutex_unlock(&registry_lock);
	return ops;
}

static bool valid_name(const char *name)
{
	size_t len = name ? strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") : 0;

	return len && len < TH_NAME_SIZE && !name[len];
}

/* Options give these a meaning, or results have them for what is no policy of the module's. */
static bool reserved(const char *name)
{
	static const char *const names[] = {
		"auto", "all", TH_OFFLINE_POLICY, "linux", "linux-mglru", "linux-classic",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i]))
			return true;
	return false;
}

int twohand_register_stamped(const struct th_policy_ops *ops, u32 stamp)
{
	int err = 0;

	if (stamp != TH_POLICY_STAMP)
		return th_host_refuse_policy(-ENOEXEC, TH_STALE_POLICY);
	if (!valid_name(ops->name) || !ops->step)
		return th_host_refuse_policy(-EINVAL,
			"the policy needs step(), and a .name of 1 to 23 lower-case letters, digits, '-' and '_'");
	mutex_lock(&registry_lock);
	if (reserved(ops->name) || find(ops->name))
		err = th_host_refuse_policy(-EEXIST, "the policy's name is taken. Give it another .name");
	else if (nr_registered == TH_MAX_POLICIES)
		err = th_host_refuse_policy(-ENOSPC, "there is no room for more policies. Load fewer");
	else
		registered[nr_registered++] = ops;
	mutex_unlock(&registry_lock);
	return err;
}
EXPORT_SYMBOL_GPL(twohand_register_stamped);

#undef twohand_register_policy

/* A policy without a stamp calls this. Without it, it would only lack a symbol, and get no advice. */
int twohand_register_policy(const struct th_policy_ops *ops)
{
	return twohand_register_stamped(ops, 0);
}
EXPORT_SYMBOL_GPL(twohand_register_policy);

void twohand_unregister_policy(const struct th_policy_ops *ops)
{
	unsigned int from, to = 0;

	mutex_lock(&registry_lock);
	for (from = 0; from < nr_registered; from++)
		if (registered[from] != ops)
			registered[to++] = registered[from];
	nr_registered = to;
	mutex_unlock(&registry_lock);
}
EXPORT_SYMBOL_GPL(twohand_unregister_policy);
