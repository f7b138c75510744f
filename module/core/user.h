/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each user holds in a pool, and how much an ordinary user may. A family counts towards the user
 * who opened it. All who have CAP_SYS_RESOURCE are one user, root, and the rest are ordinary.
 * The shared device is an ordinary user of its own, with no uid, because anybody can fill it.
 */
#ifndef _TWOHAND_CORE_USER_H
#define _TWOHAND_CORE_USER_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/uidgid.h>

#include "core/pool.h"

/* Not 0, as a process with uid 0 can lack the capability. The shared device has INVALID_UID. */
#define TH_ROOT_UID KUIDT_INIT(-2)

/* The pool's lock guards the fields that are not atomic. */
struct th_user {
	struct th_pool *pool;
	struct list_head link;		/* in the pool's users */
	kuid_t uid;
	bool ordinary;
	u32 families;
	u32 spaces;
	u32 kept;			/* frames; valid only within reclaim/hoard.c */
	struct th_holdings holds;
};

static inline void th_user_count_bytes(struct th_user *user, long bytes)
{
	atomic_long_add(bytes, &user->holds.bytes);
	atomic_long_add(bytes, &user->pool->holds.bytes);
}

static inline void th_user_count_pages(struct th_user *user, long pages)
{
	atomic_long_add(pages, &user->holds.pages);
	atomic_long_add(pages, &user->pool->holds.pages);
}

bool th_caller_is_root(void);
kuid_t th_caller_uid(void);
struct th_user *th_user_get(struct th_pool *pool, bool shared_device);
void th_user_put(struct th_user *user);
int th_user_check(const struct th_user *user, const char *what, u64 own, u64 all, u64 capacity);
bool th_records_full(struct th_pool *pool);
int th_user_check_bytes(const struct th_user *user);
int th_user_check_page(const struct th_user *user);

#endif
