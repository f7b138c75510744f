// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>
#include <zlib.h>

#include "lib/message.h"
#include "recording.h"
#include "trace.h"

/* How many threads' names and files' sizes are remembered. One that is forgotten is said again. */
#define REMEMBERED	1024
#define CONTEXT_EVENTS	(sizeof(struct twohand_context) / sizeof(struct twohand_event))

struct th_recording {
	gzFile file;
	u64 events, page_size;
	struct twohand_event high;	/* for the next event, or zeros */
	const char *use;		/* of a file's page, for the next event, or NULL */
	bool by_call;			/* likewise */
	bool moving;			/* the next event says where these pages go: */
	u64 from, count;

	union {
		struct twohand_context context;
		struct twohand_event parts[CONTEXT_EVENTS];
	};
	u32 missing_parts;
	bool has_context;		/* for the next reference or advice */

	/* What the file has said. */
	u64 pc;
	u32 thread;
	struct th_thread threads[REMEMBERED];
	struct {
		bool known;
		u32 space;
		u64 pages;
	} sizes[REMEMBERED];
};

struct th_recording *th_recording_create(int fd, const char *refbit, u32 exact_window)
{
	struct th_recording *recording = th_calloc(1, sizeof(*recording));

	recording->page_size = getpagesize();
	/* The fastest level, since faults wait for a recorder that falls behind. */
	recording->file = th_must(gzdopen(fd, "w1"));
	gzprintf(recording->file, "%s %u page_size=%llu refbit=%s exact_window=%u\n",
		 TH_RECORDING_MAGIC, TH_RECORDING_VERSION, recording->page_size, refbit,
		 exact_window);
	return recording;
}

static int unexpected(void)
{
	errno = EPROTO;
	return -1;
}

#define put_line(r, format, ...) \
	((r)->events++, gzprintf((r)->file, format "\n", __VA_ARGS__) > 0 ? 0 : -1)

static int put_size(struct th_recording *r, u32 space, u64 pages)
{
	typeof(&r->sizes[0]) said = &r->sizes[space % REMEMBERED];

	if (said->known && said->space == space && said->pages == pages)
		return 0;
	*said = (typeof(*said)){ true, space, pages };
	return put_line(r, "s %u %llu", space, pages);
}

static int put_thread(struct th_recording *r)
{
	const struct twohand_context *c = &r->context;
	struct th_thread *said = &r->threads[c->thread % REMEMBERED];
	bool same = r->thread == c->thread;

	r->thread = c->thread;
	if (said->id == c->thread && !memcmp(said->name, c->name, sizeof(said->name)))
		return same ? 0 : put_line(r, "t %u", c->thread);
	said->id = c->thread;
	memcpy(said->name, c->name, sizeof(said->name));
	return put_line(r, "t %u %s", c->thread, *c->name ? th_thread_word(c->name).string : "%00");
}

/* Ends the line of a reference or of advice, whose page is @index. */
static int put_use(struct th_recording *r, u64 index)
{
	u64 address = r->context.address, start = index * r->page_size;
	char place[20] = "", pc[20] = "";

	if (r->has_context && address != (r->by_call ? 0 : start)) {
		if (address - start < r->page_size)
			sprintf(place, " +%llx", address - start);
		else
			sprintf(place, " @%llx", address);
	}
	if (r->has_context && r->context.pc != r->pc) {
		r->pc = r->context.pc;
		sprintf(pc, " ^%llx", r->pc);
	}
	return put_line(r, "%s%s%s%s", r->use ? " " : "", r->use ?: "", place, pc);
}

static int put_event(struct th_recording *r, const struct twohand_event *event, u64 index, u64 count)
{
	static const char *const advice[] = TH_RECORDING_ADVICE;
	u32 type = event->type, space = event->space;
	bool advises = type - TWOHAND_EVENT_ADVICE < ARRAY_SIZE(advice);

	if (r->moving != (type == TWOHAND_EVENT_MOVE_TO) ||
	    ((r->use || r->has_context) && type > TWOHAND_EVENT_WRITE && !advises))
		return unexpected();
	r->moving = type == TWOHAND_EVENT_MOVE;
	if (r->has_context && put_thread(r))
		return -1;

	switch (type) {
	case TWOHAND_EVENT_READ:
	case TWOHAND_EVENT_WRITE:
		gzprintf(r->file, "%c %u %llx", type == TWOHAND_EVENT_READ ? 'r' : 'w', space, index);
		return put_use(r, index);
	case TWOHAND_EVENT_DISCARD:
		return put_line(r, "d %u %llx %llu", space, index, count);
	case TWOHAND_EVENT_FORK:
		return put_line(r, "f %u %u", space, event->index);
	case TWOHAND_EVENT_MOVE:
		r->from = index;
		r->count = count;
		return 0;
	case TWOHAND_EVENT_MOVE_TO:
		return put_line(r, "m %u %llx %llu %llx", space, r->from, r->count, index);
	}
	if (!advises)
		return unexpected();
	gzprintf(r->file, "a %u %llx %llu %s", space, index, count, advice[type - TWOHAND_EVENT_ADVICE]);
	return put_use(r, index);
}

int th_recording_add(struct th_recording *r, const struct twohand_event *event)
{
	u64 index = (u64)r->high.index << 32 | event->index;
	u64 count = (u64)r->high.count << 32 | event->count;
	static const char *const uses[] = TH_RECORDING_USES;
	int err;

	if (r->missing_parts) {
		r->parts[CONTEXT_EVENTS - r->missing_parts--] = *event;
		return 0;
	}
	r->high = event->type == TWOHAND_EVENT_HIGH ? *event : (struct twohand_event){};
	if (event->type == TWOHAND_EVENT_HIGH)
		return 0;
	if (event->type == TWOHAND_EVENT_CONTEXT) {
		r->missing_parts = CONTEXT_EVENTS;
		r->has_context = true;
		return 0;
	}
	if (event->type == TWOHAND_EVENT_FILE && count < ARRAY_SIZE(uses)) {
		r->use = uses[count];
		r->by_call = count & TWOHAND_FILE_CALL;
		return put_size(r, event->space, index);
	}
	err = put_event(r, event, index, count);
	r->use = NULL;
	r->by_call = false;
	r->has_context = false;
	return err ?: event->type <= TWOHAND_EVENT_WRITE;
}

int th_recording_close(struct th_recording *recording, bool complete)
{
	bool failed = complete && gzprintf(recording->file, "end %llu\n", recording->events) <= 0;

	failed |= gzclose(recording->file) != Z_OK;
	free(recording);
	return failed ? -1 : 0;
}
