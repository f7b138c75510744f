/* SPDX-License-Identifier: GPL-2.0 */
/* The slot map: which of the store's page-sized places are in use. */
#ifndef _TWOHAND_CORE_SLOT_H
#define _TWOHAND_CORE_SLOT_H

#include <linux/types.h>

#include "core/pool.h"

#define TH_NO_SLOT	U32_MAX

struct th_page;

static inline bool th_store_full(struct th_pool *pool)
{
	return pool->store_used >= pool->settings.store_size;
}

/* @forget, if not NULL, hears of each slot that is released. It must not sleep. */
int th_slots_init(u32 count, void (*forget)(u32 slot));
void th_slots_exit(void);
u32 th_slot_take(struct th_pool *pool);
void th_slot_release(struct th_pool *pool, struct th_page *page);

#endif
