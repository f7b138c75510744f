/* SPDX-License-Identifier: GPL-2.0 */
/* Noticing I/O that has stalled. */
#ifndef _TWOHAND_IO_WATCHDOG_H
#define _TWOHAND_IO_WATCHDOG_H

void th_watch_for_stalls(void);

#endif
