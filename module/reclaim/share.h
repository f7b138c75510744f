/* SPDX-License-Identifier: GPL-2.0 */
/* Dividing the pool between spaces. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_SHARE_H
#define _TWOHAND_RECLAIM_SHARE_H

#include <linux/types.h>

struct th_page;
struct th_pool;
struct th_settings;
struct th_space;

u32 th_share_capacity(struct th_pool *pool);
u32 th_share_room(struct th_pool *pool);
u64 th_shares_total(struct th_pool *pool);
void th_shares_update(struct th_pool *pool);
void th_shares_refresh(struct th_pool *pool);
void th_shares_restart(struct th_pool *pool);
void th_share_note_miss(struct th_space *space, const struct th_page *page);
void th_shares_adjust(struct th_pool *pool);
void th_shares_fit(struct th_pool *pool);
int th_share_set(struct th_space *space, u64 weight, u64 min, u64 max);
int th_shares_check(struct th_pool *pool, const struct th_settings *settings, char *why);

#endif
