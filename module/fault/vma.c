// SPDX-License-Identifier: GPL-2.0
/*
 * mmap() and the VMA operations. Mappings are ordinary shared file mappings of
 * ordinary pages, so the kernel splits, moves, protects and pins them unaided.
 */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/sched/task_stack.h>
#include <linux/xarray.h>
#include <asm/syscall.h>

#include "compat.h"
#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/rmap.h"
#include "core/space.h"
#include "fault/attach.h"
#include "fault/fault.h"
#include "fault/private.h"
#include "fault/vma.h"

/*
 * Drops the mmap lock or the VMA's lock before it waits, so that other threads can
 * still unmap.
 */
static vm_fault_t wait_and_retry(struct vm_fault *vmf, const struct th_fault *f)
{
	struct file *file = vmf->vma->vm_file;

	if (vmf->flags & FAULT_FLAG_RETRY_NOWAIT)
		return VM_FAULT_RETRY;
	get_file(file);
	th_space_get(f->claim.space);
	th_release_fault_lock(vmf);
	th_fault_wait(f);
	th_space_put(f->claim.space);
	fput(file);
	return VM_FAULT_RETRY;
}

/*
 * A copy on write has to wait for a frame. It cannot wait in page_mkwrite(), whose
 * caller has a reference to the old frame: another writing task may be waiting for that
 * very frame. So this unmaps the page and marks it, and the next fault waits and makes
 * the copy.
 */
static vm_fault_t write_later(struct th_space *space, u32 index)
{
	xa_set_mark(&space->pages, index, TH_WRITE_DUE);
	th_unmap(th_mapping(space), index, 1);
	return VM_FAULT_NOPAGE;
}

/* On 0, @f->folio is locked and has a reference. */
static vm_fault_t resolve(struct vm_fault *vmf, struct th_fault *f)
{
	struct vm_area_struct *vma = vmf->vma;
	bool own = vma->vm_mm == current->mm, write = vmf->flags & FAULT_FLAG_WRITE;
	/* page_mkwrite() is not told who faulted. Outside a system call it is the user. */
	bool user = vmf->flags & FAULT_FLAG_USER ||
		    (vmf->flags & FAULT_FLAG_MKWRITE && own &&
		     syscall_get_nr(current, task_pt_regs(current)) < 0);
	int err;

	do {
		*f = (struct th_fault){
			.claim.space = vma->vm_private_data,
			.claim.index = vmf->pgoff,
			.claim.by_user = user,
			.claim.by_kernel = !user && own && !(current->flags & PF_KTHREAD),
			.claim.for_mlock = !user && !write && vma->vm_flags & VM_LOCKED,
			.write = write,
			.exec = vma->vm_flags & VM_EXEC,
			.from_owner = own,
			.caller_folio = vmf->page ? page_folio(vmf->page) : NULL,
		};
		err = th_fault_resolve(f);
		if (err != -EBUSY)
			break;
		if (current->flags & PF_EXITING && f->wants_frame && !th_pool.settings.dopageout)
			return VM_FAULT_SIGBUS;
		if (vmf->flags & FAULT_FLAG_MKWRITE && f->wants_frame)
			return write_later(f->claim.space, vmf->pgoff);
		if (vmf->flags & FAULT_FLAG_ALLOW_RETRY)
			return wait_and_retry(vmf, f);
		err = th_fault_wait(f);
	} while (!err);
	return err ? vmf_error(err) : 0;
}

static vm_fault_t th_vm_fault(struct vm_fault *vmf)
{
	struct th_fault f;
	vm_fault_t ret;

	/* mremap() can grow a mapping past the limit without asking. */
	if (!vmf->vma->vm_private_data || vmf->pgoff >= TH_SPACE_PAGES)
		return VM_FAULT_SIGBUS;
	ret = resolve(vmf, &f);
	if (ret)
		return ret;
	vmf->page = folio_page(f.folio, 0);
	return VM_FAULT_LOCKED | (f.kind == TH_FAULT_MAJOR ? VM_FAULT_MAJOR : 0);
}

/*
 * Defining map_pages tells the kernel that our faults can run under the VMA's lock
 * alone. It maps nothing, because neighbours that were mapped ahead would look
 * referenced.
 */
static vm_fault_t th_vm_map_pages(struct vm_fault *vmf, pgoff_t first, pgoff_t last)
{
	return 0;
}

static vm_fault_t th_vm_page_mkwrite(struct vm_fault *vmf)
{
	struct th_space *space = vmf->vma->vm_private_data;
	struct folio *folio = page_folio(vmf->page);
	struct th_fault f;
	vm_fault_t ret;

	/*
	 * A failed fork() leaves a VMA with no space. Merging with a neighbour can
	 * give it PTEs.
	 */
	if (!space || folio_lock_killable(folio))
		return VM_FAULT_SIGBUS;
	if (th_fault_may_write(space, vmf->pgoff, folio))
		return VM_FAULT_LOCKED;
	folio_unlock(folio);

	/* The copy is made here, and mapped by the next fault, which may be a read. */
	ret = resolve(vmf, &f);
	if (ret)
		return ret;
	folio_unlock(f.folio);
	folio_put(f.folio);
	return VM_FAULT_NOPAGE;
}

/*
 * Defining pfn_mkwrite makes the kernel map clean pages read-only. We need that,
 * because parts of the kernel write through a pin without marking the page dirty. The
 * function is never called for ordinary pages, so unlike page_mkwrite it adds no work
 * to a write fault.
 */
static vm_fault_t th_vm_pfn_mkwrite(struct vm_fault *vmf)
{
	return 0;
}

static const struct vm_operations_struct plain_ops = {
	.fault = th_vm_fault,
	.map_pages = th_vm_map_pages,
	.pfn_mkwrite = th_vm_pfn_mkwrite,
};

/* No map_pages: these faults must take the mmap lock, which fork() holds throughout. */
static const struct vm_operations_struct private_ops = {
	.open = th_private_open,
	.close = th_private_close,
	.fault = th_vm_fault,
	.page_mkwrite = th_vm_page_mkwrite,
};

int th_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct th_family *family = file->private_data;
	int err;

	/* VM_SHARED is clear for a shared mapping of a read-only descriptor. */
	if (!(vma->vm_flags & VM_MAYSHARE))
		return th_refuse(-EINVAL, "mmap needs MAP_SHARED, not MAP_PRIVATE; for copy-on-write use TWOHAND_SET_PRIVATE");
	if (vma->vm_pgoff >= TH_SPACE_PAGES || vma_pages(vma) > TH_SPACE_PAGES - vma->vm_pgoff)
		return th_refuse(-EINVAL, "mmap offset and length reach past the limit of 1 TiB");

	th_pool_lock();
	family->in_use = true;
	th_pool.shares_stale = true;
	th_pool_unlock();

	/* Now that it is in use, the family can no longer become private or get a file. */
	err = family->file ? th_attached_check_map(family, vma) : 0;
	if (err)
		return err;

	if (family->is_private) {
		err = th_private_map(family, vma);
		if (!err)
			vma->vm_ops = &private_ops;
		return err;
	}
	vma->vm_private_data = family->first;
	vma->vm_ops = &plain_ops;
	return 0;
}
