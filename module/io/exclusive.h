/* SPDX-License-Identifier: GPL-2.0 */
/* Having a block device or a file to ourselves, as Linux has its swap. */
#ifndef _TWOHAND_IO_EXCLUSIVE_H
#define _TWOHAND_IO_EXCLUSIVE_H

struct file;

struct file *th_exclusive_open(const char *path);
void th_exclusive_close(struct file *file);
int th_check_reserved(struct file *file, const char *path);

struct file *th_open_data_file(struct file *file, int flags);
struct file *th_open_only_writer(struct file *file, int flags, int others);
void th_allow_other_writers(struct file *file);
bool th_deny_writers(struct file *file);

#endif
