// SPDX-License-Identifier: GPL-2.0
/* Opening the store that the module's "store" parameter names. */
#include "core/slot.h"
#include "io/disk.h"
#include "io/memory.h"
#include "io/store.h"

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
	err = th_slots_init(th_store.slots, th_store.ops->forget);
	if (err)
		th_store.ops->close();
	return err;
}

void th_store_close(void)
{
	th_store.ops->close();
	th_slots_exit();
}
