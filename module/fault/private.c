// SPDX-License-Identifier: GPL-2.0
/*
 * A family that is private, or adopts, has a space for each process. The process's VMAs do not
 * have the device as their file, but one that stands for the space. That gives each process its
 * own reverse map and futexes, and the file's last close tells us that the last VMA has gone.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/hash.h>
#include <linux/list_bl.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/sched/mm.h>

#include "compat.h"
#include "core/layout.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "fault/calls.h"
#include "fault/private.h"
#include "fault/vma.h"

#define BUCKET_BITS 10

/* The spaces that are a process's own. Each bucket has its own lock. */
static struct hlist_bl_head by_mm[1 << BUCKET_BITS];
static bool ever_used;

/* A process has any number of private spaces, which must not slow the search for an adopted one. */
static struct hlist_bl_head *bucket_of(const struct th_family *family, const struct mm_struct *mm)
{
	unsigned long key = family && !family->adopts ? (unsigned long)family : 0;

	return &by_mm[hash_long(key ^ (unsigned long)mm, BUCKET_BITS)];
}

int th_private_enable(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	int err;

	th_pool_lock(pool);
	err = th_family_check_unused(family);
	if (!err)
		family->is_private = true;
	th_pool_unlock(pool);
	return err;
}

static void part_from_process(struct th_space *space)
{
	struct hlist_bl_head *bucket = bucket_of(space->family, space->mm);

	hlist_bl_lock(bucket);
	hlist_bl_del_init(&space->by_mm);
	hlist_bl_unlock(bucket);
}

static int release(struct inode *inode, struct file *file)
{
	struct th_space *space = file->private_data;

	part_from_process(space);
	if (space->mm && space->family->adopts)
		th_calls_unwatch();
	th_space_destroy(space);
	return 0;
}

/* Only MADV_REMOVE comes here, and that is for shared memory. */
static long punch_hole(struct file *file, int mode, loff_t offset, loff_t length)
{
	struct th_space *space = file->private_data;

	if (space->mm)
		return -EINVAL;
	mutex_lock(&space->layout_lock);
	th_pages_discard(space, offset >> PAGE_SHIFT, (offset + length - 1) >> PAGE_SHIFT);
	mutex_unlock(&space->layout_lock);
	return 0;
}

static const struct file_operations space_fops = {
	.owner = THIS_MODULE,
	.release = release,
	.mmap = th_space_mmap,
	.fsync = noop_fsync,
	.fallocate = punch_hole,
};

/*
 * Makes the space of the process @mm, or with NULL one for processes to share. The first call
 * takes the space that open() made.
 */
struct file *th_private_create(struct th_family *family, struct mm_struct *mm)
{
	struct th_pool *pool = family->pool;
	struct hlist_bl_head *bucket = bucket_of(family, mm);
	struct th_space *space = NULL;
	struct file *file;

	th_pool_lock(pool);
	ever_used = true;
	swap(space, family->first);
	th_pool_unlock(pool);
	space = space ?: th_space_create(family);
	if (IS_ERR(space))
		return ERR_CAST(space);
	file = th_space_open(space, O_RDWR, &space_fops);
	if (IS_ERR(file))
		th_space_destroy(space);
	if (IS_ERR(file) || !mm)
		return file;

	mmgrab(mm);
	th_pool_lock(pool);
	space->mm = mm;
	if (family->adopts)
		space->end = TH_ADOPTED_PAGES;
	th_pool_unlock(pool);
	if (family->adopts)
		th_calls_watch_more();
	hlist_bl_lock(bucket);
	hlist_bl_add_head(&space->by_mm, bucket);
	hlist_bl_unlock(bucket);
	return file;
}

/* The process's space in @family, or with NULL its adopted space. NULL if none. Does not sleep. */
struct file *th_private_find(const struct th_family *family, const struct mm_struct *mm)
{
	struct hlist_bl_head *bucket = bucket_of(family, mm);
	struct hlist_bl_node *node;
	struct file *file = NULL;
	struct th_space *space;

	hlist_bl_lock(bucket);
	hlist_bl_for_each_entry(space, node, bucket, by_mm) {
		if (space->mm == mm && (family ? space->family == family : space->family->adopts))
			file = th_file_get_unless_closed(space->file);
		if (file)
			break;
	}
	hlist_bl_unlock(bucket);
	return file;
}

/* For mmap() of a private family's device, with the mmap lock held for writing. */
struct file *th_private_file_to_map(struct th_family *family, struct mm_struct *mm)
{
	struct file *file = th_private_find(family, mm);

	if (file && th_rmap_has(file->private_data, NULL))
		return file;
	/* A waiting fault can keep the file open, but to the process the space ended with its VMAs. */
	if (file) {
		part_from_process(file->private_data);
		fput(file);
	}
	return th_private_create(family, mm);
}

/* Our task work ends by putting a space's file, and so perhaps the module. Let it return. */
void th_private_exit(void)
{
	if (ever_used)
		synchronize_rcu_tasks();
}
