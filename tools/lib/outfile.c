// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <unistd.h>

#include "message.h"
#include "outfile.h"

void th_outfile_open(struct th_outfile *file, const char *path)
{
	file->path = path;
	file->fd = open(path, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
	file->created = file->fd >= 0;
	if (!file->created && errno == EEXIST)
		file->fd = open(path, O_WRONLY | O_CLOEXEC | O_CREAT, 0666);
	if (file->fd < 0)
		th_die("cannot write %s: %m. Name another file", path);
}

void th_outfile_begin(struct th_outfile *file)
{
	if (!file->path || file->begun)
		return;
	file->begun = true;
	/* EINVAL is for a pipe or a device. */
	if (ftruncate(file->fd, 0) && errno != EINVAL)
		th_warn("cannot empty %s: %m", file->path);
}

void th_outfile_abandon(struct th_outfile *file)
{
	if (file->created && !file->begun)
		unlink(file->path);
}
