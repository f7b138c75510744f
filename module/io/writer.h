/* SPDX-License-Identifier: GPL-2.0 */
/* Writing dirty frames out. The caller holds the lock. */
#ifndef _TWOHAND_IO_WRITER_H
#define _TWOHAND_IO_WRITER_H

#include <linux/types.h>

struct th_frame;
struct th_page;
struct th_waiter;

bool th_can_write(const struct th_page *page);
bool th_write_queue(struct th_frame *frame);
void th_write_done(struct th_frame *frame, int error);
void th_writer_kick(void);
int th_writer_wait(struct th_waiter *waiter, long timeout);

#endif
