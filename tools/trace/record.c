// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>
#include <zlib.h>

#include "recording.h"

struct th_recording {
	gzFile file;
	u64 events;
};

struct th_recording *th_recording_create(int fd, const char *refbit, u32 exact_window)
{
	struct th_recording *recording = calloc(1, sizeof(*recording));

	/* The fastest level, since faults wait for a recorder that falls behind. */
	if (recording)
		recording->file = gzdopen(fd, "w1");
	if (!recording || !recording->file) {
		free(recording);
		close(fd);
		errno = ENOMEM;
		return NULL;
	}
	gzprintf(recording->file, "%s %u page_size=%ld refbit=%s exact_window=%u\n",
		 TH_RECORDING_MAGIC, TH_RECORDING_VERSION, sysconf(_SC_PAGESIZE), refbit,
		 exact_window);
	return recording;
}

int th_recording_add(struct th_recording *recording, const struct twohand_event *event)
{
	gzFile file = recording->file;
	int written;

	switch (event->type) {
	case TWOHAND_EVENT_READ:
		written = gzprintf(file, "r %u %x\n", event->space, event->index);
		break;
	case TWOHAND_EVENT_WRITE:
		written = gzprintf(file, "w %u %x\n", event->space, event->index);
		break;
	case TWOHAND_EVENT_DISCARD:
		written = gzprintf(file, "d %u %x %u\n", event->space, event->index, event->count);
		break;
	case TWOHAND_EVENT_FORK:
		written = gzprintf(file, "f %u %u\n", event->space, event->index);
		break;
	default:
		errno = EPROTO;
		return -1;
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
