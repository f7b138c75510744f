/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of fifo that other policies reuse. p->data is a struct th_queue. */
#ifndef _TWOHAND_FIFO_H
#define _TWOHAND_FIFO_H

#include <twohand/queue.h>

int th_fifo_init(struct th_policy *p);
void th_fifo_fill(struct th_policy *p, u32 frame, u64 key, u8 hint);
u32 th_fifo_step(struct th_policy *p);
void th_fifo_release(struct th_policy *p, u32 frame, bool evicted);

#endif
