/* SPDX-License-Identifier: GPL-2.0 */
/* Moving frames to and from the store, or a space's own file. */
#ifndef _TWOHAND_IO_H
#define _TWOHAND_IO_H

#include <linux/bio.h>

#include "pool.h"

#define TH_IO_PAGES	32
#define TH_NO_SLOT	U32_MAX

/* Transfers in one direction. Times are jiffies. */
struct th_flow {
	u32 pending;			/* pages queued or in flight */
	unsigned long progress_at;
	bool stalled;
};

/* The health of the store, or of an attached file. */
struct th_backing {
	struct th_flow reads, writes;
	unsigned long failed_at;	/* the latest write to fail, or 0 */
};

static inline void th_flow_begin(struct th_flow *flow)
{
	if (!flow->pending++)
		flow->progress_at = jiffies;
}

static inline void th_flow_end(struct th_flow *flow)
{
	flow->pending--;
	flow->progress_at = jiffies;
}

static inline bool th_stalled(const struct th_backing *backing)
{
	return READ_ONCE(backing->reads.stalled) || READ_ONCE(backing->writes.stalled);
}

/* One transfer of neighbouring slots, or of neighbouring pages of a file. */
struct th_io {
	bool write;
	int error;
	struct file *file;		/* of the space, or NULL for the store */
	u32 position;			/* the first slot or index */
	u32 nr;
	u64 started;
	atomic_t unfinished;
	struct work_struct work;
	struct llist_node in_family;
	struct bio bio;
	struct th_frame *frames[TH_IO_PAGES];
	struct bio_vec vecs[TH_IO_PAGES];
};

struct th_store_ops {
	/* Ends, now or later, in th_io_finish(). */
	void (*submit)(struct th_io *io);
	/* The slot's contents are no longer needed. Optional; must not sleep. */
	void (*forget)(u32 slot);
	void (*close)(void);
};

struct th_store {
	const struct th_store_ops *ops;
	const char *name;
	u32 slots;
	u32 default_size;
	atomic_long_t compressed_pages;
	atomic_long_t compressed_bytes;

	/* Under th_pool.lock */
	unsigned long *taken;
	u32 next;
	struct th_backing backing;
};

/* Work on one of these waits only for work on those below it. */
struct th_queues {
	struct workqueue_struct *swapper;
	struct workqueue_struct *closers;	/* of attached files */
	struct workqueue_struct *writer;
	struct workqueue_struct *file_writes;
	struct workqueue_struct *file_reads;
	struct workqueue_struct *store;		/* transfers of the store */
};

extern struct th_queues th_queues;
extern struct th_store th_store;

static inline bool th_store_full(void)
{
	return th_pool.stats.store_used >= th_pool.settings.store_size;
}

/* io.c */
int th_io_init(void);
void th_io_exit(void);
void th_io_submit_next(struct list_head *frames, bool write);
void th_io_read(struct list_head *frames);
void th_io_finish(struct th_io *io);
void th_io_defer(struct th_io *io, struct workqueue_struct *queue, work_func_t func);
ssize_t th_file_transfer(struct file *file, struct th_io *io, loff_t pos, size_t bytes);

/* writer.c */
bool th_can_write(const struct th_page *page);
bool th_write_queue(struct th_frame *frame);
void th_write_done(struct th_frame *frame, int error);
void th_writer_kick(void);
int th_writer_wait(long timeout);

/* watchdog.c */
void th_watch_for_stalls(void);

/* store/ */
int th_store_open(const char *name);
void th_store_close(void);
u32 th_slot_take(void);
void th_slot_release(struct th_page *page);
int th_memory_store_open(bool compressed);
int th_disk_store_open(const char *path);

#endif
