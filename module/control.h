/* SPDX-License-Identifier: GPL-2.0 */
/* The front ends: devices, sysfs and debugfs, and the tunables behind them. */
#ifndef _TWOHAND_CONTROL_H
#define _TWOHAND_CONTROL_H

#include "pool.h"

/* tune.c */
int th_tune_init(void);
void th_tune_exit(void);
int th_tune_one(int id, const char *text);
int th_tune_words(char *words);
void th_tune_read(struct th_settings *settings);

/* device.c */
int th_devices_register(void);
void th_devices_unregister(void);
int th_shared_device_drop(void);

/* ioctl.c */
long th_ioctl(struct file *file, unsigned int command, unsigned long argument);

/* sysfs.c */
const struct attribute_group **th_sysfs_groups(void);

/* debugfs.c */
void th_debugfs_create(void);
void th_debugfs_remove(void);

/* inspect.c */
void th_inspect_create(struct dentry *folder);

#endif
