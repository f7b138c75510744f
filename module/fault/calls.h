/* SPDX-License-Identifier: GPL-2.0 */
/* Following the system calls of adopted processes. */
#ifndef _TWOHAND_FAULT_CALLS_H
#define _TWOHAND_FAULT_CALLS_H

struct pt_regs;
struct th_family;

int th_calls_adopt(struct th_family *family);
void th_calls_watch_more(void);
void th_calls_unwatch(void);
int th_calls_add_probe(void (*probe)(void *unused, struct pt_regs *regs, long number));
void th_calls_remove_probe(void (*probe)(void *unused, struct pt_regs *regs, long number));
void th_calls_exit(void);

#endif
