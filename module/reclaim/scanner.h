/* SPDX-License-Identifier: GPL-2.0 */
/* The scanner thread, which frees frames ahead of the faults that need them. */
#ifndef _TWOHAND_RECLAIM_SCANNER_H
#define _TWOHAND_RECLAIM_SCANNER_H

#include <linux/types.h>

struct th_load;

int th_scanner_start(void);
void th_scanner_stop(void);
void th_scanner_retune(void);
unsigned int th_scanner_request(const struct th_load *load);
int th_scanner_step(u32 steps);

#endif
