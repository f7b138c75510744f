// SPDX-License-Identifier: GPL-2.0
/* Creating, finding and destroying families and spaces. */
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/memcontrol.h>
#include <linux/module.h>
#include <linux/mount.h>
#include <linux/mutex.h>
#include <linux/pagemap.h>
#include <linux/pseudo_fs.h>
#include <linux/refcount.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/xarray.h>

#include "compat.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/space.h"
#include "core/user.h"

#define TWOHAND_FS_MAGIC 0x74776f68

static struct vfsmount *mount;
static struct super_operations super_ops = { .statfs = simple_statfs };
static atomic64_t spaces_made;

static int init_fs_context(struct fs_context *fc)
{
	struct pseudo_fs_context *context = init_pseudo(fc, TWOHAND_FS_MAGIC);

	if (context)
		context->ops = &super_ops;
	return context ? 0 : -ENOMEM;
}

/* This file system gives each space an inode. */
static struct file_system_type fs_type = {
	.name = "twohand",
	.init_fs_context = init_fs_context,
	.kill_sb = kill_anon_super,
};

/*
 * After a memory error the kernel takes a clean folio out of its page cache, and drops the
 * cache's reference. Ours are in no cache, so we refuse.
 */
static bool release_folio(struct folio *folio, gfp_t gfp)
{
	return false;
}

static const struct address_space_operations aops = {
	.dirty_folio = noop_dirty_folio,
	.release_folio = release_folio,
};

/* Declares the order in pool.h, so that lockdep reports the first breach of it. */
static void th_lock_order(struct th_space *space)
{
	struct th_pool *pool = space->pool;

	if (!IS_ENABLED(CONFIG_PROVE_LOCKING))
		return;
	mutex_lock(&space->layout_lock);
	th_pool_lock(pool);
	i_mmap_lock_read(space->mapping);
	i_mmap_unlock_read(space->mapping);
	th_pool_unlock(pool);
	mutex_unlock(&space->layout_lock);
}

/* sync() will call @sync. */
int th_spaces_init(int (*sync)(struct super_block *sb, int wait))
{
	int err = th_pages_init();

	if (err)
		return err;
	super_ops.sync_fs = sync;
	mount = kern_mount(&fs_type);
	if (IS_ERR(mount)) {
		th_pages_exit();
		return PTR_ERR(mount);
	}
	mount->mnt_flags &= ~MNT_NOEXEC;
	mount->mnt_sb->s_iflags &= ~SB_I_NOEXEC;
	return 0;
}

void th_spaces_exit(void)
{
	/*
	 * A closing file puts the module first and the mount later. The mount's last put needs
	 * fs_type, so it must be ours. may_umount() allows for two references.
	 */
	mntget(mount);
	while (!may_umount(mount))
		msleep(20);
	mntput(mount);
	kern_unmount(mount);
	/* The superblock is freed by RCU, and then by a worker. */
	rcu_barrier();
	th_pages_exit();
}

bool th_is_our_inode(const struct inode *inode)
{
	return inode->i_sb == mount->mnt_sb;
}

struct th_family *th_family_create(struct th_pool *pool, bool shared_device)
{
	struct th_family *family = kzalloc(sizeof(*family), GFP_KERNEL_ACCOUNT);
	struct th_space *space;

	if (!family)
		return ERR_PTR(-ENOMEM);
	family->pool = pool;
	family->is_shared_device = shared_device;
	family->user = th_user_get(pool, shared_device);
	if (!family->user) {
		kfree(family);
		return ERR_PTR(-ENOMEM);
	}
	refcount_set(&family->refs, 1);

	space = th_space_create(family);
	if (IS_ERR(space)) {
		th_family_put(family);
		return ERR_CAST(space);
	}
	family->first = space;
	family->inode = space->inode;
	ihold(family->inode);
	th_lock_order(space);
	return family;
}

void th_family_put(struct th_family *family)
{
	th_assert_unlocked(family->pool);
	if (!refcount_dec_and_test(&family->refs))
		return;
	iput(family->inode);
	th_user_put(family->user);
	kfree(family);
}

/* A family can be made private, adopt or be given a file only once, and before it is used. */
int th_family_check_unused(struct th_family *family)
{
	th_assert_locked(family->pool);
	if (family->is_shared_device)
		return th_refuse(-EINVAL, "/dev/twohand-shared cannot be made private, adopt or take a file: use /dev/twohand");
	if (family->in_use || family->is_private || family->has_files)
		return th_refuse(-EBUSY, "the space is already mapped, pinned, private or attached: open a new one");
	return 0;
}

static int check_room_for_space(const struct th_user *user)
{
	u64 all = user->pool->nr_spaces + 1;

	if (all > TH_MAX_SPACES)
		return th_refuse(-ENFILE, "there are %u spaces already, which is the limit: close some", TH_MAX_SPACES);
	return th_user_check(user, "spaces", user->spaces + 1, all, TH_MAX_SPACES) ? -ENFILE : 0;
}

/* Gives the space its place in the pool. A cached file only counts, and has no limit. */
static int enter_pool(struct th_space *space)
{
	struct th_pool *pool = space->pool;
	struct th_user *user = space->family->user;
	int err;

	if (space->family->caches) {
		INIT_LIST_HEAD(&space->in_pool);
		space->share = U32_MAX;
		pool->stats.files++;
		return 0;
	}
	err = check_room_for_space(user);
	if (err)
		return err;
	user->spaces++;
	if (user->ordinary)
		th_space_follow_cgroup(space);
	list_add_tail(&space->in_pool, &pool->spaces);
	pool->nr_spaces++;
	pool->shares_stale = true;
	return 0;
}

struct th_space *th_space_create(struct th_family *family)
{
	struct th_pool *pool = family->pool;
	struct th_space *space = kzalloc(sizeof(*space), GFP_KERNEL_ACCOUNT);
	int err;

	if (!space)
		return ERR_PTR(-ENOMEM);
	space->inode = alloc_anon_inode(mount->mnt_sb);
	if (IS_ERR(space->inode)) {
		kfree(space);
		return ERR_PTR(-ENOMEM);
	}
	space->mapping = space->inode->i_mapping;
	space->mapping->a_ops = &aops;
	th_always_ask_to_release(space->mapping);
	space->end = TH_SPACE_PAGES;
	refcount_set(&space->refs, 1);
	xa_init_flags(&space->pages, XA_FLAGS_ACCOUNT);
	mutex_init(&space->layout_lock);
	space->family = family;
	space->pool = pool;
	space->weight = 1;
	space->active_at = jiffies;
	space->state_since = jiffies;

	th_pool_lock(pool);
	err = enter_pool(space);
	if (err) {
		th_pool_unlock(pool);
		iput(space->inode);
		kfree(space);
		return ERR_PTR(err);
	}
	refcount_inc(&family->refs);
	space->id = atomic64_fetch_inc(&spaces_made) % (BIT(TH_SPACE_BITS) - 1) + 1;
	th_space_set_owner(space);
	th_pool_unlock(pool);
	return space;
}

/* Gives the space a file of its own, for its VMAs. It shows as "/dev/twohand (deleted)". */
struct file *th_space_open(struct th_space *space, int flags, const struct file_operations *fops)
{
	struct inode *inode = space->inode;
	struct file *file;

	if (space->family->adopts) {
		/* For MADV_REMOVE, for mincore() after setuid(), and to be in core dumps. */
		inode->i_mode = S_IFREG | 0666;
		clear_nlink(inode);
	}
	ihold(inode);
	file = alloc_file_pseudo(inode, mount, "dev/twohand", flags, fops);
	if (IS_ERR(file)) {
		iput(inode);
		return file;
	}
	__module_get(fops->owner);
	file->private_data = space;
	space->file = file;
	return file;
}

/* Frees the pages of a space that nothing maps. Whoever still has a reference finds it dead. */
void th_space_destroy(struct th_space *space)
{
	struct th_pool *pool = space->pool;

	th_layout_end(space);
	th_pool_lock(pool);
	if (list_empty(&space->in_pool)) {
		pool->stats.files--;
	} else {
		list_del(&space->in_pool);
		space->family->user->spaces--;
		pool->nr_spaces--;
		pool->stats.spaces_out -= space->state != TH_RUNNING;
		pool->shares_stale = true;
	}
	th_pool_changed(pool);
	th_pool_unlock(pool);
	th_space_put(space);
}

void th_space_put(struct th_space *space)
{
	th_assert_unlocked(space->pool);
	if (!refcount_dec_and_test(&space->refs))
		return;
	th_layout_free(space);
	if (space->mm)
		mmdrop(space->mm);
	iput(space->host);
	iput(space->inode);
	mem_cgroup_put(space->memcg);
	put_pid(space->owner);
	th_family_put(space->family);
	kfree(space->played);
	kfree(space->lower);
	kfree(space);
}

void th_space_set_owner(struct th_space *space)
{
	struct pid *pid = task_tgid(current);

	if (space->owner == pid)
		return;
	put_pid(space->owner);
	space->owner = get_pid(pid);
	space->cpu_ns = 0;
	space->killed_at = 0;
}

/* Notes the caller's memory cgroup, which is to pay for the space's pages in the store. */
void th_space_follow_cgroup(struct th_space *space)
{
	struct mem_cgroup *memcg = get_mem_cgroup_from_mm(current->mm);

	swap(space->memcg, memcg);
	mem_cgroup_put(memcg);
}

/*
 * For loops over all spaces that drop the lock. Returns the space after @space, or the
 * first if that is NULL, with a reference. Puts @space, and drops the lock to do so.
 */
struct th_space *th_space_next(struct th_pool *pool, struct th_space *space)
{
	struct th_space *next = NULL, *other;

	th_assert_locked(pool);
	if (space && !space->dead) {
		if (!list_is_last(&space->in_pool, &pool->spaces))
			next = list_next_entry(space, in_pool);
	} else {
		th_for_each_space(pool, other) {
			if (!space || other->id > space->id) {
				next = other;
				break;
			}
		}
	}
	if (next)
		th_space_get(next);
	if (space) {
		th_pool_flush_unlock(pool);
		th_space_put(space);
		cond_resched();
		th_pool_lock(pool);
	}
	return next;
}
