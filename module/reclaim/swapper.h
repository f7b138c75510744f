/* SPDX-License-Identifier: GPL-2.0 */
/* Swapping whole spaces out and in. The caller holds the lock. */
#ifndef _TWOHAND_RECLAIM_SWAPPER_H
#define _TWOHAND_RECLAIM_SWAPPER_H

void th_swapper_restart(void);
void th_swapper_average(void);
void th_swapper_decide(void);

#endif
