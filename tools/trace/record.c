// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>
#include <zlib.h>

#include "lib/message.h"
#include "recording.h"

struct th_recording {
	gzFile file;
	u64 events;
	struct twohand_event high;	/* for the next event, or zeros */
	const char *use;		/* of a file's page, for the next event, or NULL */
	bool moving;			/* the next event says where these pages go: */
	u64 from, count;
};

struct th_recording *th_recording_create(int fd, const char *refbit, u32 exact_window)
{
	struct th_recording *recording = th_calloc(1, sizeof(*recording));

	/* The fastest level, since faults wait for a recorder that falls behind. */
	recording->file = th_must(gzdopen(fd, "w1"));
	gzprintf(recording->file, "%s %u page_size=%ld refbit=%s exact_window=%u\n",
		 TH_RECORDING_MAGIC, TH_RECORDING_VERSION, sysconf(_SC_PAGESIZE), refbit,
		 exact_window);
	return recording;
}

static int unexpected(void)
{
	errno = EPROTO;
	return -1;
}

int th_recording_add(struct th_recording *recording, const struct twohand_event *event)
{
	u64 index = (u64)recording->high.index << 32 | event->index;
	u64 count = (u64)recording->high.count << 32 | event->count;
	static const char *const uses[] = TH_RECORDING_USES;
	const char *use = recording->use;
	gzFile file = recording->file;
	int written;

	if (event->type == TWOHAND_EVENT_HIGH) {
		recording->high = *event;
		return 0;
	}
	if (event->type == TWOHAND_EVENT_FILE && event->count < ARRAY_SIZE(uses)) {
		recording->use = uses[event->count];
		return 0;
	}
	recording->high = (struct twohand_event){};
	recording->use = NULL;
	if (recording->moving != (event->type == TWOHAND_EVENT_MOVE_TO) ||
	    (use && event->type > TWOHAND_EVENT_WRITE))
		return unexpected();
	recording->moving = event->type == TWOHAND_EVENT_MOVE;

	switch (event->type) {
	case TWOHAND_EVENT_READ:
	case TWOHAND_EVENT_WRITE:
		written = gzprintf(file, "%c %u %llx%s%s\n",
				   event->type == TWOHAND_EVENT_READ ? 'r' : 'w',
				   event->space, index, use ? " " : "", use ?: "");
		break;
	case TWOHAND_EVENT_DISCARD:
		written = gzprintf(file, "d %u %llx %llu\n", event->space, index, count);
		break;
	case TWOHAND_EVENT_FORK:
		written = gzprintf(file, "f %u %u\n", event->space, event->index);
		break;
	case TWOHAND_EVENT_MOVE:
		recording->from = index;
		recording->count = count;
		return 0;
	case TWOHAND_EVENT_MOVE_TO:
		written = gzprintf(file, "m %u %llx %llu %llx\n", event->space, recording->from,
				   recording->count, index);
		break;
	default:
		return unexpected();
	}
	recording->events++;
	return written > 0 ? 0 : -1;
}

int th_recording_close(struct th_recording *recording, bool complete)
{
	bool failed = complete && gzprintf(recording->file, "end %llu\n", recording->events) <= 0;

	failed |= gzclose(recording->file) != Z_OK;
	free(recording);
	return failed ? -1 : 0;
}
