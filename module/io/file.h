/* SPDX-License-Identifier: GPL-2.0 */
/* Transfers to and from files. */
#ifndef _TWOHAND_IO_FILE_H
#define _TWOHAND_IO_FILE_H

#include <linux/types.h>

struct file;
struct th_family;
struct th_io;

ssize_t th_file_transfer(struct file *file, struct th_io *io, loff_t pos, size_t bytes);

/* These are for attached files. */
void th_file_take(struct th_family *family, struct file *file);
bool th_file_has_page(struct th_family *family, pgoff_t index);
void th_file_submit(struct th_io *io);

#endif
