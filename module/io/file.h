/* SPDX-License-Identifier: GPL-2.0 */
/* Reading and writing a file from within the kernel: a store, or a lower file. */
#ifndef _TWOHAND_IO_FILE_H
#define _TWOHAND_IO_FILE_H

#include <linux/bits.h>
#include <linux/types.h>

struct file;
struct iov_iter;

#define TH_MOVE_STORE		BIT(0)	/* the file is the store */
#define TH_MOVE_DIRECT		BIT(1)	/* by direct I/O, if the file system has it */
#define TH_MOVE_UNCACHED	BIT(2)	/* leave none of it in the file's page cache */

int th_file_move(struct file *file, struct iov_iter *iter, loff_t pos, unsigned int how);

#endif
