// SPDX-License-Identifier: GPL-2.0
/* The ioctls. This file checks their arguments, and the lower floors do the work. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/twohand.h>
#include <linux/uaccess.h>

#include "abi/inspect.h"
#include "abi/ioctl.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "fault/attach.h"
#include "fault/calls.h"
#include "fault/pin.h"
#include "fault/private.h"
#include "files/inode.h"
#include "reclaim/share.h"

union argument {
	struct twohand_space space;
	struct twohand_share share;
	struct twohand_range range;
	struct twohand_attach attach;
	struct twohand_private private;
	struct twohand_context context;
};

static int check_zero(u64 flags, const void *reserved, size_t size)
{
	if (flags || memchr_inv(reserved, 0, size))
		return th_refuse(-EINVAL, "an ioctl's flags and reserved fields must be zero");
	return 0;
}

static int check(unsigned int command, const union argument *arg)
{
	const struct twohand_range *r = &arg->range;

	switch (command) {
	case TWOHAND_GET_SPACE:
		return 0;
	case TWOHAND_SET_SHARE:
		return check_zero(arg->share.flags, arg->share.reserved, sizeof(arg->share.reserved));
	case TWOHAND_ATTACH:
	case TWOHAND_CACHE:
		return check_zero(arg->attach.flags, arg->attach.reserved,
				  sizeof(arg->attach.reserved));
	case TWOHAND_SET_PRIVATE:
	case TWOHAND_ADOPT:
		return check_zero(arg->private.flags, &arg->private.reserved, sizeof(u64));
	case TWOHAND_SET_CONTEXT:
		return check_zero(arg->context.flags, &arg->context.reserved, sizeof(u64));
	}
	if (!PAGE_ALIGNED(r->offset | r->length) || r->offset > TWOHAND_SPACE_BYTES ||
	    r->length > TWOHAND_SPACE_BYTES - r->offset)
		return th_refuse(-EINVAL, "a range must be whole pages, below 1 TiB");
	return check_zero(r->flags, &r->reserved, sizeof(u64));
}

static int discard(struct th_space *space, u32 first, u32 last)
{
	struct th_pool *pool = space->pool;
	bool attached, in_use;

	th_pool_lock(pool);
	attached = space->family->has_files;
	in_use = space->family->in_use;
	th_pool_unlock(pool);
	if (attached)
		return th_refuse(-EINVAL, "the pages of an attached file cannot be discarded");
	/* An unused space has no pages. Leave it alone, as a file may be being attached. */
	if (!in_use)
		return 0;
	if (mutex_lock_killable(&space->layout_lock))
		return -EINTR;
	th_pages_discard(space, first, last);
	mutex_unlock(&space->layout_lock);
	return 0;
}

static int set_context(struct th_space *space, const struct twohand_context *given)
{
	struct th_pool *pool = space->pool;
	struct th_context context = { .address = given->address, .pc = given->pc, .thread = given->thread };
	struct th_context *room, *played;

	if (space->family->is_shared_device)
		return th_refuse(-EINVAL, "a context would stand for every user of /dev/twohand-shared: use /dev/twohand");
	room = READ_ONCE(space->played) ? NULL : kmalloc(sizeof(*room), GFP_KERNEL_ACCOUNT);
	strscpy_pad(context.name, given->name, sizeof(context.name));
	th_pool_lock(pool);
	if (!space->played)
		swap(space->played, room);
	played = space->played;
	if (played)
		*played = context;
	th_pool_unlock(pool);
	kfree(room);
	return played ? 0 : -ENOMEM;
}

static int on_space(struct th_space *space, unsigned int command, union argument *arg)
{
	struct th_pool *pool = space->pool;
	u32 first = arg->range.offset >> PAGE_SHIFT;
	u32 last = first + (arg->range.length >> PAGE_SHIFT) - 1;
	int err = 0;

	switch (command) {
	case TWOHAND_PIN:
		return arg->range.length ? th_pin(space, first, last) : 0;
	case TWOHAND_UNPIN:
		return arg->range.length ? th_unpin(space, first, last) : 0;
	case TWOHAND_DISCARD:
		return arg->range.length ? discard(space, first, last) : 0;
	case TWOHAND_SET_CONTEXT:
		return set_context(space, &arg->context);
	}
	th_pool_lock(pool);
	if (space->dead) {
		err = -ENXIO;
	} else if (command == TWOHAND_SET_SHARE) {
		err = th_share_set(space, arg->share.weight, arg->share.min, arg->share.max);
	} else {
		th_shares_refresh(pool);
		th_space_describe(space, &arg->space);
	}
	th_pool_flush_unlock(pool);
	return err;
}

/* The space that the caller reaches through the family, with a reference, or NULL. */
static struct th_space *get_space(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	struct th_space *space;
	struct file *file;

	th_pool_lock(pool);
	space = family->first && !family->adopts && !family->caches ? th_space_get(family->first) : NULL;
	th_pool_unlock(pool);
	file = space || !family->is_private ? NULL : th_private_find(family, current->mm);
	if (!file)
		return space;
	if (th_rmap_has(file->private_data, NULL))
		space = th_space_get(file->private_data);
	fput(file);
	return space;
}

/* Likewise for a descriptor, which need not be of our devices. */
struct th_space *th_device_space(struct file *file)
{
	return file->f_op->unlocked_ioctl == th_ioctl ? get_space(file->private_data) : NULL;
}

static int dispatch(struct th_family *family, unsigned int command, union argument *arg)
{
	struct th_space *space;
	int err;

	if (command == TWOHAND_ATTACH)
		return th_attach(family, arg->attach.fd);
	if (command == TWOHAND_CACHE)
		return th_cache_file(family, arg->attach.fd);
	if (command == TWOHAND_SET_PRIVATE)
		return th_private_enable(family);
	if (command == TWOHAND_ADOPT)
		return th_calls_adopt(family);

	space = get_space(family);
	if (!space && (family->adopts || family->caches))
		return th_refuse(-EINVAL, "after TWOHAND_ADOPT or TWOHAND_CACHE the descriptor takes no other ioctl: open another");
	if (!space && command == TWOHAND_DISCARD)
		return 0;
	if (!space)
		return th_refuse(-ENXIO, "this process has none of the private space mapped: mmap it first");
	err = on_space(space, command, arg);
	th_space_put(space);
	return err;
}

long th_ioctl(struct file *file, unsigned int command, unsigned long argument)
{
	void __user *user = (void __user *)argument;
	union argument arg = {};
	int err;

	switch (command) {
	case TWOHAND_GET_SPACE:
		break;
	case TWOHAND_SET_SHARE:
	case TWOHAND_PIN:
	case TWOHAND_UNPIN:
	case TWOHAND_DISCARD:
	case TWOHAND_ATTACH:
	case TWOHAND_SET_PRIVATE:
	case TWOHAND_ADOPT:
	case TWOHAND_CACHE:
	case TWOHAND_SET_CONTEXT:
		if (!(file->f_mode & FMODE_WRITE))
			return th_refuse(-EBADF, "this ioctl needs the device open for writing");
		if (copy_from_user(&arg, user, _IOC_SIZE(command)))
			return -EFAULT;
		break;
	default:
		return -ENOTTY;
	}
	err = check(command, &arg) ?: dispatch(file->private_data, command, &arg);
	if (!err && command == TWOHAND_GET_SPACE && copy_to_user(user, &arg, sizeof(arg.space)))
		return -EFAULT;
	return err;
}
