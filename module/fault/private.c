// SPDX-License-Identifier: GPL-2.0
/*
 * Private families: a space for each process, copied on fork. A copy has the same page
 * records as the original, and so uses the same frames and slots until one side
 * writes. A VMA's private data is its space.
 */
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/twohand.h>
#include <linux/xarray.h>

#include "core/frame.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"
#include "core/user.h"
#include "fault/fault.h"
#include "fault/private.h"

int th_private_enable(struct th_family *family)
{
	int err;

	th_pool_lock();
	err = th_family_check_unused(family);
	if (!err)
		family->is_private = true;
	th_pool_unlock();
	return err;
}

/*
 * Adds @vma to its process's space, if that has one. The process's mmap lock is held
 * for writing, so th_private_close() cannot destroy the space meanwhile.
 */
static bool join_own_space(struct th_family *family, struct vm_area_struct *vma)
{
	struct th_space *space;

	th_pool_lock();
	space = th_family_find(family, vma->vm_mm);
	/* The first process to map anything gets the space that open() made. */
	family->first = NULL;
	if (space) {
		space->mm = vma->vm_mm;
		space->nr_vmas++;
	}
	th_pool_unlock();
	vma->vm_private_data = space;
	return space;
}

static int start_space(struct th_family *family, struct vm_area_struct *vma)
{
	struct th_space *space = th_space_create(family);

	if (IS_ERR(space))
		return PTR_ERR(space);
	th_pool_lock();
	space->mm = vma->vm_mm;
	space->nr_vmas = 1;
	th_pool_unlock();
	vma->vm_private_data = space;
	return 0;
}

int th_private_map(struct th_family *family, struct vm_area_struct *vma)
{
	return join_own_space(family, vma) ? 0 : start_space(family, vma);
}

/* Gives the child one page of its parent. */
static int inherit_page(struct th_space *child, struct th_page *page)
{
	struct th_frame *frame;
	bool lent;
	int err;

	err = th_user_check_bytes(child->family->user) ?: th_page_insert(child, page);
	if (err)
		return err;
	th_pool_lock();
	frame = th_page_frame(page);
	/* If writes to the page go to a copy already, no device can be writing to this frame. */
	lent = frame && frame->state != TH_READING && !th_page_needs_copy(page) &&
	       th_frame_lent(frame);
	page->nr_spaces++;
	th_pool_unlock();
	if (!lent)
		return 0;

	/*
	 * A device may be writing to the frame, so the parent must keep it for itself.
	 * The child gets a copy now. If the copy fails, the child loses the page.
	 */
	err = th_fault_in(child, page->index, true);
	th_pool_lock();
	if (xa_load(&child->pages, page->index) == page) {
		th_page_erase(child, page->index);
		th_page_leave(page, child);
	}
	frame = th_page_frame(page);
	if (frame)
		frame->copy_on_write = false;
	th_pool_flush_unlock();
	return err;
}

/*
 * Other threads of the parent run on, but their faults wait, so the child sees
 * each write up to some moment and none after it. With faults waiting and
 * layout_lock held, no page leaves the parent.
 */
static int copy_space(struct th_space *parent, struct th_space *child)
{
	struct th_page *page;
	unsigned long index;
	int err = 0;

	if (parent->incomplete)
		return -ENXIO;
	mutex_lock(&parent->layout_lock);
	th_pool_lock();
	th_space_freeze(parent, 0, TH_SPACE_PAGES - 1);
	child->weight = parent->weight;
	child->max = parent->max;
	th_record(TWOHAND_EVENT_FORK, child, parent->id, 1);
	th_pool_unlock();

	xa_for_each(&parent->pages, index, page) {
		err = inherit_page(child, page);
		if (err)
			break;
		cond_resched();
	}
	if (err) {
		mutex_lock_nested(&child->layout_lock, SINGLE_DEPTH_NESTING);
		th_pages_discard(child, 0, TH_SPACE_PAGES - 1);
		mutex_unlock(&child->layout_lock);
	}

	th_pool_lock();
	th_space_thaw(parent);
	th_pool_unlock();
	mutex_unlock(&parent->layout_lock);
	return err;
}

/*
 * A VMA was split, moved, or copied by fork(). This call cannot fail, so a child
 * whose space could not be made is left with none, and gets SIGBUS.
 */
void th_private_open(struct vm_area_struct *vma)
{
	struct th_space *from = vma->vm_private_data, *child;
	int err;

	if (!from || join_own_space(from->family, vma))
		return;
	err = start_space(from->family, vma);
	if (err)
		goto fail;
	child = vma->vm_private_data;
	err = copy_space(from, child);
	if (!err)
		return;
	/* Keep the space, so that the child's other VMAs join it and do not try again. */
	th_pool_lock();
	child->incomplete = true;
	th_pool_unlock();
fail:
	th_fail(err, "fork could not copy space %u (error %d): the child will get SIGBUS",
		from->id, err);
}

void th_private_close(struct vm_area_struct *vma)
{
	struct th_space *space = vma->vm_private_data;
	bool last;

	if (!space)
		return;
	th_pool_lock();
	last = !--space->nr_vmas;
	if (last)
		space->mm = NULL;
	th_pool_unlock();
	if (last)
		th_space_destroy(space);
}
