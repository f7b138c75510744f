/* SPDX-License-Identifier: GPL-2.0 */
/* Following the system calls of adopted processes. */
#ifndef _TWOHAND_FAULT_CALLS_H
#define _TWOHAND_FAULT_CALLS_H

struct th_family;

int th_calls_adopt(struct th_family *family);
void th_calls_watch_more(void);
void th_calls_unwatch(void);
void th_calls_exit(void);

#endif
