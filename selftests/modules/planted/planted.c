// SPDX-License-Identifier: GPL-2.0
/* Faults planted on purpose, to show that scripts/vm notices each. */
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/slab.h>

static char *fault = "";
module_param(fault, charp, 0);

static int __init planted_init(void)
{
	int i;

	WARN_ON(!strcmp(fault, "warning"));
	/* Several, since a stale copy of one pointer could hide it. */
	for (i = 0; i < 16 && !strcmp(fault, "leak"); i++)
		barrier_data(kzalloc(64, GFP_KERNEL));
	while (!strcmp(fault, "hang"))
		schedule_timeout_uninterruptible(HZ);
	return 0;
}
module_init(planted_init);

MODULE_DESCRIPTION("Faults for testing the twohand VM");
MODULE_LICENSE("GPL");
