// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <unistd.h>

#include "preload.h"
#include "run/program.h"

/* Copied, as the program may clear or overwrite its environment. */
static char notes_path[64];

void th_note_start(void)
{
	const char *path = getenv(TH_NOTES_VARIABLE);

	if (path && strlen(path) < sizeof(notes_path))
		memcpy(notes_path, path, strlen(path) + 1);
}

/* Standard error is the last resort: the program may have sent it anywhere. */
void th_note(const char *format, ...)
{
	int saved = errno, fd;
	char what[PIPE_BUF / 2], line[PIPE_BUF];
	va_list args;
	int length;

	if (th_on_linux())
		return;
	fd = open(notes_path, O_WRONLY | O_APPEND | O_CLOEXEC);
	errno = saved;
	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	length = snprintf(line, sizeof(line), "%s%.64s: %s\n", fd < 0 ? "twohand run: " : "",
			  program_invocation_short_name ?: "", what);
	while (write(fd < 0 ? STDERR_FILENO : fd, line, length) < 0 && errno == EINTR)
		;
	if (fd >= 0)
		close(fd);
	errno = saved;
}
