// SPDX-License-Identifier: GPL-2.0
/*
 * A child's space gets an alias for each of its parent's pages, and so uses the same frames and
 * slots until one side writes. The parent keeps its PTEs, read-only. The child starts with none.
 *
 * fork() links each of the child's VMAs beside its parent's, so the child's file must begin with
 * the parent's reverse map. That is right, but slow among many relatives. So the space is soon
 * settled: parent or child, whichever first returns to user mode, moves the VMAs to the space's
 * own reverse map.
 */
#include <linux/file.h>
#include <linux/mm.h>
#include <linux/mmu_notifier.h>
#include <linux/mutex.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/twohand.h>

#include "compat.h"
#include "core/frame.h"
#include "core/layout.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/rmap.h"
#include "core/space.h"
#include "core/user.h"
#include "fault/fault.h"
#include "fault/fork.h"
#include "fault/private.h"

struct settler {
	struct callback_head work;
	struct file *file;
};

static void settle(struct callback_head *work)
{
	struct settler *settler = container_of(work, struct settler, work);
	struct th_space *space = settler->file->private_data;

	if (!th_space_settled(space) && mmget_not_zero(space->mm)) {
		if (!mmap_write_lock_killable(space->mm)) {
			if (!th_space_settled(space) && !space->file_shared)
				th_rmap_settle(space);
			mmap_write_unlock(space->mm);
		}
		mmput(space->mm);
	}
	fput(settler->file);
	kfree(settler);
}

/* The caller has a reference to the space's file. This takes another until it is done. */
static void send_settler(struct th_space *space)
{
	struct settler *settler = kmalloc(sizeof(*settler), GFP_KERNEL | __GFP_NOFAIL);

	settler->file = get_file(space->file);
	th_before_return(&settler->work, settle);
}

/* For a fault of the process itself, which may run long before its parent does. */
void th_settle_soon(struct th_space *space)
{
	if (!(current->flags & (PF_EXITING | PF_KTHREAD)) && !xchg(&space->settler_sent, true))
		send_settler(space);
}

static void protect_pages(struct th_space *parent, pgoff_t first, pgoff_t last)
{
	struct th_pool *pool = parent->pool;
	void *entries[TH_ENTRIES];
	struct th_page *page;
	u32 i, count, n = 0;

	while ((count = th_entries_next(parent, &first, last, entries))) {
		for (i = 0; i < count; i++) {
			page = th_entry_page(entries[i]);
			if (page->has_frame && !page->aliases)
				th_rmap_protect(&pool->cursor, th_page_frame(pool, page));
			th_pool_relax_every(pool, &n);
		}
	}
}

/* If writes to the page go to a copy already, no device can be writing to its frame. */
static bool may_be_under_dma(struct th_pool *pool, const struct th_page *page)
{
	const struct th_frame *frame = th_page_frame(pool, page);

	return frame && frame->state != TH_READING && !th_page_needs_copy(pool, page) && th_frame_lent(frame);
}

/* The parent must keep such a frame for itself, so the child gets a copy now. Drops the lock. */
static int copy_at_once(struct th_pool *pool, struct th_alias *alias)
{
	struct th_space *child = alias->space;
	int err;

	th_pool_unlock(pool);
	err = th_fault_in(child, alias->index, true);
	if (err) {
		mutex_lock_nested(&child->layout_lock, SINGLE_DEPTH_NESTING);
		th_pages_discard(child, alias->index, alias->index);
		mutex_unlock(&child->layout_lock);
	}
	th_pool_lock(pool);
	if (alias->page->has_frame)
		th_page_frame(pool, alias->page)->copy_on_write = false;
	return err;
}

/* Turns @count of the parent's entries into the child's. */
static int inherit(struct th_space *child, void **entries, u32 count)
{
	struct th_pool *pool = child->pool;
	struct th_alias *aliases;
	bool lent;
	int err;
	u32 i;

	err = th_user_check_bytes(child->family->user);
	if (err)
		return err;
	aliases = th_aliases_alloc(child, count);
	if (!aliases)
		return -ENOMEM;
	for (i = 0; i < count; i++) {
		aliases[i] = (struct th_alias){
			.page = th_entry_page(entries[i]),
			.space = child,
			.index = th_entry_index(entries[i]),
		};
		entries[i] = th_alias_entry(&aliases[i]);
	}
	err = th_entries_insert(child, entries, &count, 0);

	th_pool_lock(pool);
	for (i = 0; i < count; i++) {
		lent = may_be_under_dma(pool, aliases[i].page);
		th_alias_add(&aliases[i]);
		if (lent)
			err = copy_at_once(pool, &aliases[i]) ?: err;
	}
	th_pool_unlock(pool);
	return err;
}

/*
 * Other threads of the parent run on, but cannot set a PTE in the range until fork() ends. So the
 * child sees each thread's writes up to some moment, and none after it.
 */
static int copy_range(struct th_space *parent, struct th_space *child, pgoff_t first, pgoff_t last)
{
	struct th_pool *pool = parent->pool;
	void *entries[TH_ENTRIES];
	int err = 0;
	u32 count;

	if (!th_has_pages(parent, first, last))
		return 0;
	mutex_lock(&parent->layout_lock);
	if (mm_has_notifiers(parent->mm) || th_why_no_accessed_bit())
		th_unmap(parent, first, last - first + 1);
	/* Pages under mlock would otherwise pass for lent: see th_drain_cpus(). */
	if (parent->mm->locked_vm)
		th_drain_this_cpu(NULL);
	th_pool_lock(pool);
	th_space_freeze(parent);
	protect_pages(parent, first, last);
	th_pool_flush_unlock(pool);

	while (!err && (count = th_entries_next(parent, &first, last, entries))) {
		err = inherit(child, entries, count);
		cond_resched();
	}

	th_pool_lock(pool);
	th_space_thaw(parent);
	th_pool_unlock(pool);
	mutex_unlock(&parent->layout_lock);
	return err;
}

static struct file *start_child(struct th_space *parent, struct mm_struct *mm)
{
	struct th_pool *pool = parent->pool;
	struct file *file = th_private_create(parent->family, mm);
	struct th_space *child;

	if (IS_ERR(file))
		return file;
	child = file->private_data;
	child->host = parent->mapping->host;
	ihold(child->host);
	file->f_mapping = parent->mapping;
	th_pool_lock(pool);
	WRITE_ONCE(child->mapping, parent->mapping);
	child->weight = parent->weight;
	child->max = parent->max;
	child->incomplete = parent->incomplete;
	th_record(TWOHAND_EVENT_FORK, child, parent->id, 1);
	th_pool_unlock(pool);
	/* This also keeps the file open until fork() has taken its references. */
	send_settler(child);
	return file;
}

/* Newer kernels link the VMA, and take its reference to the file, only after open(). */
static void give_file(struct vm_area_struct *vma, struct file *file)
{
	if (th_rmap_has(vma->vm_private_data, vma))
		vma_set_file(vma, file);
	else
		vma->vm_file = file;
	WRITE_ONCE(vma->vm_private_data, file->private_data);
}

static int copy_vma_pages(struct th_space *parent, struct th_space *child, struct vm_area_struct *vma,
			  bool is_first)
{
	if (child->incomplete)
		return 0;
	if (parent->family->adopts)
		return copy_range(parent, child, vma->vm_pgoff, vma->vm_pgoff + vma_pages(vma) - 1);
	/* A private space also has pages that are not mapped just now. */
	return is_first ? copy_range(parent, child, 0, parent->end - 1) : 0;
}

/*
 * A VMA was split, moved, or copied by fork(). This call cannot fail, so a child whose space
 * could not be made or filled gets SIGBUS. With no space, its VMA keeps the parent's file, which
 * must then keep its reverse map.
 */
void th_fork_open(struct vm_area_struct *vma)
{
	struct th_space *parent = vma->vm_private_data, *child;
	struct file *file;
	bool is_first;
	int err;

	if (!parent || parent->mm == vma->vm_mm)
		return;
	if (th_fork_copies_ptes(vma))
		th_unmap(parent, vma->vm_pgoff, vma_pages(vma));
	file = th_private_find(parent->family->adopts ? NULL : parent->family, vma->vm_mm);
	is_first = !file;
	file = file ?: start_child(parent, vma->vm_mm);
	if (IS_ERR(file)) {
		err = PTR_ERR(file);
		WRITE_ONCE(vma->vm_private_data, NULL);
		parent->file_shared = true;
		goto fail;
	}
	child = file->private_data;
	give_file(vma, file);
	fput(file);
	err = copy_vma_pages(parent, child, vma, is_first);
	if (!err)
		return;
	th_pool_lock(child->pool);
	child->incomplete = true;
	th_pool_unlock(child->pool);
	mutex_lock(&child->layout_lock);
	th_pages_discard(child, 0, child->end - 1);
	mutex_unlock(&child->layout_lock);
fail:
	th_fail(err, "fork could not copy space %u (error %d): the child will get SIGBUS",
		parent->id, err);
}
