// SPDX-License-Identifier: GPL-2.0
/* Policies by name: the built-in ones, then those that were registered. */
#include "parameters.h"

/* One policy comes or goes at a time. This is taken before any lock of the host's. */
static DEFINE_MUTEX(arrival_lock);
/* A change of the list holds both locks, and a reader either. */
static DEFINE_MUTEX(registry_lock);
static const struct th_policy_ops *registered[TH_MAX_POLICIES];
static unsigned int nr_registered;

static const struct th_policy_ops *nth(enum th_seam seam, unsigned int n)
{
	const struct th_policy_ops *const *ops;

	for (ops = seam == TH_REPLACES ? th_builtin_policies : th_builtin_fetchers; *ops; ops++)
		if (!n--)
			return *ops;
	for (ops = registered; ops < registered + nr_registered; ops++)
		if (th_seam_of(*ops) == seam && !n--)
			return *ops;
	return NULL;
}

static const struct th_policy_ops *find(enum th_seam seam, const char *name)
{
	const struct th_policy_ops *ops;
	unsigned int n = 0;

	do {
		ops = nth(seam, n++);
	} while (ops && strcmp(ops->name, name));
	return ops;
}

const struct th_policy_ops *th_policy_get(enum th_seam seam, const char *name)
{
	const struct th_policy_ops *ops;

	mutex_lock(&registry_lock);
	ops = find(seam, name);
	if (ops && !try_module_get(ops->owner))
		ops = NULL;
	mutex_unlock(&registry_lock);
	return ops;
}

void th_policy_put(const struct th_policy_ops *ops)
{
	module_put(ops->owner);
}

bool th_policy_name(enum th_seam seam, unsigned int n, char *name)
{
	const struct th_policy_ops *ops;

	mutex_lock(&registry_lock);
	ops = nth(seam, n);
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

const struct th_policy_ops *th_policy_added(const char *name)
{
	const struct th_policy_ops *ops = NULL;
	unsigned int n;

	mutex_lock(&registry_lock);
	for (n = 0; n < nr_registered; n++)
		if (!strcmp(registered[n]->name, name))
			ops = registered[n];
	mutex_unlock(&registry_lock);
	return ops;
}

/* Added policies are unloaded by name alone, so two of them cannot share one even across seams. */
static bool taken(const struct th_policy_ops *ops)
{
	return th_policy_added(ops->name) || reserved(ops->name) || find(th_seam_of(ops), ops->name);
}

static bool has_replacement_calls(const struct th_policy_ops *ops)
{
	return ops->miss || ops->fill || ops->hit || ops->access || ops->step || ops->release ||
	       ops->expired || ops->tick;
}

void __init th_registry_init(void)
{
	const struct th_policy_ops *ops;
	unsigned int seam, n;

	for (seam = 0; seam < TH_NR_SEAMS; seam++)
		for (n = 0; (ops = nth(seam, n)); n++)
			th_parameters_add(ops);
}

static int admit(const struct th_policy_ops *ops)
{
	static char why[TH_WHY_SIZE];

	if (taken(ops))
		return th_host_refuse_policy(-EEXIST, "the policy's name is taken. Give it another .name");
	if (nr_registered == TH_MAX_POLICIES)
		return th_host_refuse_policy(-ENOSPC, "there is no room for more policies. Load fewer");
	if (th_declarations_check(ops, why))
		return th_host_refuse_policy(-EINVAL, why);
	return th_host_add_policy(ops);
}

int twohand_register_stamped(const struct th_policy_ops *ops, u32 stamp)
{
	int err;

	if (stamp != TH_POLICY_STAMP)
		return th_host_refuse_policy(-ENOEXEC, TH_STALE_POLICY);
	if (!valid_name(ops->name) || !(ops->step || ops->fetch))
		return th_host_refuse_policy(-EINVAL,
			"the policy needs step() or fetch(), and a .name of 1 to 23 lower-case letters, digits, '-' and '_'");
	if (ops->fetch && has_replacement_calls(ops))
		return th_host_refuse_policy(-EINVAL,
			"beside fetch(), a policy may have only init(), advise() and exit(). Make it two policies");
	if (ops->fetch_pages == 1 || ops->fetch_pages > TH_MAX_FETCH_PAGES)
		return th_host_refuse_policy(-EINVAL, "the policy's .fetch_pages must be from 2 to 256");
	mutex_lock(&arrival_lock);
	err = admit(ops);
	if (!err) {
		mutex_lock(&registry_lock);
		registered[nr_registered++] = ops;
		mutex_unlock(&registry_lock);
	}
	mutex_unlock(&arrival_lock);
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

	mutex_lock(&arrival_lock);
	mutex_lock(&registry_lock);
	for (from = 0; from < nr_registered; from++)
		if (registered[from] != ops)
			registered[to++] = registered[from];
	nr_registered = to;
	mutex_unlock(&registry_lock);
	if (to < from)
		th_host_remove_policy(ops);
	mutex_unlock(&arrival_lock);
}
EXPORT_SYMBOL_GPL(twohand_unregister_policy);
