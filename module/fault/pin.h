/* SPDX-License-Identifier: GPL-2.0 */
/* Pinning and unpinning the pages from @first to @last, by ioctl. */
#ifndef _TWOHAND_FAULT_PIN_H
#define _TWOHAND_FAULT_PIN_H

#include <linux/types.h>

struct th_space;

int th_pin(struct th_space *space, u32 first, u32 last);
int th_unpin(struct th_space *space, u32 first, u32 last);

#endif
