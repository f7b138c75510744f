// SPDX-License-Identifier: GPL-2.0
/* The slot map, which all pools share. */
#include <linux/bitmap.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"

static DEFINE_SPINLOCK(map_lock);
static unsigned long *taken;	/* a bit for each slot */
static u32 next_slot;		/* where the next search starts */
static void (*forget_contents)(u32 slot);

int th_slots_init(u32 count, void (*forget)(u32 slot))
{
	forget_contents = forget;
	taken = kvcalloc(BITS_TO_LONGS(count), sizeof(long), GFP_KERNEL | __GFP_NOWARN);
	if (!taken)
		return th_refuse(-ENOMEM, "no memory for a map of %u store slots: give a smaller store",
				 count);
	return 0;
}

void th_slots_exit(void)
{
	kvfree(taken);
}

/* Next fit: slots that are taken one after another tend to be neighbours. */
u32 th_slot_take(struct th_pool *pool)
{
	u32 slot, end = pool->settings.store_size;

	th_assert_locked(pool);
	if (th_store_full(pool))
		return TH_NO_SLOT;
	spin_lock(&map_lock);
	slot = find_next_zero_bit(taken, end, next_slot);
	if (slot >= end)
		slot = find_first_zero_bit(taken, end);
	if (slot < end) {
		__set_bit(slot, taken);
		next_slot = slot + 1;
	}
	spin_unlock(&map_lock);
	if (slot >= end)
		return TH_NO_SLOT;
	pool->store_used++;
	return slot;
}

/* A slot needs no wiping, as it is read only for the page that was last written to it. */
void th_slot_release(struct th_pool *pool, struct th_page *page)
{
	th_assert_locked(pool);
	if (page->slot == TH_NO_SLOT)
		return;
	if (forget_contents)
		forget_contents(page->slot);
	spin_lock(&map_lock);
	__clear_bit(page->slot, taken);
	spin_unlock(&map_lock);
	pool->store_used--;
	page->slot = TH_NO_SLOT;
}
