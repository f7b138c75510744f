// SPDX-License-Identifier: GPL-2.0
/* Opening the store that the module's "store" parameter names. */
#include <linux/mm.h>

#include "core/pool.h"
#include "core/slot.h"
#include "io/disk.h"
#include "io/memory.h"
#include "io/store.h"

struct th_store th_store;

int th_store_open(const char *name)
{
	int err;

	th_store.name = name;
	th_store.spare_at_load = th_spare_pages();
	if (!strcmp(name, "ram") || !strcmp(name, "compressed"))
		err = th_memory_store_open(strcmp(name, "ram"));
	else
		err = th_disk_store_open(name);
	if (err)
		return err;
	err = th_slots_init(th_store.slots, th_store.ops->forget);
	if (err)
		th_store.ops->close();
	return err;
}

/*
 * The default of store_size. A store in memory gets what the machine can spare beside a pool of
 * @frames, less 1/32 for the records of the pages, and half of all memory at most.
 */
u32 th_store_default_size(u32 frames)
{
	long room = th_store.spare_at_load * 31 / 32 - frames;

	if (!th_store.in_memory)
		return th_store.slots;
	return clamp_t(long, room, 0, min_t(long, totalram_pages() / 2, th_store.slots));
}

void th_store_close(void)
{
	th_store.ops->close();
	th_slots_exit();
}
