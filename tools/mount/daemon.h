/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The daemon behind a mount. It serves names and attributes from the folder, whose files are the
 * "lower" ones. For each regular file that is opened, the module gives it a "pool file", to which
 * the kernel then sends reads, writes and mappings without asking the daemon.
 */
#ifndef _TWOHAND_MOUNT_DAEMON_H
#define _TWOHAND_MOUNT_DAEMON_H

#include <linux/limits.h>
#include <pthread.h>
#include <sys/stat.h>
#include <twohand/env.h>

#include "protocol.h"

/* The descriptors that the daemon starts with. */
enum {
	TH_FD_FUSE = 3,
	TH_FD_DEVICE,
	TH_FD_TREE,	/* a copy of the folder's mount, without the mounts below it */
	TH_FD_FOLDER,	/* keeps the original mount busy */
	TH_FD_GATE,	/* a pipe that ends once TH_FD_FUSE has a file system */
	TH_FD_END
};

#define TH_REPLY_SIZE	((u32)XATTR_SIZE_MAX)

/* A lower file, under all of its names. */
struct th_node {
	dev_t dev;
	ino_t ino;
	u64 lookups;	/* references that the kernel holds */
	int fd;		/* O_PATH */
	int pool_fd;	/* valid if @backing is not 0 */
	int backing;	/* FUSE's id for the pool file */
	bool writable;	/* @pool_fd is */
};

struct th_request {
	const struct fuse_in_header *header;
	struct th_node *node;
	const void *in;
	void *out;	/* TH_REPLY_SIZE bytes */
	/* Held. A slow call may drop it: the kernel keeps @node until the reply. */
	pthread_mutex_t *lock;
};

/* daemon.c */
_Noreturn void th_daemon_serve(void);

/* operations.c. Returns the size of the reply, or -errno. */
ssize_t th_operate(const struct th_request *request);

/* nodes.c */
struct th_node *th_node_of(u64 id);
u64 th_node_id(const struct th_node *node);
/* The node of that file, or NULL. */
struct th_node *th_node_find(const struct stat *status);
/* Takes over the O_PATH @fd, fills in @status and counts a lookup. Returns NULL with errno set. */
struct th_node *th_node_get(int fd, struct stat *status);
/* Drops @lookups, which may be 0. A node with a pool file stays for as long as it has a name. */
void th_node_put(struct th_node *node, u64 lookups);
/* Makes sure that @node has a pool file. Returns 0 or -errno. */
int th_node_open(struct th_node *node, bool writable);
/* Closes every descriptor but TH_FD_FUSE, and so waits for the dirty pages. */
void th_nodes_close(void);
/* A path that leads to @fd's file, even if that is a symbolic link. It lasts as th_path()'s does. */
const char *th_fd_path(int fd);

#endif
