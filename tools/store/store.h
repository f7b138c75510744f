/* SPDX-License-Identifier: GPL-2.0 */
/* What mkstore must know of a file or block device before it writes there. */
#ifndef _TWOHAND_STORE_H
#define _TWOHAND_STORE_H

#include <sys/stat.h>
#include <twohand/env.h>

struct th_target {
	const char *path;
	int fd;
	struct stat stat;
	u64 bytes;
	bool created;
};

/* These die, saying what is in the way. */
void th_refuse_kernel_users(const struct th_target *target);
void th_refuse_openers(const struct th_target *target, bool force);
void th_refuse_contents(const struct th_target *target);

/* So that nothing mistakes the store for what used to be there. */
void th_wipe_signatures(const struct th_target *target);
/* The rest of the first page becomes zeros. These return false with errno set. */
bool th_write_first_page(const struct th_target *target, const void *start, size_t size);
bool th_write_store_header(const struct th_target *target, u64 slots);

#endif
