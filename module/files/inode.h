/* SPDX-License-Identifier: GPL-2.0 */
/* Cached files, which Kbuild builds only for a kernel with FUSE passthrough. */
#ifndef _TWOHAND_FILES_INODE_H
#define _TWOHAND_FILES_INODE_H

#include "core/log.h"

struct file;
struct th_family;

#ifdef CONFIG_FUSE_PASSTHROUGH
int th_cache_file(struct th_family *family, int fd);
struct th_space *th_cached_space(struct file *file);
#else
static inline struct th_space *th_cached_space(struct file *file)
{
	return NULL;
}

static inline int th_cache_file(struct th_family *family, int fd)
{
	return th_refuse(-EOPNOTSUPP, "files in the pool need FUSE passthrough: boot Linux 6.9 or later, with CONFIG_FUSE_PASSTHROUGH");
}
#endif

#endif
