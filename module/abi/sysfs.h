/* SPDX-License-Identifier: GPL-2.0 */
/* The files in /sys/class/misc/twohand. */
#ifndef _TWOHAND_ABI_SYSFS_H
#define _TWOHAND_ABI_SYSFS_H

struct attribute_group;

const struct attribute_group **th_sysfs_groups(void);

#endif
