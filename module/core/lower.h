/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lower file holds a space's pages in place of the store. It is either attached to the space
 * of an open device, or cached for a mount: see files/inode.c.
 *
 * A clean page of a file may not be written to. It first gets room on the disk, and then becomes
 * dirty, which it stays until a write-back succeeds while nobody else has a reference to it.
 */
#ifndef _TWOHAND_CORE_LOWER_H
#define _TWOHAND_CORE_LOWER_H

#include <linux/completion.h>
#include <linux/fs.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/pfn.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "core/space.h"

struct th_frame;
struct th_page;

/* Unless a comment says otherwise, the pool's lock guards the fields. */
struct th_lower {
	struct th_space *space;
	struct file *reader;
	struct file *writer;		/* set once, under @lock. It keeps other writers out */
	struct mutex lock;		/* one sync, pause or opening of @writer at a time */
	u32 transfers;			/* pages that are being read, written or given room */
	u32 failures;			/* of write-backs; it wraps */
	int error;			/* of the latest such failure */

	struct list_head in_dirty;	/* in pool->dirty_files, while it has dirty pages */
	unsigned long dirtied_at;	/* when it joined the end of that list (jiffies) */

	/* For an attached file */
	struct xarray twins;		/* see io/twin.c */
	bool blocks_write_seal;		/* we count as a writable mapping of the file */

	/* For a cached file */
	u32 opens;			/* this and the next three are under files/inode.c's own lock */
	const struct inode *upper;	/* FUSE's inode for it, while it has @upper_opens */
	u32 upper_opens;
	struct hlist_node by_upper;
	bool denies_writers;		/* @reader does, until there is a @writer. Under @lock */
	bool stops_times;		/* we have set the inode's S_NOCMTIME. Likewise */
	int (*modified)(struct th_space *space);	/* brings its times and size up to date */

	/* For fault/close.c */
	struct delayed_work closer;
	struct completion closed;
	bool lingers;			/* it outlives its last close, for pages that are lent */
};

/* While a write() is under way, a cached file can be longer than its lower file. */
static inline loff_t th_file_size(const struct th_space *space)
{
	return i_size_read(space->family->caches ? space->inode : space->lower->reader->f_mapping->host);
}

static inline pgoff_t th_file_pages(const struct th_space *space)
{
	return PFN_UP((u64)th_file_size(space));
}

static inline bool th_file_has_page(const struct th_space *space, pgoff_t index)
{
	return (loff_t)index << PAGE_SHIFT < th_file_size(space);
}

struct th_lower *th_lower_alloc(struct file *reader);
void th_lower_install(struct th_space *space, struct th_lower *lower);
void th_lower_dirty(struct th_frame *frame);
void th_lower_clean(const struct th_page *page);
void th_lower_abandon(struct th_space *space, pgoff_t first, pgoff_t last);

#endif
