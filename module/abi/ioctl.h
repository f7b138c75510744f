/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls, which <linux/twohand.h> describes. */
#ifndef _TWOHAND_ABI_IOCTL_H
#define _TWOHAND_ABI_IOCTL_H

struct file;

struct th_space *th_device_space(struct file *file);
long th_ioctl(struct file *file, unsigned int command, unsigned long argument);

#endif
