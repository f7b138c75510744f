/* SPDX-License-Identifier: GPL-2.0 */
/* Everything that differs between kernel releases or architectures. */
#ifndef _TWOHAND_COMPAT_H
#define _TWOHAND_COMPAT_H

#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/pagevec.h>
#include <linux/smp.h>
#include <linux/uio.h>
#include <linux/version.h>

#ifndef CONFIG_64BIT
#error "twohand needs a 64-bit kernel"
#endif

/* For changes that leave no macro to probe for. */
#define TH_LINUX_SINCE(major, minor) \
	(LINUX_VERSION_MAJOR * 100 + LINUX_VERSION_PATCHLEVEL >= (major) * 100 + (minor))

/* 6.3 made vm_flags read-only. Backports bring VM_LOCKED_MASK along with that. */
static inline void th_vma_clear_flags(struct vm_area_struct *vma, unsigned long flags)
{
#ifdef VM_LOCKED_MASK
	vm_flags_clear(vma, flags);
#else
	vma->vm_flags &= ~flags;
#endif
}

/* Since 6.6 a file fault may hold the VMA's lock in place of the mmap lock. */
static inline void th_release_fault_lock(struct vm_fault *vmf)
{
#ifdef CONFIG_PER_VMA_LOCK
	if (vmf->flags & FAULT_FLAG_VMA_LOCK) {
		vma_end_read(vmf->vma);
		return;
	}
#endif
	mmap_read_unlock(vmf->vma->vm_mm);
}

/* Since 6.8 vfs_iter_write() takes the freeze protection itself. */
static inline ssize_t th_iter_write(struct file *file, struct iov_iter *iter, loff_t *pos)
{
#if TH_LINUX_SINCE(6, 8)
	return vfs_iter_write(file, iter, pos, 0);
#else
	ssize_t written;

	file_start_write(file);
	written = vfs_iter_write(file, iter, pos, 0);
	file_end_write(file);
	return written;
#endif
}

/* Whether the device is done with a bio when submit_bio() returns. A flag since 6.3. */
static inline bool th_bdev_synchronous(struct block_device *device)
{
#if TH_LINUX_SINCE(6, 3)
	return bdev_synchronous(device);
#else
	return device->bd_disk->fops->rw_page;
#endif
}

/* lru_add_drain() is not exported, but releasing a batch calls it. Renamed in 6.5. */
static inline long th_drain_this_cpu(void *unused)
{
#if TH_LINUX_SINCE(6, 5)
	struct folio_batch none;

	folio_batch_init(&none);
	__folio_batch_release(&none);
#else
	struct pagevec none;

	pagevec_init(&none);
	__pagevec_release(&none);
#endif
	return 0;
}

/* page_mapcount() went in 6.11, and 6.1 has no inline folio_mapcount(). */
static inline int th_mapcount(struct folio *folio)
{
	return atomic_read(&folio->_mapcount) + 1;
}

/* Since 6.14 an emptied PTE table can be freed, by RCU, while its VMA remains. */
static inline void th_hold_pte_tables(void)
{
	if (IS_ENABLED(CONFIG_PT_RECLAIM))
		rcu_read_lock();
}

static inline void th_release_pte_tables(void)
{
	if (IS_ENABLED(CONFIG_PT_RECLAIM))
		rcu_read_unlock();
}

/* Neither ptep_test_and_clear_young() nor a ranged TLB flush is exported. */
#ifdef CONFIG_X86_64
#include <asm/tlbflush.h>

#define TH_HAS_ACCESSED_BIT true

/* Like the CPU, this takes no lock. If the PTE has changed, the bit just stays. */
static inline void th_pte_clear_accessed(pte_t *pte, pte_t seen)
{
	cmpxchg(&pte->pte, seen.pte, seen.pte & ~_PAGE_ACCESSED);
}

static inline void th_flush_this_tlb(void *unused)
{
	__flush_tlb_all();
}
#else
#define TH_HAS_ACCESSED_BIT false

static inline void th_pte_clear_accessed(pte_t *pte, pte_t seen)
{
}

static inline void th_flush_this_tlb(void *unused)
{
}
#endif

#endif
