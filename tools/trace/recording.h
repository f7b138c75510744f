/* SPDX-License-Identifier: GPL-2.0 */
/* Writes the recordings that Documentation/run.rst describes. */
#ifndef _TWOHAND_RECORDING_H
#define _TWOHAND_RECORDING_H

#include <linux/twohand.h>
#include <twohand/env.h>

#define TH_RECORDING_MAGIC	"twohand-recording"
#define TH_RECORDING_VERSION	3

/* The words for the fourth field of a reference to a file's page, by its TWOHAND_FILE_* flags. */
#define TH_RECORDING_USES	{ "file", "exec", "file-call", "exec-call", "", "", "file-whole", "exec-whole" }

/* By enum th_advice. */
#define TH_RECORDING_ADVICE \
	{ "normal", "random", "sequential", "willneed", "dontneed", "noreuse", "cold", "pageout" }

struct th_recording;

/* Takes over @fd. The others return -1 on an error, with errno set. */
struct th_recording *th_recording_create(int fd, const char *refbit, u32 exact_window);
/*
 * Takes the module's events in order, and the parts of a context as if they were events. One that
 * goes with the next is kept until that comes. Returns 1 for a reference, and 0 for anything else.
 */
int th_recording_add(struct th_recording *recording, const struct twohand_event *event);
/* Unless it is @complete, the file gets no end line and no reader will take it. */
int th_recording_close(struct th_recording *recording, bool complete);

#endif
