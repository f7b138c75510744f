/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A space is a set of pages that processes map, numbered by their offset. A family
 * is the spaces that came of one open(). Unless a comment says otherwise,
 * the pool's lock guards their fields.
 */
#ifndef _TWOHAND_CORE_SPACE_H
#define _TWOHAND_CORE_SPACE_H

#include <linux/fs.h>
#include <linux/list.h>
#include <linux/list_bl.h>
#include <linux/llist.h>
#include <linux/mutex.h>
#include <linux/refcount.h>
#include <linux/twohand.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>
#include <twohand/policy.h>
#include <twohand/settings.h>

#include "core/backing.h"
#include "core/pool.h"
#include "core/user.h"

#define TH_SPACE_PAGES	((u32)(TWOHAND_SPACE_BYTES >> PAGE_SHIFT))
/* An adopted space is indexed by virtual page number, of which a key holds this many bits. */
#define TH_ADOPTED_PAGES BIT(64 - TH_SPACE_BITS)
#define TH_MAX_SPACES	16384
#define TH_MAX_WEIGHT	10000

struct th_lower;

/*
 * open() creates a family with one space. A family that is private, or adopts, gets a space
 * for each process: see fault/private.c.
 */
struct th_family {
	refcount_t refs;		/* the open file, and each space */
	struct inode *inode;		/* the first space's, for the open file */
	struct th_pool *pool;
	struct th_user *user;
	struct th_space *first;		/* the space of open(), until a process takes it as its own */
	bool is_private;
	bool adopts;			/* its spaces are the anonymous memory of processes */
	bool is_shared_device;		/* it is behind /dev/twohand-shared */
	bool in_use;			/* mapped or pinned, now or earlier */

	/* The rest is for a family whose pages live in files: see core/lower.h. */
	bool has_files;
	bool caches;			/* they are cached files, which @first only stands for */
	dev_t device;			/* the file system of those */
	u32 lowers;			/* its files, and with @caches the open device too */
	struct th_backing backing;	/* of all its files */
	struct llist_head writes;	/* transfers that wait for @writer */
	struct work_struct writer;
	atomic_long_t unwritten;	/* pages that are dirty, or have room in order to be */
	struct mutex ballast_lock;	/* guards the next two */
	struct file *ballast;		/* see io/room.c */
	loff_t ballast_bytes;
};

/* The swapper takes a space round these states, in this order. */
enum th_space_state { TH_RUNNING, TH_SWAPPED, TH_RETURNING };

struct th_space {
	refcount_t refs;
	u32 id;
	struct th_family *family;
	struct th_pool *pool;		/* the family's */
	struct list_head in_pool;	/* empty for a cached file */
	pgoff_t end;			/* no page has this index or a higher one */
	struct inode *inode;		/* by which the kernel tells futexes apart */
	struct address_space *mapping;	/* the reverse map: the inode's, once the space is settled */
	bool dead;			/* destroyed, although references remain */
	bool incomplete;		/* fork could not copy it, so its faults fail */
	struct th_lower *lower;		/* the file that its pages live in, or NULL for the store */

	/* See core/layout.h. A page may be added without the pool's lock, but not replaced or removed. */
	struct xarray pages;
	u32 nr_pages;			/* changed under the xarray's lock */
	long layout_bytes;		/* likewise: what its user is counted for nodes and aliases */
	struct th_aliases *aliases;	/* those that fork() made for it */
	struct mutex layout_lock;	/* one fork, discard, move, pin or unpin at a time */
	bool frozen;			/* faults wait, for a fork, discard, move or pause */

	/* For fault/private.c, which sets these once. */
	struct file *file;		/* that its VMAs have. The space ends with it */
	struct mm_struct *mm;		/* the process whose own space it is, or NULL */
	struct hlist_bl_node by_mm;

	/* For fault/fork.c */
	struct inode *host;		/* whose reverse map had its VMAs before it was settled */
	int settler_sent;		/* one of its own faults has asked for it to be settled */
	bool file_shared;		/* a child's VMAs have @file too. Guarded by the mmap lock */

	struct pid *owner;		/* the process that faulted last, or opened it */
	struct mem_cgroup *memcg;	/* pays for an ordinary user's pages outside the pool */
	unsigned long killed_at;	/* when we killed the owner (jiffies), or 0 */
	struct th_context *played;	/* from TWOHAND_SET_CONTEXT, or NULL. Set once */
	u32 resident;
	u32 pinned;
	u64 misses;

	/* For fault/fault.c: the frame that it mapped last, as a hint */
	u32 latest_frame;
	/* For fault/retry.h */
	struct {
		pid_t pid;
		pgoff_t index;
		int error;		/* 0 if there is none */
	} failed;

	/* For reclaim/share.c */
	u64 size;			/* pages that its VMAs cover, by th_rmap_measure() */
	u32 weight, min, max;		/* set by the user */
	u32 share;			/* it replaces its own pages at this size */
	u32 guarantee;			/* others may take its pages above this size */
	bool share_denied;		/* pff wanted to raise its share, but had no frame */

	/* For reclaim/usage.c */
	u32 virtual_time;		/* CPU milliseconds, or references if refbit=exact */
	u32 working_set;
	u32 measured_at;		/* the virtual time at which that was measured */
	u32 fault_rate;			/* misses a second */
	u64 misses_before;		/* @misses at the last update */
	u64 cpu_ns;			/* the owner's CPU time at the last update, or 0 */
	u64 cpu_carry_ns;		/* CPU time not yet added to @virtual_time */
	unsigned long active_at;	/* when it last ran or faulted (jiffies) */

	/* For reclaim/swapper.c */
	enum th_space_state state;
	unsigned long state_since;	/* jiffies */
	bool awaited;			/* a fault waits for its return */

	/* For reclaim/fetch.c */
	u16 stream;			/* see common/fetcher.h */

	/* refbit=exact: indices of the pages that may be mapped, oldest first */
	pgoff_t mapped[TH_EXACT_WINDOW_MAX];
	u32 nr_mapped;
};

#define th_for_each_space(pool, space) list_for_each_entry(space, &(pool)->spaces, in_pool)

/* A space that fork() has just made is not settled: its VMAs are in its parent's reverse map. */
static inline bool th_space_settled(const struct th_space *space)
{
	return READ_ONCE(space->mapping) == &space->inode->i_data;
}

/* No chore keeps a cached file's clock, so unless that counts references it is the wall clock. */
static inline u32 th_space_time(const struct th_space *space)
{
	if (unlikely(list_empty(&space->in_pool)) && space->pool->settings.refbit != TH_REFBIT_EXACT)
		return jiffies_to_msecs(jiffies);
	return space->virtual_time;
}

static inline struct th_space *th_space_get(struct th_space *space)
{
	refcount_inc(&space->refs);
	return space;
}

int th_spaces_init(int (*sync)(struct super_block *sb, int wait));
void th_spaces_exit(void);
bool th_is_our_inode(const struct inode *inode);
struct th_family *th_family_create(struct th_pool *pool, bool shared_device);
void th_family_put(struct th_family *family);
int th_family_check_unused(struct th_family *family);
struct th_space *th_space_create(struct th_family *family);
struct file *th_space_open(struct th_space *space, int flags, const struct file_operations *fops);
void th_space_destroy(struct th_space *space);
void th_space_put(struct th_space *space);
struct th_space *th_space_next(struct th_pool *pool, struct th_space *space);
void th_space_set_owner(struct th_space *space);
void th_space_follow_cgroup(struct th_space *space);

#endif
