/* SPDX-License-Identifier: GPL-2.0 */
/* /dev/twohand and /dev/twohand-shared. */
#ifndef _TWOHAND_ABI_DEVICE_H
#define _TWOHAND_ABI_DEVICE_H

/* /sys/class/misc/twohand, while the devices are registered. */
struct kobject *th_device_folder(void);
int th_devices_register(void);
void th_devices_unregister(void);
int th_shared_device_drop(void);

#endif
