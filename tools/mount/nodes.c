// SPDX-License-Identifier: GPL-2.0
/* The lower files that the kernel knows of or the pool holds. A node's id is its address. */
#include <fcntl.h>
#include <linux/twohand.h>
#include <search.h>
#include <unistd.h>

#include "daemon.h"
#include "lib/file.h"

static struct th_node root = { .fd = TH_FD_TREE };
/* All the others. */
static void *tree;

const char *th_fd_path(int fd)
{
	return th_path("/proc/self/fd/%d", fd);
}

struct th_node *th_node_of(u64 id)
{
	return id == FUSE_ROOT_ID ? &root : (struct th_node *)(uintptr_t)id;
}

u64 th_node_id(const struct th_node *node)
{
	return (uintptr_t)node;
}

static int compare(const void *first, const void *second)
{
	const struct th_node *a = first, *b = second;

	if (a->dev != b->dev)
		return a->dev < b->dev ? -1 : 1;
	return (a->ino > b->ino) - (a->ino < b->ino);
}

struct th_node *th_node_find(const struct stat *status)
{
	struct th_node key = { .dev = status->st_dev, .ino = status->st_ino };
	struct th_node **found = tfind(&key, &tree, compare);

	return found ? *found : NULL;
}

static struct th_node *add(int fd, const struct stat *status)
{
	struct th_node *node = malloc(sizeof(*node));

	if (!node)
		return NULL;
	*node = (struct th_node){ .dev = status->st_dev, .ino = status->st_ino, .fd = fd };
	if (tsearch(node, &tree, compare))
		return node;
	free(node);
	return NULL;
}

struct th_node *th_node_get(int fd, struct stat *status)
{
	struct th_node *node = fstat(fd, status) ? NULL : th_node_find(status) ?: add(fd, status);

	if (!node || node->fd != fd)
		close(fd);
	if (node)
		node->lookups++;
	return node;
}

static void close_backing(const struct th_node *node)
{
	if (node->backing)
		ioctl(TH_FD_FUSE, FUSE_DEV_IOC_BACKING_CLOSE, &node->backing);
}

void th_node_put(struct th_node *node, u64 lookups)
{
	struct stat status;

	node->lookups -= lookups;
	if (node->lookups || node == &root)
		return;
	if (node->backing && !fstat(node->fd, &status) && status.st_nlink)
		return;
	close_backing(node);
	if (node->backing)
		close(node->pool_fd);
	close(node->fd);
	tdelete(node, &tree, compare);
	free(node);
}

static int make_pool_file(struct th_node *node)
{
	int fd = ioctl(TH_FD_DEVICE, TWOHAND_CACHE, &(struct twohand_attach){ .fd = node->fd });
	int id;

	if (fd < 0)
		return -errno;
	id = ioctl(TH_FD_FUSE, FUSE_DEV_IOC_BACKING_OPEN, &(struct fuse_backing_map){ .fd = fd });
	if (id < 0) {
		id = -errno;
		close(fd);
		return id;
	}
	node->pool_fd = fd;
	node->backing = id;
	return 0;
}

/* The kernel opens the pool file for itself, but would turn every error into EIO. */
static int make_writable(struct th_node *node)
{
	int fd = open(th_fd_path(node->pool_fd), O_RDWR), err;

	if (fd < 0)
		return -errno;
	/* The number stays, since another thread may be about to use it. */
	err = dup2(fd, node->pool_fd) < 0 ? -errno : 0;
	close(fd);
	node->writable = !err;
	return err;
}

int th_node_open(struct th_node *node, bool writable)
{
	int err = node->backing ? 0 : make_pool_file(node);

	return !err && writable && !node->writable ? make_writable(node) : err;
}

static void destroy(void *node)
{
	close_backing(node);
	free(node);
}

void th_nodes_close(void)
{
	tdestroy(tree, destroy);
	tree = NULL;
	close_range(TH_FD_FUSE + 1, ~0U, 0);
}
