// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include "control/control.h"
#include "experiment/output.h"
#include "lib/message.h"
#include "program.h"
#include "trace/recording.h"

#define BATCH		4096
/* Children that outlive the command could keep the last steps going for ever. */
#define LAST_STEPS	256

void th_recorder_open(struct th_recorder *recorder, struct th_outfile *output,
		      const struct th_settings *settings)
{
	char refbit[TH_NAME_SIZE];

	th_settings_format(settings, TH_TUNABLE_refbit, refbit, sizeof(refbit));
	if (settings->refbit != TH_REFBIT_EXACT)
		th_warn("under refbit=%s the recording has only faults and lacks most hits, %s",
			refbit, "so it cannot compare policies or sizes. Leave refbit out for them all");
	recorder->output = output;
	recorder->events = th_debugfs_open("record_context", O_RDONLY | O_NONBLOCK);
	/* Its first line stays in a buffer until there is much more. */
	recorder->recording = th_recording_create(output->fd, refbit, settings->exact_window);
}

/* Once the stream is closed, faults no longer wait for us. */
static void stop(struct th_recorder *recorder, int error)
{
	recorder->error = error;
	close(recorder->events);
	recorder->events = -1;
}

bool th_recorder_step(struct th_recorder *recorder)
{
	static struct twohand_event events[BATCH];
	ssize_t n, i;

	if (recorder->events < 0)
		return false;
	n = read(recorder->events, events, sizeof(events));
	if (n < 0 && errno != EAGAIN && errno != EINTR)
		stop(recorder, errno);
	for (i = 0; i < n / (ssize_t)sizeof(*events); i++) {
		int references = th_recording_add(recorder->recording, &events[i]);

		if (references < 0) {
			stop(recorder, errno ?: EIO);
			return false;
		}
		recorder->references += references;
	}
	if (recorder->shows_progress)
		th_progress("twohand run: %llu references recorded", recorder->references);
	return n > 0;
}

bool th_recorder_close(struct th_recorder *recorder)
{
	int steps = 0;

	while (th_recorder_step(recorder) && ++steps < LAST_STEPS)
		;
	th_progress_clear();
	if (recorder->events >= 0)
		stop(recorder, 0);
	if (th_recording_close(recorder->recording, !recorder->error) && !recorder->error)
		recorder->error = errno ?: EIO;
	if (recorder->error)
		th_warn("%s is incomplete and no verb will read it: %s. Record the run again",
			recorder->output->path, recorder->error == EOVERFLOW ?
			"the module lost events" : strerror(recorder->error));
	return !recorder->error;
}
