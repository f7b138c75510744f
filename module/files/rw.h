/* SPDX-License-Identifier: GPL-2.0 */
/* read() and write() of a cached file. */
#ifndef _TWOHAND_FILES_RW_H
#define _TWOHAND_FILES_RW_H

#include <linux/fs.h>

ssize_t th_cached_read(struct kiocb *iocb, struct iov_iter *to);
ssize_t th_cached_write(struct kiocb *iocb, struct iov_iter *from);

#endif
