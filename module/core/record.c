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

/* Filled under th_pool.lock and emptied under read_lock. */
static DECLARE_KFIFO_PTR(events, struct twohand_event);
static DEFINE_MUTEX(read_lock);
static DECLARE_WAIT_QUEUE_HEAD(readable);
static void *buffer;
static bool lost;

/* Whether faults must wait for the reader to catch up. */
bool th_record_congested(void)
{
	return buffer && !lost && kfifo_len(&events) >= CAPACITY / 2;
}

static void put(u32 type, u32 space, u32 index, u32 count)
{
	struct twohand_event event = { type, space, index, count };

	if (!kfifo_put(&events, event))
		WRITE_ONCE(lost, true);
}

void th_record(u32 type, const struct th_space *space, u64 index, u64 count)
{
	th_assert_locked();
	if (!buffer || lost)
		return;
	if (upper_32_bits(index | count))
		put(TWOHAND_EVENT_HIGH, space->id, upper_32_bits(index), upper_32_bits(count));
	put(type, space->id, index, count);
	if (wq_has_sleeper(&readable))
		wake_up_interruptible(&readable);
}

static void put_context(const struct th_space *space)
{
	const struct th_context *c = &th_pool.context;
	union {
		struct twohand_context context;
		struct twohand_event events[3];
	} u = { .context = { .address = c->address, .pc = c->pc, .thread = c->thread } };

	BUILD_BUG_ON(sizeof(u.context) != sizeof(u.events));
	memcpy(u.context.name, c->name, sizeof(u.context.name));
	put(TWOHAND_EVENT_CONTEXT, space->id, 0, 1);
	if (kfifo_in(&events, u.events, ARRAY_SIZE(u.events)) < ARRAY_SIZE(u.events))
		WRITE_ONCE(lost, true);
}

/* For a reference or a piece of advice, while its context is open. */
void th_record_use(u32 type, const struct th_space *space, u64 index, u64 count, u32 file_flags)
{
	if (th_pool.records_context && !lost)
		put_context(space);
	if (space->lower)
		th_record(TWOHAND_EVENT_FILE, space, min(th_file_pages(space), space->end), file_flags);
	th_record(type, space, index, count);
}

static void announce(bool with_context)
{
	th_pool.recording = buffer;
	th_pool.records_context = with_context;
	th_context_reconsider();
}

int th_record_open(struct file *file, bool with_context)
{
	size_t size = CAPACITY * sizeof(struct twohand_event);
	void *memory = vmalloc(size);
	int err = -EBUSY;

	if (!memory)
		return -ENOMEM;
	th_pool_lock();
	if (!buffer) {
		err = kfifo_init(&events, memory, size);
		swap(buffer, memory);
		lost = false;
		announce(with_context);
	}
	th_pool_unlock();
	vfree(memory);
	return err ?: stream_open(file_inode(file), file);
}

void th_record_close(void)
{
	void *memory = NULL;

	th_pool_lock();
	swap(buffer, memory);
	announce(false);
	th_pool_changed();
	th_pool_unlock();
	vfree(memory);
}

static bool has_news(void)
{
	return !kfifo_is_empty(&events) || READ_ONCE(lost);
}

ssize_t th_record_read(struct file *file, char __user *to, size_t size, loff_t *pos)
{
	unsigned int copied = 0;
	int err;

	size = min_t(size_t, size, CAPACITY * sizeof(struct twohand_event));
	if (size < sizeof(struct twohand_event))
		return -EINVAL;
	while (!copied) {
		if (!has_news() && file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(readable, has_news()) ||
		    mutex_lock_interruptible(&read_lock))
			return -ERESTARTSYS;
		err = READ_ONCE(lost) ? -EOVERFLOW : kfifo_to_user(&events, to, size, &copied);
		mutex_unlock(&read_lock);
		if (err)
			return err;
	}
	th_pool_lock();
	th_pool_changed();
	th_pool_unlock();
	return copied;
}

__poll_t th_record_poll(struct file *file, poll_table *wait)
{
	poll_wait(file, &readable, wait);
	/* Pairs with the barrier in wq_has_sleeper(). */
	smp_mb();
	return has_news() ? EPOLLIN | EPOLLRDNORM : 0;
}
