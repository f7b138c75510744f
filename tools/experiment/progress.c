// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <unistd.h>

#include "lib/text.h"
#include "output.h"

#define QUIET_SECONDS		2.0
#define TERMINAL_SECONDS	0.2
#define LOG_SECONDS		10.0

static double due;
static bool on_screen;

void th_progress(const char *format, ...)
{
	double now = th_seconds();
	va_list args;

	if (!due)
		due = now + QUIET_SECONDS;
	if (now < due)
		return;
	on_screen = isatty(STDERR_FILENO);
	due = now + (on_screen ? TERMINAL_SECONDS : LOG_SECONDS);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputs(on_screen ? "\033[K\r" : "\n", stderr);
}

void th_progress_clear(void)
{
	if (on_screen)
		fputs("\033[K", stderr);
	on_screen = false;
}
