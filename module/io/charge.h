/* SPDX-License-Identifier: GPL-2.0 */
/* Charging an ordinary user's memory cgroup for its pages in a store that is kernel memory. */
#ifndef _TWOHAND_IO_CHARGE_H
#define _TWOHAND_IO_CHARGE_H

#include <linux/types.h>

struct mem_cgroup;
struct th_page;
struct th_pool;
struct th_space;

int th_charge_admit(struct th_space *space, const struct th_page *page);
struct mem_cgroup *th_charge_payer(struct th_pool *pool, const struct th_page *page);

#endif
