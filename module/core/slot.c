// SPDX-License-Identifier: GPL-2.0
/* The slot map. th_pool.lock guards it. */
#include <linux/bitmap.h>
#include <linux/slab.h>

#include "core/log.h"
#include "core/page.h"
#include "core/pool.h"
#include "core/slot.h"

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
	WARN_ON(th_pool.stats.store_used);
	kvfree(taken);
}

/* Next fit: slots that are taken one after another tend to be neighbours. */
u32 th_slot_take(void)
{
	u32 slot, end = th_pool.settings.store_size;

	th_assert_locked();
	if (th_store_full())
		return TH_NO_SLOT;
	slot = find_next_zero_bit(taken, end, next_slot);
	if (slot >= end)
		slot = find_first_zero_bit(taken, end);
	__set_bit(slot, taken);
	next_slot = slot + 1;
	th_pool.stats.store_used++;
	return slot;
}

/* A slot needs no wiping, as it is read only for the page that was last written to it. */
void th_slot_release(struct th_page *page)
{
	th_assert_locked();
	if (page->slot == TH_NO_SLOT)
		return;
	if (forget_contents)
		forget_contents(page->slot);
	__clear_bit(page->slot, taken);
	th_pool.stats.store_used--;
	page->slot = TH_NO_SLOT;
}
