// SPDX-License-Identifier: GPL-2.0
/* /sys/class/misc/twohand: a file for each tunable, and a few that are read-only. */
#include <linux/device.h>
#include <linux/fs.h>
#include <twohand/settings.h>

#include "abi/sysfs.h"
#include "abi/tune.h"
#include "common/registry.h"
#include "core/log.h"
#include "io/store.h"

static struct device_attribute tunable_files[TH_NR_TUNABLES];

static int emit_choice(char *buf, int len, const char *choice, int size, const char *chosen)
{
	bool is = strlen(chosen) == size && !strncmp(choice, chosen, size);

	return len + sysfs_emit_at(buf, len, "%s%s%.*s%s", len ? " " : "", is ? "[" : "",
				   size, choice, is ? "]" : "");
}

static ssize_t tunable_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct th_tunable *t = &th_tunables[attr - tunable_files];
	enum th_seam seam = t - th_tunables == TH_TUNABLE_fetch ? TH_READS_AHEAD : TH_REPLACES;
	char value[TH_NAME_SIZE], name[TH_NAME_SIZE];
	struct th_settings settings;
	const char *choice;
	int len = 0, n;

	th_tune_read(&settings);
	th_settings_format(&settings, t - th_tunables, value, sizeof(value));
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
	return th_tune_one(attr - tunable_files, buf) ?: count;
}

static ssize_t auto_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct th_settings settings;
	int id, len = 0;

	th_tune_read(&settings);
	for (id = 0; id < TH_NR_TUNABLES; id++)
		if (!(settings.chosen & BIT_ULL(id)))
			len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "", th_tunables[id].name);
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

static struct attribute *twohand_attrs[TH_NR_TUNABLES + 4] = {
	[TH_NR_TUNABLES] = &dev_attr_auto.attr,
	&dev_attr_store.attr,
	&dev_attr_refusal.attr,
};
ATTRIBUTE_GROUPS(twohand);

const struct attribute_group **th_sysfs_groups(void)
{
	struct device_attribute *file;
	int id;

	for (id = 0; id < TH_NR_TUNABLES; id++) {
		file = &tunable_files[id];
		sysfs_attr_init(&file->attr);
		file->attr.name = th_tunables[id].name;
		file->attr.mode = 0644;
		file->show = tunable_show;
		file->store = tunable_store;
		twohand_attrs[id] = &file->attr;
	}
	return twohand_groups;
}
