/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each user holds, and how much an ordinary user may. A family counts towards the user
 * who opened it. All who have CAP_SYS_RESOURCE are one user, root, and the rest are ordinary.
 * The shared device is an ordinary user of its own, with no uid, because anybody can fill it.
 */
#ifndef _TWOHAND_CORE_USER_H
#define _TWOHAND_CORE_USER_H

#include <linux/atomic.h>
#include <linux/list.h>
#include <linux/uidgid.h>

/* Not 0, as a process with uid 0 can lack the capability. The shared device has INVALID_UID. */
#define TH_ROOT_UID KUIDT_INIT(-2)

/* Records are added and freed outside the lock too. */
struct th_holdings {
	atomic_long_t pages;		/* anonymous pages, resident or not */
	atomic_long_t file_pages;	/* likewise; only th_all_hold counts them */
	atomic_long_t bytes;		/* in page records and in the xarrays of them */
};

/* th_pool.lock guards the fields that are not atomic. */
struct th_user {
	struct list_head link;
	kuid_t uid;
	bool ordinary;
	u32 families;
	u32 spaces;
	u32 kept;			/* frames; valid only within reclaim/hoard.c */
	struct th_holdings holds;
};

extern struct th_holdings th_all_hold;

static inline void th_user_count_bytes(struct th_user *user, long bytes)
{
	atomic_long_add(bytes, &user->holds.bytes);
	atomic_long_add(bytes, &th_all_hold.bytes);
}

static inline void th_user_count_pages(struct th_user *user, long pages)
{
	atomic_long_add(pages, &user->holds.pages);
	atomic_long_add(pages, &th_all_hold.pages);
}

bool th_caller_is_root(void);
kuid_t th_caller_uid(void);
struct th_user *th_user_get(bool shared_device);
void th_user_put(struct th_user *user);
int th_user_check(const struct th_user *user, const char *what, u64 own, u64 all, u64 capacity);
bool th_records_full(void);
int th_user_check_bytes(const struct th_user *user);
int th_user_check_page(const struct th_user *user);

#endif
