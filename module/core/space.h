/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Pages, the spaces that hold them, and the families that spaces belong to.
 * Unless a comment says otherwise, th_pool.lock guards their fields.
 */
#ifndef _TWOHAND_SPACE_H
#define _TWOHAND_SPACE_H

#include <linux/refcount.h>
#include <linux/twohand.h>
#include <linux/xarray.h>

#include "io.h"

#define TH_SPACE_PAGES	((u32)(TWOHAND_SPACE_BYTES >> PAGE_SHIFT))
#define TH_MAX_SPACES	16384
#define TH_MAX_WEIGHT	10000
#define TH_PINNED	XA_MARK_0
#define TH_WRITE_DUE	XA_MARK_1	/* the next fault copies the page, even for a read */

enum th_page_kind { TH_ANONYMOUS, TH_FILE_DATA, TH_EXECUTABLE };

/**
 * struct th_page - a page's identity, which outlasts its frame
 * @space: the sharer that is charged for it, or NULL once there is none
 * @index: its place, which is the same in every sharer
 * @frame: or TH_NO_FRAME
 * @slot: or TH_NO_SLOT. An anonymous page with neither is all zeros.
 * @last_use: the virtual time at which it was last seen in use
 * @nr_spaces: spaces that hold it; more than one after a fork
 * @pins: nr_spaces that pinned it
 * @hint: what the policy said of its miss
 * @kind: enum th_page_kind; fixed, except that file data can turn executable
 * @announced: @hint is valid
 * @used: @last_use is valid
 * @read_failed: the latest attempt to read it failed
 * @wanted_back: in the working set when its space was swapped out
 */
struct th_page {
	struct th_space *space;
	u32 index;
	u32 frame;
	u32 slot;
	u32 last_use;
	u16 nr_spaces;
	u16 pins;
	u8 hint;
	u8 kind;
	u8 announced:1, used:1, read_failed:1, wanted_back:1;
};

/*
 * What open() creates: an address_space, which is the reverse map, and one
 * space. Only a private family has more, one for each process. They share the
 * reverse map because fork() links the child's VMAs into the parent's.
 */
struct th_family {
	refcount_t refs;		/* the open file, and each space */
	struct inode *inode;
	struct list_head spaces;
	struct th_space *first;		/* NULL once a process has claimed it */
	bool is_private;
	bool is_shared_device;			/* /dev/twohand-shared */
	bool in_use;			/* mapped or pinned, now or earlier */

	struct file *file;		/* where the pages live, if not in the store */
	struct th_backing backing;	/* of @file */
	struct llist_head writes;	/* transfers that wait for @writer */
	struct work_struct writer;
	struct work_struct closer;
	struct completion closed;
};

enum th_space_state { TH_RUNNING, TH_SWAPPED, TH_RETURNING };

struct th_space {
	refcount_t refs;
	u32 id;
	struct th_family *family;
	struct list_head in_pool;
	struct list_head in_family;
	bool dead;
	bool incomplete;		/* fork ran out of memory */
	bool closing;			/* its file is getting the last writes */

	/* Anyone may add a new page. Replacing or removing one takes th_pool.lock. */
	struct xarray pages;
	atomic_long_t nr_pages;
	struct mutex layout_lock;
	bool frozen;			/* faults wait, for a fork or a discard */
	const struct mm_struct *mm;	/* of a private space; compared, never followed */
	unsigned long nr_vmas;		/* likewise */

	struct pid *owner;
	unsigned long killed_at;	/* jiffies, or 0 */
	u32 resident;
	u32 pinned;
	u64 misses;

	/* share.c */
	u32 size;			/* as th_rmap_measure() last found it */
	u32 size_covered;
	u32 weight, min, max;
	u32 share;			/* it replaces its own pages at this size */
	u32 guarantee;			/* others may take its pages above this size */
	bool share_denied;		/* pff found no frame to give */

	/* usage.c */
	u32 virtual_time;
	u32 working_set;
	u32 measured_at;		/* virtual time */
	u32 fault_rate;
	u64 misses_before;
	u64 cpu_ns;			/* of @owner at the last look, or 0 */
	u64 cpu_carry_ns;
	unsigned long active_at;	/* jiffies */

	/* swapper.c */
	enum th_space_state state;
	unsigned long state_since;	/* jiffies */
	bool awaited;			/* a fault waits for its return */

	/* fetch.c */
	u32 sequence_next;
	u32 sequence_pages;

	/* refbit=exact: indices of the pages that may be mapped, oldest first */
	u32 window[TH_EXACT_WINDOW_MAX];
	u32 nr_mapped;
};

#define th_for_each_space(space) list_for_each_entry(space, &th_pool.spaces, in_pool)

static inline struct address_space *th_mapping(const struct th_space *space)
{
	return space->family->inode->i_mapping;
}

static inline u64 th_page_key(const struct th_page *page)
{
	return th_key(page->space->id, page->index);
}

static inline struct th_frame *th_page_frame(const struct th_page *page)
{
	return page->frame == TH_NO_FRAME ? NULL : th_frame(page->frame);
}

static inline bool th_page_needs_copy(const struct th_page *page)
{
	return page->nr_spaces > 1 || (th_page_frame(page) && th_page_frame(page)->copy_on_write);
}

static inline struct th_backing *th_page_backing(const struct th_page *page)
{
	return page->kind == TH_ANONYMOUS ? &th_store.backing : &page->space->family->backing;
}

/* Tells the policy, once, that the page is on its way in. */
static inline void th_page_announce(struct th_page *page)
{
	if (!page->announced)
		page->hint = th_engine_miss(th_pool.engine, th_page_key(page));
	page->announced = true;
}

static inline void th_count_by_kind(const struct th_page *page, u64 *anon, u64 *file, u64 *exec)
{
	++*(page->kind == TH_ANONYMOUS ? anon : page->kind == TH_FILE_DATA ? file : exec);
}

static inline void th_page_used(struct th_page *page)
{
	page->last_use = page->space->virtual_time;
	page->used = true;
}

static inline bool th_page_in_working_set(const struct th_page *page)
{
	return page->used &&
	       page->space->virtual_time - page->last_use < th_pool.settings.ws_window;
}

static inline struct th_space *th_space_get(struct th_space *space)
{
	refcount_inc(&space->refs);
	return space;
}

/* page.c */
size_t th_pages_bytes(void);
struct th_page *th_page_alloc(struct th_space *space, u32 index);
int th_page_create(struct th_space *space, u32 index);
void th_page_leave(struct th_page *page, struct th_space *space);
void th_space_freeze(struct th_space *space, u32 first, u32 last);
void th_space_thaw(struct th_space *space);
void th_pages_discard(struct th_space *space, u32 first, u32 last);

/* space.c */
int th_spaces_init(void);
void th_spaces_exit(void);
struct th_family *th_family_create(void);
void th_family_close(struct th_family *family);
void th_family_put(struct th_family *family);
struct th_space *th_family_find(struct th_family *family, const struct mm_struct *mm);
int th_family_check_unused(struct th_family *family);
struct th_space *th_space_create(struct th_family *family);
void th_space_destroy(struct th_space *space);
void th_space_put(struct th_space *space);
struct th_space *th_space_next(struct th_space *space);
void th_space_set_owner(struct th_space *space);
void th_space_describe(struct th_space *space, struct twohand_space *info);

/* private.c */
int th_private_enable(struct th_family *family);
int th_private_map(struct th_family *family, struct vm_area_struct *vma);
void th_private_open(struct vm_area_struct *vma);
void th_private_close(struct vm_area_struct *vma);

/* attach.c */
int th_attach(struct th_family *family, int fd);
int th_attached_check_map(struct th_family *family, struct vm_area_struct *vma);
bool th_file_has_page(struct th_family *family, u32 index);
void th_file_submit(struct th_io *io);
int th_attached_write(struct th_family *family, u32 first, u32 last);
void th_attached_close(struct th_family *family);

/* pin.c */
int th_pin(struct th_space *space, u32 first, u32 last);
int th_unpin(struct th_space *space, u32 first, u32 last);
void th_page_unpin(struct th_page *page, struct th_space *space);

#endif
