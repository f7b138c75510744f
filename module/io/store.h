/* SPDX-License-Identifier: GPL-2.0 */
/* The store holds anonymous pages while they have no frame, one in each slot. */
#ifndef _TWOHAND_IO_STORE_H
#define _TWOHAND_IO_STORE_H

#include <linux/types.h>

#include "core/backing.h"
#include "core/page.h"
#include "core/space.h"

struct th_io;

/* What a kind of store provides. memory.c and disk.c have them. */
struct th_store_ops {
	/* Starts the transfer. Calls th_io_finish() when it is done, now or later. */
	void (*submit)(struct th_io *io);
	/* The slot's contents are no longer needed. Optional; must not sleep. */
	void (*forget)(u32 slot);
	void (*close)(void);
	bool synchronous;	/* submit() moves the data itself */
};

/* A store's open function sets @ops, @slots and @in_memory. */
struct th_store {
	const struct th_store_ops *ops;
	const char *name;
	u32 slots;
	bool in_memory;			/* its pages take the machine's memory */
	unsigned long spare_at_load;	/* th_spare_pages(), before there was a pool */
	atomic_long_t compressed_pages;
	atomic_long_t compressed_bytes;
};

extern struct th_store th_store;

static inline struct th_backing *th_page_backing(struct th_pool *pool, const struct th_page *page)
{
	return page->kind == TH_ANONYMOUS ? &pool->store_backing : &page->space->family->backing;
}

int th_store_open(const char *name);
u32 th_store_default_size(u32 frames);
void th_store_close(void);

#endif
