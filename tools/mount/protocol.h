/* SPDX-License-Identifier: GPL-2.0 */
/*
 * FUSE's protocol, with the passthrough of Linux 6.9. The daemon speaks it directly, because
 * Debian 12's libfuse, 3.14, lacks passthrough and has no backport.
 */
#ifndef _TWOHAND_PROTOCOL_H
#define _TWOHAND_PROTOCOL_H

#include <linux/fuse.h>
#include <sys/ioctl.h>

/* Debian 12's header is that of Linux 6.1, where the two new fields were spare. */
#ifndef FUSE_PASSTHROUGH
#define FUSE_PASSTHROUGH		(1ULL << 37)
#define FOPEN_PASSTHROUGH		(1 << 7)
#define FUSE_DEV_IOC_BACKING_OPEN	_IOW(FUSE_DEV_IOC_MAGIC, 1, struct fuse_backing_map)
#define FUSE_DEV_IOC_BACKING_CLOSE	_IOW(FUSE_DEV_IOC_MAGIC, 2, uint32_t)
#define backing_id			padding
#define max_stack_depth			unused[0]

struct fuse_backing_map {
	int32_t fd;
	uint32_t flags;
	uint64_t padding;
};
#endif

#endif
