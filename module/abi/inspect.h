/* SPDX-License-Identifier: GPL-2.0 */
/* Describing frames and spaces to the user. */
#ifndef _TWOHAND_ABI_INSPECT_H
#define _TWOHAND_ABI_INSPECT_H

struct dentry;
struct th_pool;
struct th_space;
struct twohand_space;

void th_inspect_create(struct th_pool *pool, struct dentry *folder);
void th_space_describe(struct th_space *space, struct twohand_space *info);

#endif
