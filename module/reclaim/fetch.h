/* SPDX-License-Identifier: GPL-2.0 */
/* Reading ahead. The caller holds the lock, which these may drop. */
#ifndef _TWOHAND_RECLAIM_FETCH_H
#define _TWOHAND_RECLAIM_FETCH_H

#include <linux/list.h>

struct th_claim;
struct th_space;
struct th_waiter;

void th_fetch_around(struct th_claim *claim, u8 kind, struct list_head *reads);
int th_fetch_page(struct th_waiter *waiter, struct th_space *space, pgoff_t index, u8 kind,
		  struct list_head *reads);

#endif
