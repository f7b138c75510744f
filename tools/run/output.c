// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include "lib/message.h"
#include "run.h"

void th_output_open(struct th_output *output, const char *path)
{
	output->path = path;
	output->fd = open(path, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
	output->created = output->fd >= 0;
	if (!output->created && errno == EEXIST)
		output->fd = open(path, O_WRONLY | O_CLOEXEC | O_CREAT, 0666);
	if (output->fd < 0)
		th_die("cannot write %s: %m. Name another file", path);
}

void th_output_begin(struct th_output *output)
{
	if (!output->path || output->begun)
		return;
	output->begun = true;
	/* EINVAL is for a pipe or a device. */
	if (ftruncate(output->fd, 0) && errno != EINVAL)
		th_warn("cannot empty %s: %m", output->path);
}

void th_output_abandon(struct th_output *output)
{
	if (output->created && !output->begun)
		unlink(output->path);
}
