/* SPDX-License-Identifier: GPL-2.0 */
/* The store on a block device or in a file. */
#ifndef _TWOHAND_IO_DISK_H
#define _TWOHAND_IO_DISK_H

int th_disk_store_open(const char *path);

#endif
