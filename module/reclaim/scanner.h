/* SPDX-License-Identifier: GPL-2.0 */
/* The scanner thread, which frees frames ahead of the faults that need them. */
#ifndef _TWOHAND_RECLAIM_SCANNER_H
#define _TWOHAND_RECLAIM_SCANNER_H

#include <linux/types.h>

struct th_load;
struct th_pool;

int th_scanner_start(struct th_pool *pool);
void th_scanner_stop(struct th_pool *pool);
void th_scanner_retune(struct th_pool *pool);
unsigned int th_scanner_request(struct th_pool *pool, const struct th_load *load);
int th_scanner_step(struct th_pool *pool, u32 steps);

#endif
