// SPDX-License-Identifier: GPL-2.0
/* A store on a block device, by bios, or in a file, by direct I/O. */
#include <linux/bio.h>
#include <linux/blk-cgroup.h>
#include <linux/blk-mq.h>
#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <linux/twohand.h>
#include <linux/uio.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "core/log.h"
#include "core/slot.h"
#include "io/disk.h"
#include "io/exclusive.h"
#include "io/file.h"
#include "io/io.h"
#include "io/store.h"

static struct file *file;
static struct block_device *device;
static bool obeys_nowait;

/* The header takes the first page. */
static loff_t offset_of(u32 slot)
{
	return ((loff_t)slot + 1) << PAGE_SHIFT;
}

static void submit_work(struct work_struct *work);

static void finish(struct th_io *io)
{
	if (io->error == -EAGAIN && io->bio.bi_opf & REQ_NOWAIT)
		th_io_defer(io, th_queues.store, submit_work);
	else
		th_io_finish(io);
}

static void finish_work(struct work_struct *work)
{
	finish(container_of(work, struct th_io, work));
}

static void block_end_io(struct bio *bio)
{
	struct th_io *io = container_of(bio, struct th_io, bio);

	io->error = blk_status_to_errno(bio->bi_status);
	bio_uninit(bio);
	if (atomic_dec_and_test(&io->unfinished))
		th_io_defer(io, th_queues.store, finish_work);
}

/* A RAM disk is done before submit_bio() returns, and then needs no worker. */
static void send_bio(struct th_io *io, blk_opf_t operation)
{
	struct bio *bio = &io->bio;
	u32 i;

	bio_init(bio, device, io->vecs, io->nr, operation);
	/* The limits of a fault's cgroup would make it wait all the same, and others behind it. */
	if (operation & REQ_NOWAIT)
		bio_associate_blkg_from_css(bio, blkcg_root_css);
	bio->bi_iter.bi_sector = offset_of(io->position) >> SECTOR_SHIFT;
	bio->bi_end_io = block_end_io;
	for (i = 0; i < io->nr; i++)
		__bio_add_page(bio, io->vecs[i].bv_page, PAGE_SIZE, 0);
	atomic_set(&io->unfinished, 2);
	submit_bio(bio);
	if (atomic_dec_and_test(&io->unfinished))
		finish(io);
}

static void block_submit(struct th_io *io)
{
	send_bio(io, io->write ? REQ_OP_WRITE | REQ_SYNC : REQ_OP_READ);
}

static void submit_work(struct work_struct *work)
{
	block_submit(container_of(work, struct th_io, work));
}

/*
 * submit_bio() can block on any other device, and the task cannot be killed there. Writes come
 * from a worker already. Reads come from faults, so one goes to a worker unless the device
 * takes it at once.
 */
static void queued_submit(struct th_io *io)
{
	if (io->write)
		block_submit(io);
	else if (obeys_nowait)
		send_bio(io, REQ_OP_READ | REQ_NOWAIT);
	else
		th_io_defer(io, th_queues.store, submit_work);
}

static void file_work(struct work_struct *work)
{
	struct th_io *io = container_of(work, struct th_io, work);
	unsigned int flags = memalloc_noio_save();
	struct iov_iter iter;

	iov_iter_bvec(&iter, io->write ? WRITE : READ, io->vecs, io->nr, io->nr * PAGE_SIZE);
	io->error = th_file_move(file, &iter, offset_of(io->position), TH_MOVE_STORE) ?:
		    iov_iter_count(&iter) ? -EIO : 0;
	memalloc_noio_restore(flags);
	th_io_finish(io);
}

/* A worker does the I/O: it locks the inode, which a fault may not do under the mmap lock. */
static void file_submit(struct th_io *io)
{
	th_io_defer(io, th_queues.store_file, file_work);
}

static void disk_close(void)
{
	th_exclusive_close(file);
}

static const struct th_store_ops block_ops = { .submit = block_submit, .close = disk_close, .synchronous = true };
static const struct th_store_ops queued_ops = { .submit = queued_submit, .close = disk_close };
static const struct th_store_ops file_ops = { .submit = file_submit, .close = disk_close };

static int read_header(struct twohand_store_header *header)
{
	struct bio_vec vec = { .bv_page = alloc_page(GFP_KERNEL), .bv_len = PAGE_SIZE };
	struct iov_iter iter;
	loff_t pos = 0;
	ssize_t got;

	if (!vec.bv_page)
		return -ENOMEM;
	iov_iter_bvec(&iter, READ, &vec, 1, PAGE_SIZE);
	got = vfs_iter_read(file, &iter, &pos, 0);
	if (got == PAGE_SIZE)
		memcpy(header, page_address(vec.bv_page), sizeof(*header));
	put_page(vec.bv_page);
	return got < 0 ? got : 0;
}

static int check(const char *path)
{
	struct twohand_store_header header = {};
	u64 slots, room;
	int err;

	if (device && bdev_read_only(device))
		return th_refuse(-EROFS, "store %s is read-only: give another", path);
	err = read_header(&header);
	if (err)
		return th_refuse(err, "store %s cannot be read (error %d): give another",
				 path, err);
	if (memcmp(header.magic, TWOHAND_STORE_MAGIC, sizeof(header.magic)))
		return th_refuse(-EINVAL, "store %s was not prepared: run 'twohand mkstore' on it", path);
	if (le32_to_cpu(header.version) != TWOHAND_STORE_VERSION ||
	    le32_to_cpu(header.page_size) != PAGE_SIZE)
		return th_refuse(-EINVAL, "store %s has format %u and %u-byte pages: run 'twohand mkstore' on it again",
				 path, le32_to_cpu(header.version), le32_to_cpu(header.page_size));
	slots = le64_to_cpu(header.slots);
	room = i_size_read(file->f_mapping->host) >> PAGE_SHIFT;
	if (!slots || slots >= room)
		return th_refuse(-EINVAL, "store %s is shorter than its header says: run 'twohand mkstore' on it again",
				 path);
	th_store.slots = min_t(u64, slots, TH_NO_SLOT - 1);
	return device ? 0 : th_check_reserved(file, path);
}

/*
 * Stacked devices may wait despite REQ_NOWAIT, as may drivers that say that they block, such as
 * nbd. null_blk says so too, but only because its writes allocate memory.
 */
static bool can_promise_not_to_wait(void)
{
	struct request_queue *queue = bdev_get_queue(device);

	return queue_is_mq(queue) && bdev_nowait(device) &&
	       (!(queue->tag_set->flags & BLK_MQ_F_BLOCKING) || strstarts(device->bd_disk->disk_name, "nullb"));
}

int th_disk_store_open(const char *path)
{
	int err;

	file = th_exclusive_open(path);
	if (IS_ERR(file))
		return PTR_ERR(file);
	th_store.ops = &file_ops;
	if (S_ISBLK(file_inode(file)->i_mode)) {
		device = I_BDEV(file->f_mapping->host);
		th_store.ops = th_bdev_synchronous(device) ? &block_ops : &queued_ops;
		obeys_nowait = can_promise_not_to_wait();
	}
	err = check(path);
	if (err)
		disk_close();
	return err;
}
