// SPDX-License-Identifier: GPL-2.0
/* Users, and the limits that keep one from using up what the others need. */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/mm.h>
#include <linux/slab.h>

#include "core/log.h"
#include "core/pool.h"
#include "core/user.h"

/* Page records and their xarrays may take this part of the machine's memory. */
#define BOOKKEEPING_PART 16

/* A kernel thread has every capability, but faults on a process's behalf, as KVM's workers do. */
bool th_caller_is_root(void)
{
	return !(current->flags & PF_KTHREAD) && ns_capable_noaudit(&init_user_ns, CAP_SYS_RESOURCE);
}

kuid_t th_caller_uid(void)
{
	return th_caller_is_root() ? TH_ROOT_UID : current_uid();
}

/* The user that a new family of the caller's counts towards, or NULL if memory is short. */
struct th_user *th_user_get(struct th_pool *pool, bool shared_device)
{
	struct th_user *user, *new = kzalloc(sizeof(*new), GFP_KERNEL);

	if (!new)
		return NULL;
	new->pool = pool;
	new->ordinary = shared_device || !th_caller_is_root();
	new->uid = shared_device ? INVALID_UID : th_caller_uid();

	th_pool_lock(pool);
	list_add_tail(&new->link, &pool->users);
	list_for_each_entry(user, &pool->users, link)
		if (uid_eq(user->uid, new->uid) && user->ordinary == new->ordinary)
			break;
	user->families++;
	if (user != new) {
		list_del(&new->link);
		kfree(new);
	}
	th_pool_unlock(pool);
	return user;
}

void th_user_put(struct th_user *user)
{
	struct th_pool *pool = user->pool;

	th_pool_lock(pool);
	if (!--user->families) {
		list_del(&user->link);
		kfree(user);
	}
	th_pool_unlock(pool);
}

/*
 * The one rule for everything that users share: an ordinary user may have three quarters of
 * it, and the last eighth is root's. The shared device may have a sixteenth, so that a user who
 * fills that too still leaves some for others. @own and @all are what this user and all users
 * would have if the request were granted. Returns 0 or -ENOSPC.
 */
int th_user_check(const struct th_user *user, const char *what, u64 own, u64 all, u64 capacity)
{
	bool shared = !uid_valid(user->uid);
	u64 most = shared ? capacity / 16 : capacity - capacity / 4;

	if (!user->ordinary || (own <= most && all <= capacity - capacity / 8) || th_caller_is_root())
		return 0;
	if (own > most)
		return th_fail(-ENOSPC, "%s is past %s limit of %llu %s: free some, or run it as root",
			       current->comm, shared ? "the shared device's" : "a user's", most, what);
	return th_fail(-ENOSPC, "%s is refused the last eighth of the %llu %s, which is root's: wait for others to free some",
		       current->comm, capacity, what);
}

static u64 count_of(const atomic_long_t *count)
{
	return max(atomic_long_read(count), 0L);
}

static u64 room_for_records(void)
{
	return totalram_pages() / BOOKKEEPING_PART * PAGE_SIZE;
}

/* Whether page records take half of what they may, which leaves the rest for anonymous pages. */
bool th_records_full(struct th_pool *pool)
{
	return count_of(&pool->holds.bytes) > room_for_records() / 2;
}

/* Whether the user may have another page record. */
int th_user_check_bytes(const struct th_user *user)
{
	return th_user_check(user, "bytes of page records", count_of(&user->holds.bytes),
			     count_of(&user->pool->holds.bytes), room_for_records());
}

/*
 * Whether the user may have another anonymous page. A page counts from its first touch, even
 * a read: it may be written later, and a refusal at its eviction would leave it in the pool.
 */
int th_user_check_page(const struct th_user *user)
{
	struct th_pool *pool = user->pool;
	const struct th_settings *s = &pool->settings;

	return th_user_check(user, "pages in the pool and the store", count_of(&user->holds.pages) + 1,
			     count_of(&pool->holds.pages) + 1, (u64)s->frames + s->store_size);
}
