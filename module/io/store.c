// SPDX-License-Identifier: GPL-2.0
/* The choice of store, and its slots. */
#include "space.h"

struct th_store th_store;

int th_store_open(const char *name)
{
	int err;

	th_store.name = name;
	if (!strcmp(name, "ram") || !strcmp(name, "compressed"))
		err = th_memory_store_open(strcmp(name, "ram"));
	else
		err = th_disk_store_open(name);
	if (err)
		return err;
	th_store.taken = kvcalloc(BITS_TO_LONGS(th_store.slots), sizeof(long),
				  GFP_KERNEL | __GFP_NOWARN);
	if (th_store.taken)
		return 0;
	th_store.ops->close();
	return th_refuse(-ENOMEM, "no memory for a map of %u store slots: give a smaller store",
			 th_store.slots);
}

void th_store_close(void)
{
	WARN_ON(th_pool.stats.store_used);
	th_store.ops->close();
	kvfree(th_store.taken);
}

/* Next fit: slots that are taken one after another tend to be neighbours. */
u32 th_slot_take(void)
{
	u32 slot, end = th_pool.settings.store_size;

	th_assert_locked();
	if (th_store_full())
		return TH_NO_SLOT;
	slot = find_next_zero_bit(th_store.taken, end, th_store.next);
	if (slot >= end)
		slot = find_first_zero_bit(th_store.taken, end);
	__set_bit(slot, th_store.taken);
	th_store.next = slot + 1;
	th_pool.stats.store_used++;
	return slot;
}

/* A slot is read only through the page that wrote it, so it needs no wiping. */
void th_slot_release(struct th_page *page)
{
	th_assert_locked();
	if (page->slot == TH_NO_SLOT)
		return;
	if (th_store.ops->forget)
		th_store.ops->forget(page->slot);
	__clear_bit(page->slot, th_store.taken);
	th_pool.stats.store_used--;
	page->slot = TH_NO_SLOT;
}
