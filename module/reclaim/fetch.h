/* SPDX-License-Identifier: GPL-2.0 */
/* Reading ahead. The caller holds the lock, which these may drop. */
#ifndef _TWOHAND_RECLAIM_FETCH_H
#define _TWOHAND_RECLAIM_FETCH_H

#include <linux/list.h>

struct th_claim;
struct th_frame;

int th_fetch_page(const struct th_claim *cause, pgoff_t index, u8 kind, struct list_head *reads);
void th_fetch_at_miss(const struct th_claim *cause, struct th_frame *own, struct list_head *reads);
bool th_fetch_at_hit(const struct th_claim *cause, u8 kind);
void th_advise(const struct th_claim *cause, pgoff_t pages, u32 advice);

#endif
