/* SPDX-License-Identifier: GPL-2.0 */
/* Noticing I/O that has stalled. */
#ifndef _TWOHAND_IO_WATCHDOG_H
#define _TWOHAND_IO_WATCHDOG_H

struct th_pool;

void th_watch_for_stalls(struct th_pool *pool);

#endif
