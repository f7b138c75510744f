/* SPDX-License-Identifier: GPL-2.0 */
/* Writing dirty frames out. The caller holds the lock. */
#ifndef _TWOHAND_IO_WRITER_H
#define _TWOHAND_IO_WRITER_H

#include <linux/types.h>

struct th_frame;
struct th_page;
struct th_pool;
struct th_waiter;

bool th_can_write(struct th_pool *pool, const struct th_page *page);
bool th_write_queue(struct th_pool *pool, struct th_frame *frame);
void th_write_done(struct th_pool *pool, struct th_frame *frame, int error);
void th_writer_init(struct th_pool *pool);
void th_writer_kick(struct th_pool *pool);
int th_writer_wait(struct th_pool *pool, struct th_waiter *waiter, long timeout);

#endif
