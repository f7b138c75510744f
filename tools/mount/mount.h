/* SPDX-License-Identifier: GPL-2.0 */
/* A mount that shows a folder, with the contents of its regular files in the pool. */
#ifndef _TWOHAND_MOUNT_H
#define _TWOHAND_MOUNT_H

#include <sys/types.h>

struct th_mount {
	int fd;		/* the detached mount, for move_mount() */
	pid_t daemon;
};

/* Dies with the reason unless th_mount_create() can work. */
void th_mount_check(const char *folder);
/*
 * Starts the daemon as a child, and returns once it serves, or dies with advice. Dropping the last
 * reference to the mount waits until every dirty page is written. The daemon then ends.
 */
struct th_mount th_mount_create(const char *folder);

#endif
