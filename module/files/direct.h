/* SPDX-License-Identifier: GPL-2.0 */
/* Direct I/O on a cached file, which bypasses the pool and agrees with it. */
#ifndef _TWOHAND_FILES_DIRECT_H
#define _TWOHAND_FILES_DIRECT_H

#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/uio.h>

struct th_space;

/*
 * We do not hear of an fcntl() that clears O_DIRECT, as dd does for its last block. So a call that
 * no disk could take goes through the pool, and does not fail.
 */
static inline bool th_is_direct(const struct kiocb *iocb, const struct iov_iter *iter)
{
	return iocb->ki_flags & IOCB_DIRECT && IS_ALIGNED(iocb->ki_pos | iov_iter_count(iter), SECTOR_SIZE);
}

/* These move a first part of @iter, and return how many bytes or an error. */
ssize_t th_direct_read(struct th_space *space, loff_t pos, struct iov_iter *to);
ssize_t th_direct_write(struct th_space *space, loff_t pos, struct iov_iter *from);

#endif
