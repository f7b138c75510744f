// SPDX-License-Identifier: GPL-2.0
/* /dev/twohand and /dev/twohand-shared. A file's private data is its family. */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/mutex.h>

#include "abi/device.h"
#include "abi/ioctl.h"
#include "abi/sysfs.h"
#include "core/log.h"
#include "core/lower.h"
#include "core/space.h"
#include "fault/close.h"
#include "fault/vma.h"
#include "reclaim/flush.h"

static bool registered;
static DEFINE_MUTEX(shared_device_lock);
static struct th_family *shared_device_family;
static unsigned long shared_device_opens;

static void lead_to(struct file *file, struct th_family *family)
{
	file->private_data = family;
	file->f_mapping = family->inode->i_mapping;
}

/* The device's last descriptor and mapping are gone. The spaces of processes have other files. */
static void close_family(struct th_family *family)
{
	if (family->caches)
		th_lowers_put(family);
	else if (family->has_files)
		th_lower_close(family->first);
	else if (family->first)
		th_space_destroy(family->first);
	th_family_put(family);
}

static int th_open(struct inode *inode, struct file *file)
{
	struct th_family *family;

	/* Loading can still fail, and would then free the module under this file. */
	if (!READ_ONCE(registered))
		return -ENODEV;
	family = th_family_create(th_first_pool, false);
	if (IS_ERR(family))
		return PTR_ERR(family);
	lead_to(file, family);
	return 0;
}

static int th_release(struct inode *inode, struct file *file)
{
	close_family(file->private_data);
	return 0;
}

static int shared_device_open(struct inode *inode, struct file *file)
{
	struct th_family *family;

	mutex_lock(&shared_device_lock);
	family = shared_device_family ?: th_family_create(th_first_pool, true);
	if (!IS_ERR(family)) {
		shared_device_family = family;
		shared_device_opens++;
		lead_to(file, family);
	}
	mutex_unlock(&shared_device_lock);
	return PTR_ERR_OR_ZERO(family);
}

static int shared_device_release(struct inode *inode, struct file *file)
{
	mutex_lock(&shared_device_lock);
	shared_device_opens--;
	mutex_unlock(&shared_device_lock);
	return 0;
}

/* The space of /dev/twohand-shared outlasts its users. This destroys it. */
int th_shared_device_drop(void)
{
	struct th_family *family = NULL;
	bool busy;

	mutex_lock(&shared_device_lock);
	busy = shared_device_opens;
	if (!busy)
		swap(family, shared_device_family);
	mutex_unlock(&shared_device_lock);
	if (busy)
		return th_refuse(-EBUSY, "the shared space cannot be dropped while it is open or mapped: end its users first");
	if (family)
		close_family(family);
	return 0;
}

/* The family's space if it has a file attached for writing, or else NULL. */
static struct th_space *writing_space(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	struct th_space *space;

	th_pool_lock(pool);
	space = family->has_files ? family->first : NULL;
	th_pool_unlock(pool);
	return space && space->lower && space->lower->writer ? space : NULL;
}

/* msync() comes here too. Without an attached file there is nothing to make durable. */
static int th_fsync(struct file *file, loff_t start, loff_t end, int datasync)
{
	struct th_space *space = writing_space(file->private_data);

	return space ? th_lower_sync(space, file, start, end, datasync) : 0;
}

/* Every close() writes the dirty pages, because release() could not report an error. */
static int th_flush(struct file *file, fl_owner_t id)
{
	struct th_space *space = writing_space(file->private_data);

	if (!space || current->flags & PF_EXITING)
		return 0;
	return th_flush_range(space, 0, LLONG_MAX) ?: file_check_and_advance_wb_err(file);
}

static const struct file_operations own_fops = {
	.owner = THIS_MODULE,
	.open = th_open,
	.release = th_release,
	.flush = th_flush,
	.fsync = th_fsync,
	.mmap = th_mmap,
	.unlocked_ioctl = th_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.llseek = noop_llseek,
};

static const struct file_operations shared_device_fops = {
	.owner = THIS_MODULE,
	.open = shared_device_open,
	.release = shared_device_release,
	.fsync = th_fsync,
	.mmap = th_mmap,
	.unlocked_ioctl = th_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.llseek = noop_llseek,
};

static struct miscdevice own_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "twohand",
	.fops = &own_fops,
	.mode = 0600,
};

static struct miscdevice shared_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "twohand-shared",
	.fops = &shared_device_fops,
	.mode = 0600,
};

struct kobject *th_device_folder(void)
{
	return &own_device.this_device->kobj;
}

int th_devices_register(void)
{
	int err;

	own_device.groups = th_sysfs_groups();
	err = misc_register(&own_device);
	if (err)
		return err;
	err = misc_register(&shared_device);
	if (err)
		misc_deregister(&own_device);
	WRITE_ONCE(registered, !err);
	return err;
}

void th_devices_unregister(void)
{
	misc_deregister(&shared_device);
	misc_deregister(&own_device);
	th_shared_device_drop();
}
