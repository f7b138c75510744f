/* SPDX-License-Identifier: GPL-2.0 */
/* Transfers: moving frames to and from the store or a lower file. */
#ifndef _TWOHAND_IO_IO_H
#define _TWOHAND_IO_IO_H

#include <linux/bio.h>
#include <linux/list.h>
#include <linux/llist.h>
#include <linux/workqueue.h>

#define TH_IO_PAGES	32

struct th_frame;
struct th_page;
struct th_pool;
struct th_space;
struct th_waiter;

/* One read or write of neighbouring slots, or of neighbouring pages of a file. */
struct th_io {
	struct th_pool *pool;
	bool write;
	bool ahead;			/* a read that no fault has asked for */
	bool for_room;			/* a "write" that only gives one clean page room on the disk */
	bool had_room;			/* that page's blocks are known to be allocated */
	int error;
	struct th_space *space;		/* that has the lower file, or NULL for the store */
	u32 position;			/* the first slot, or the first index in the file */
	u32 nr;				/* pages */
	u64 started;			/* in nanoseconds if it is traced, or else 0 */
	atomic_t unfinished;		/* 2 at first: the bio, and the call that submits it */
	struct work_struct work;
	struct llist_node in_family;	/* in th_family.writes */
	struct bio bio;
	struct th_frame *frames[TH_IO_PAGES];
	struct bio_vec vecs[TH_IO_PAGES];
};

/* Work on a queue may wait only for queues later in this list, so none can deadlock. */
struct th_queues {
	struct workqueue_struct *swapper;
	struct workqueue_struct *closers;	/* of lower files; also the flusher */
	struct workqueue_struct *writer;
	struct workqueue_struct *file_writes;
	struct workqueue_struct *file_reads;
	struct workqueue_struct *store_file;	/* transfers of a store in a file */
	struct workqueue_struct *store;		/* those of any other store */
};

extern struct th_queues th_queues;

int th_io_init(void);
void th_io_drain(struct th_pool *pool);
void th_io_exit(void);
void th_io_write_next(struct th_pool *pool, struct list_head *frames);
void th_io_begin(struct th_pool *pool, const struct th_page *page, bool write);
void th_io_end(struct th_pool *pool, const struct th_page *page, bool write);
void th_io_read(struct th_pool *pool, struct th_frame *own, bool by_call, struct list_head *ahead);
bool th_io_reading_ahead(struct th_pool *pool);
int th_io_wait_for_read_ahead(struct th_pool *pool, struct th_waiter *waiter, long timeout);
void th_io_make_room(struct th_pool *pool, struct th_frame *frame);
void th_io_finish(struct th_io *io);
void th_io_defer(struct th_io *io, struct workqueue_struct *queue, work_func_t func);

#endif
