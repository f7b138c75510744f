/* SPDX-License-Identifier: GPL-2.0 */
/* The stores "ram" and "compressed". */
#ifndef _TWOHAND_IO_MEMORY_H
#define _TWOHAND_IO_MEMORY_H

#include <linux/types.h>

int th_memory_store_open(bool compressed);

#endif
