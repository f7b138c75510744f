// SPDX-License-Identifier: GPL-2.0
/* debugfs "record" and "record_context": every reference that the module sees, in order. */
#include <linux/fs.h>
#include <linux/kfifo.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/twohand.h>
#include <linux/vmalloc.h>
#include <linux/wait.h>

#include "core/context.h"
#include "core/lower.h"
#include "core/pool.h"
#include "core/record.h"
#include "core/space.h"

/*
 * The buffer's size in events. Faults wait when it is half full, which leaves room for
 * forks, discards and moves, as those cannot wait.
 */
#define CAPACITY	(1 << 17)

struct th_recorder {
	struct th_pool *pool;
	/* Filled under the pool's lock and emptied under @read_lock. */
	DECLARE_KFIFO(events, struct twohand_event, CAPACITY);
	struct mutex read_lock;
	wait_queue_head_t readable;
	bool lost;
};

bool th_recorder_behind(struct th_recorder *r)
{
	return !r->lost && kfifo_len(&r->events) >= CAPACITY / 2;
}

static void put(struct th_recorder *r, u32 type, u32 space, u32 index, u32 count)
{
	struct twohand_event event = { type, space, index, count };

	if (!kfifo_put(&r->events, event))
		WRITE_ONCE(r->lost, true);
}

void th_record(u32 type, const struct th_space *space, u64 index, u64 count)
{
	struct th_recorder *r = space->pool->recorder;

	th_assert_locked(space->pool);
	if (!r || r->lost)
		return;
	if (upper_32_bits(index | count))
		put(r, TWOHAND_EVENT_HIGH, space->id, upper_32_bits(index), upper_32_bits(count));
	put(r, type, space->id, index, count);
	if (wq_has_sleeper(&r->readable))
		wake_up_interruptible(&r->readable);
}

static void put_context(struct th_recorder *r, const struct th_space *space)
{
	const struct th_context *c = &space->pool->context;
	union {
		struct twohand_context context;
		struct twohand_event events[3];
	} u = { .context = { .address = c->address, .pc = c->pc, .thread = c->thread } };

	BUILD_BUG_ON(sizeof(u.context) != sizeof(u.events));
	memcpy(u.context.name, c->name, sizeof(u.context.name));
	put(r, TWOHAND_EVENT_CONTEXT, space->id, 0, 1);
	if (kfifo_in(&r->events, u.events, ARRAY_SIZE(u.events)) < ARRAY_SIZE(u.events))
		WRITE_ONCE(r->lost, true);
}

/* For a reference or a piece of advice, while its context is open. */
void th_record_use(u32 type, const struct th_space *space, u64 index, u64 count, u32 file_flags)
{
	struct th_pool *pool = space->pool;

	if (pool->records_context && !pool->recorder->lost)
		put_context(pool->recorder, space);
	if (space->lower)
		th_record(TWOHAND_EVENT_FILE, space, min(th_file_pages(space), space->end), file_flags);
	th_record(type, space, index, count);
}

static void install(struct th_pool *pool, struct th_recorder *r, bool with_context)
{
	pool->recorder = r;
	pool->records_context = with_context;
	th_context_reconsider(pool);
	th_pool_changed(pool);
}

/* The file's private data becomes the recorder. */
int th_record_open(struct th_pool *pool, struct file *file, bool with_context)
{
	struct th_recorder *r = vmalloc(sizeof(*r));
	bool busy;

	if (!r)
		return -ENOMEM;
	r->pool = pool;
	r->lost = false;
	INIT_KFIFO(r->events);
	mutex_init(&r->read_lock);
	init_waitqueue_head(&r->readable);
	th_pool_lock(pool);
	busy = pool->recorder;
	if (!busy)
		install(pool, r, with_context);
	th_pool_unlock(pool);
	if (busy) {
		vfree(r);
		return -EBUSY;
	}
	file->private_data = r;
	return stream_open(file_inode(file), file);
}

void th_record_close(struct th_recorder *r)
{
	struct th_pool *pool = r->pool;

	th_pool_lock(pool);
	install(pool, NULL, false);
	th_pool_unlock(pool);
	vfree(r);
}

static bool has_news(struct th_recorder *r)
{
	return !kfifo_is_empty(&r->events) || READ_ONCE(r->lost);
}

ssize_t th_record_read(struct file *file, char __user *to, size_t size, loff_t *pos)
{
	struct th_recorder *r = file->private_data;
	struct th_pool *pool = r->pool;
	unsigned int copied = 0;
	int err;

	size = min_t(size_t, size, CAPACITY * sizeof(struct twohand_event));
	if (size < sizeof(struct twohand_event))
		return -EINVAL;
	while (!copied) {
		if (!has_news(r) && file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(r->readable, has_news(r)) ||
		    mutex_lock_interruptible(&r->read_lock))
			return -ERESTARTSYS;
		err = READ_ONCE(r->lost) ? -EOVERFLOW : kfifo_to_user(&r->events, to, size, &copied);
		mutex_unlock(&r->read_lock);
		if (err)
			return err;
	}
	th_pool_lock(pool);
	th_pool_changed(pool);
	th_pool_unlock(pool);
	return copied;
}

__poll_t th_record_poll(struct file *file, poll_table *wait)
{
	struct th_recorder *r = file->private_data;

	poll_wait(file, &r->readable, wait);
	/* Pairs with the barrier in wq_has_sleeper(). */
	smp_mb();
	return has_news(r) ? EPOLLIN | EPOLLRDNORM : 0;
}
