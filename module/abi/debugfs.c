// SPDX-License-Identifier: GPL-2.0
/* /sys/kernel/debug/twohand: stats, latency, tunables and control. */
#include <linux/debugfs.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <twohand/settings.h>

#include "abi/advice.h"
#include "abi/debugfs.h"
#include "abi/device.h"
#include "abi/inspect.h"
#include "abi/stats.h"
#include "abi/tune.h"
#include "common/counters.h"
#include "common/histogram.h"
#include "core/log.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"
#include "reclaim/scanner.h"
#include "reclaim/share.h"

#define STAT_NAME(name, ...) __stringify(name),

static const char *const stat_names[] = { TH_GAUGES(STAT_NAME) TH_COUNTERS(STAT_NAME) };
static struct dentry *folder;

static int show_gathered(struct seq_file *m, void (*show)(struct seq_file *, const struct th_stats *))
{
	struct th_pool *pool = m->private;
	struct th_stats *stats = kmalloc(sizeof(*stats), GFP_KERNEL);

	if (!stats)
		return -ENOMEM;
	th_pool_lock(pool);
	th_stats_gather(pool, stats);
	th_pool_unlock(pool);
	show(m, stats);
	kfree(stats);
	return 0;
}

/* A line for each bucket that is not empty, named after its lowest value. */
static void show_buckets(struct seq_file *m, const char *name, const u64 *buckets, u32 count,
			 u64 (*floor)(u32 bucket))
{
	u32 i;

	for (i = 0; i < count; i++)
		if (buckets[i])
			seq_printf(m, "%s_%llu %llu\n", name, floor(i), buckets[i]);
}

static void show_stats(struct seq_file *m, const struct th_stats *stats)
{
	const u64 *values = (const u64 *)stats;
	const struct th_own_counters *own = &stats->own;
	size_t i, seam;

	for (i = 0; i < ARRAY_SIZE(stat_names); i++)
		seq_printf(m, "%s %llu\n", stat_names[i], values[i]);
	for (seam = 0; seam < TH_NR_SEAMS; seam++)
		for (i = 0; i < TH_MAX_COUNTERS && *own->names[seam][i]; i++)
			seq_printf(m, "%s.%s %llu\n", th_tunables[th_seam_tunable(seam)].name,
				   own->names[seam][i], own->values[seam][i]);
	show_buckets(m, "refault_distance", stats->histograms.distances, TH_DISTANCE_BUCKETS,
		     th_distance_floor);
}

static int stats_show(struct seq_file *m, void *unused)
{
	return show_gathered(m, show_stats);
}
DEFINE_SHOW_ATTRIBUTE(stats);

static void show_latency(struct seq_file *m, const struct th_stats *stats)
{
	show_buckets(m, "miss_ns", stats->histograms.latencies, TH_LATENCY_BUCKETS, th_latency_floor);
}

static int latency_show(struct seq_file *m, void *unused)
{
	return show_gathered(m, show_latency);
}
DEFINE_SHOW_ATTRIBUTE(latency);

static int tunables_show(struct seq_file *m, void *unused)
{
	struct th_pool *pool = m->private;
	const struct th_settings *settings = th_tune_read_lock(pool);
	char value[TH_NAME_SIZE];

	th_for_each_tunable(id) {
		th_settings_format(settings, id, value, sizeof(value));
		seq_printf(m, "%s=%s\n", th_tunables[id].name, value);
	}
	th_pool_unlock(pool);
	return 0;
}

static int tunables_open(struct inode *inode, struct file *file)
{
	return single_open(file, tunables_show, inode->i_private);
}

static ssize_t handle_write(struct th_pool *pool, const char __user *from, size_t size,
			    int (*handler)(struct th_pool *pool, char *text))
{
	char *text;
	int err;

	if (size >= PAGE_SIZE)
		return th_refuse(-EINVAL, "a write takes less than %lu bytes", PAGE_SIZE);
	text = memdup_user_nul(from, size);
	if (IS_ERR(text))
		return PTR_ERR(text);
	err = strlen(text) == size ? handler(pool, text) : th_refuse(-EINVAL, "the text holds a NUL byte");
	kfree(text);
	return err ?: size;
}

static ssize_t tunables_write(struct file *file, const char __user *from, size_t size, loff_t *pos)
{
	return handle_write(file_inode(file)->i_private, from, size, th_tune_words);
}

static const struct file_operations tunables_fops = {
	.owner = THIS_MODULE,
	.open = tunables_open,
	.read = seq_read,
	.write = tunables_write,
	.llseek = seq_lseek,
	.release = single_release,
};

static char *next_word(char **text)
{
	if (*text)
		*text = skip_spaces(*text);
	return *text && **text ? strsep(text, " \t\r\n") : NULL;
}

static int change_share(struct th_space *space, char *text)
{
	u64 weight = space->weight, min = space->min, max = space->max, *field;
	char *name, *value;

	while ((value = next_word(&text))) {
		name = strsep(&value, "=");
		field = !strcmp(name, "weight") ? &weight : !strcmp(name, "min") ? &min :
			!strcmp(name, "max") ? &max : NULL;
		if (!field || !value || kstrtou64(value, 10, field))
			return th_refuse(-EINVAL, "a space takes weight=N, min=N and max=N");
	}
	return th_share_set(space, weight, min, max);
}

static int control_space(struct th_pool *pool, u32 id, char *text)
{
	struct th_space *space;

	th_for_each_space(pool, space)
		if (space->id == id)
			return change_share(space, text);
	return th_refuse(-ENOENT, "there is no space %u: 'twohand spaces' lists them", id);
}

static int run_command(struct th_pool *pool, char *text)
{
	const char *verb = next_word(&text) ?: "", *argument = next_word(&text);
	bool more = text && *skip_spaces(text);
	u32 number = 1;
	bool numeric = argument && !kstrtou32(argument, 10, &number);
	int err = 0;

	if (!strcmp(verb, "step") && (numeric || !argument) && !more)
		return th_scanner_step(pool, number);
	if (!strcmp(verb, "drop") && !argument)
		return th_shared_device_drop();
	th_pool_lock(pool);
	if (!strcmp(verb, "reset") && !argument)
		th_stats_reset(pool);
	else if (!strcmp(verb, "space") && numeric)
		err = control_space(pool, number, text);
	else
		err = th_refuse(-EINVAL, "control takes: step N, reset, drop, or space ID NAME=VALUE...");
	th_pool_flush_unlock(pool);
	return err;
}

static ssize_t control_write(struct file *file, const char __user *from, size_t size, loff_t *pos)
{
	struct th_pool *pool = file_inode(file)->i_private;
	ssize_t done = handle_write(pool, from, size, run_command);

	th_pool_lock(pool);
	pool->stats.changes += done > 0;
	th_pool_unlock(pool);
	return done;
}

static const struct file_operations control_fops = {
	.owner = THIS_MODULE,
	.write = control_write,
	.llseek = noop_llseek,
};

static int record_open(struct inode *inode, struct file *file)
{
	return th_record_open(inode->i_private, file, false);
}

static int record_release(struct inode *inode, struct file *file)
{
	th_record_close(file->private_data);
	return 0;
}

static const struct file_operations record_fops = {
	.owner = THIS_MODULE,
	.open = record_open,
	.release = record_release,
	.read = th_record_read,
	.poll = th_record_poll,
};

static int record_context_open(struct inode *inode, struct file *file)
{
	int err = th_advice_listen();

	if (err)
		return err;
	err = th_record_open(inode->i_private, file, true);
	if (err)
		th_advice_unlisten();
	return err;
}

static int record_context_release(struct inode *inode, struct file *file)
{
	th_advice_unlisten();
	return record_release(inode, file);
}

static const struct file_operations record_context_fops = {
	.owner = THIS_MODULE,
	.open = record_context_open,
	.release = record_context_release,
	.read = th_record_read,
	.poll = th_record_poll,
};

/* Each file's inode has the pool as its private data. */
void th_debugfs_create(struct th_pool *pool)
{
	folder = debugfs_create_dir("twohand", NULL);
	debugfs_create_file("stats", 0444, folder, pool, &stats_fops);
	debugfs_create_file("latency", 0444, folder, pool, &latency_fops);
	debugfs_create_file("tunables", 0644, folder, pool, &tunables_fops);
	debugfs_create_file("control", 0200, folder, pool, &control_fops);
	debugfs_create_file("record", 0400, folder, pool, &record_fops);
	debugfs_create_file("record_context", 0400, folder, pool, &record_context_fops);
	th_inspect_create(pool, folder);
}

void th_debugfs_remove(void)
{
	debugfs_remove(folder);
}
