// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "file.h"
#include "message.h"

const char *th_path(const char *format, ...)
{
	static __thread char path[PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);
	return path;
}

char *th_read_all(int fd, size_t most, size_t *size)
{
	size_t used = 0, room = BUFSIZ;
	char *text = th_must(malloc(room));
	ssize_t n;

	while (used <= most && (n = read(fd, text + used, room - used - 1))) {
		if (n < 0 && errno != EINTR) {
			free(text);
			return NULL;
		}
		used += max(n, 0);
		if (used == room - 1)
			text = th_must(realloc(text, room *= 2));
	}
	text[used] = '\0';
	if (size)
		*size = used;
	return text;
}

char *th_read_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	size_t size;
	char *text = fd < 0 ? NULL : th_read_all(fd, SIZE_MAX, &size);

	if (fd >= 0)
		close(fd);
	if (text && size && text[size - 1] == '\n')
		text[size - 1] = '\0';
	return text;
}

bool th_file_put(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool done = fd >= 0 && write(fd, text, strlen(text)) >= 0;

	if (fd >= 0)
		close(fd);
	return done;
}

int th_memory_file(void)
{
	int fd = memfd_create("twohand", MFD_CLOEXEC);

	if (fd < 0)
		th_die_at_limit("make a file in memory");
	return fd;
}

bool th_is_in_memory(int fd)
{
	struct statfs system;

	return !fstatfs(fd, &system) && (system.f_type == TMPFS_MAGIC || system.f_type == OVERLAYFS_SUPER_MAGIC);
}

void th_refuse_overwriting(const char *input, const char *output)
{
	struct stat in, out;

	if (!(strcmp(input, "-") ? stat(input, &in) : fstat(STDIN_FILENO, &in)) && !stat(output, &out) &&
	    S_ISREG(out.st_mode) && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
		th_usage_error("%s is an input; choose another --output", output);
}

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
