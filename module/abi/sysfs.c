// SPDX-License-Identifier: GPL-2.0
/*
 * /sys/class/misc/twohand: a file for each tunable, a few that are read-only, and in policies/
 * one for each added policy.
 *
 * A parameter's file comes after its row and goes before it, so its readers and writers find the
 * row as it was. Removing a file waits for them, and so happens under none of their locks.
 */
#include <linux/device.h>
#include <linux/fs.h>
#include <twohand/settings.h>

#include "abi/device.h"
#include "abi/sysfs.h"
#include "abi/tune.h"
#include "common/parameters.h"
#include "core/log.h"
#include "core/pool.h"
#include "io/store.h"

static struct device_attribute tunable_files[TH_MAX_TUNABLES];

static struct policy_file {
	struct device_attribute file;
	const struct th_policy_ops *ops;	/* or NULL */
} policy_files[TH_MAX_POLICIES];

static int emit_choice(char *buf, int len, const char *choice, int size, const char *chosen)
{
	bool is = strlen(chosen) == size && !strncmp(choice, chosen, size);

	return len + sysfs_emit_at(buf, len, "%s%s%.*s%s", len ? " " : "", is ? "[" : "",
				   size, choice, is ? "]" : "");
}

static ssize_t tunable_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct th_pool *pool = th_first_pool;
	const struct th_tunable *t = &th_tunables[attr - tunable_files];
	enum th_seam seam = t - th_tunables == TH_TUNABLE_fetch ? TH_READS_AHEAD : TH_REPLACES;
	char value[TH_NAME_SIZE], name[TH_NAME_SIZE];
	const char *choice;
	int len = 0, n;

	th_settings_format(th_tune_read_lock(pool), t - th_tunables, value, sizeof(value));
	th_pool_unlock(pool);
	if (t->unit == TH_UNIT_POLICY) {
		for (n = 0; th_policy_name(seam, n, name); n++)
			len = emit_choice(buf, len, name, strlen(name), value);
	} else if (t->unit == TH_UNIT_CHOICE) {
		for (choice = t->choices; *choice; choice = skip_spaces(choice + n)) {
			n = strcspn(choice, " ");
			len = emit_choice(buf, len, choice, n, value);
		}
	} else {
		len = sysfs_emit(buf, "%s", value);
	}
	return len + sysfs_emit_at(buf, len, "\n");
}

static ssize_t tunable_store(struct device *dev, struct device_attribute *attr,
			     const char *buf, size_t count)
{
	return th_tune_one(th_first_pool, attr - tunable_files, buf) ?: count;
}

static ssize_t auto_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct th_pool *pool = th_first_pool;
	const struct th_settings *settings = th_tune_read_lock(pool);
	int len = 0;

	th_for_each_tunable(id)
		if (!(settings->chosen & TH_ID_BIT(id)))
			len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "", th_tunables[id].name);
	th_pool_unlock(pool);
	return len + sysfs_emit_at(buf, len, "\n");
}

/* DEVICE_ATTR_RO(auto) cannot be used, because some kernels define "auto" as a macro. */
static struct device_attribute dev_attr_auto = {
	.attr = { .name = "auto", .mode = 0444 },
	.show = auto_show,
};

static ssize_t store_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", th_store.name);
}
static DEVICE_ATTR_RO(store);

static ssize_t refusal_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return th_refusal_show(buf);
}
static DEVICE_ATTR_RO(refusal);

static ssize_t policy_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct th_policy_ops *ops = container_of(attr, struct policy_file, file)->ops;
	int len = sysfs_emit(buf, "seam\t%s\nflags\t%u\nadvise\t%d\nfetch_pages\t%u\n",
			     th_tunables[th_seam_tunable(th_seam_of(ops))].name, ops->flags,
			     !!ops->advise, ops->fetch_pages);

	th_for_each_declared(p, ops->parameters)
		len += sysfs_emit_at(buf, len, "parameter\t%s\t%u\t%u\t%u\t%u\t%s\t%s\n", p->name,
				     p->lowest, p->highest, p->preset, p->flags, p->choices, p->help);
	th_for_each_declared(c, ops->counters)
		len += sysfs_emit_at(buf, len, "counter\t%s\t%s\n", c->name, c->help);
	return len;
}

static struct attribute *twohand_attrs[3 + TH_MAX_TUNABLES + 1] = {
	&dev_attr_auto.attr,
	&dev_attr_store.attr,
	&dev_attr_refusal.attr,
};

static struct attribute *no_attrs[1];
static const struct attribute_group twohand_group = { .attrs = twohand_attrs };
static const struct attribute_group policies_group = { .name = "policies", .attrs = no_attrs };
static const struct attribute_group *twohand_groups[] = { &twohand_group, &policies_group, NULL };

static struct attribute *tunable_file(int id)
{
	struct device_attribute *file = &tunable_files[id];

	sysfs_attr_init(&file->attr);
	file->attr.name = th_tunables[id].name;
	file->attr.mode = 0644;
	file->show = tunable_show;
	file->store = tunable_store;
	return &file->attr;
}

const struct attribute_group **th_sysfs_groups(void)
{
	struct attribute **next = twohand_attrs + 3;

	th_for_each_tunable(id)
		*next++ = tunable_file(id);
	return twohand_groups;
}

static struct policy_file *file_of(const struct th_policy_ops *ops)
{
	struct policy_file *f = policy_files;

	while (f->ops != ops)
		f++;
	return f;
}

int th_host_add_policy(const struct th_policy_ops *ops)
{
	struct policy_file *f = file_of(NULL);
	th_mask own;
	int err;

	th_tune_change_rows(th_parameters_add, ops);
	own = th_parameters_only_of(ops);
	f->ops = ops;
	sysfs_attr_init(&f->file.attr);
	f->file.attr.name = ops->name;
	f->file.attr.mode = 0444;
	f->file.show = policy_show;
	err = sysfs_add_file_to_group(th_device_folder(), &f->file.attr, policies_group.name);
	th_for_each_tunable(id)
		if (!err && own & TH_ID_BIT(id))
			err = sysfs_create_file(th_device_folder(), tunable_file(id));
	if (!err)
		return 0;
	th_host_remove_policy(ops);
	return th_refuse(err, "the files of policy %s could not be made (error %d)", ops->name, err);
}

void th_host_remove_policy(const struct th_policy_ops *ops)
{
	th_mask own = th_parameters_only_of(ops);
	struct policy_file *f = file_of(ops);

	sysfs_remove_file_from_group(th_device_folder(), &f->file.attr, policies_group.name);
	f->ops = NULL;
	th_for_each_tunable(id)
		if (own & TH_ID_BIT(id))
			sysfs_remove_file(th_device_folder(), tunable_file(id));
	th_tune_change_rows(th_parameters_remove, ops);
}
