// SPDX-License-Identifier: GPL-2.0
/* To the program, the pool's descriptor is a number that is not in use. */
#include <fcntl.h>
#include <limits.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "preload.h"

/* glibc's other name for it, which unlike the system call is a cancellation point. */
typeof(close) __close;

static bool is_ours(int fd)
{
	return fd >= 0 && fd == th_space_descriptor();
}

TH_EXPORT int close(int fd)
{
	if (!is_ours(fd))
		return __close(fd);
	errno = EBADF;
	return -1;
}

TH_EXPORT int close_range(unsigned int first, unsigned int last, int flags)
{
	unsigned int ours = th_space_descriptor();

	if (ours > INT_MAX || ours < first || ours > last)
		return syscall(SYS_close_range, first, last, flags);
	if (first < ours && syscall(SYS_close_range, first, ours - 1, flags))
		return -1;
	return ours < last ? syscall(SYS_close_range, ours + 1, last, flags) : 0;
}

TH_EXPORT void closefrom(int first)
{
	close_range(max(first, 0), UINT_MAX, 0);
}

TH_EXPORT int dup3(int from, int to, int flags)
{
	if (is_ours(to) && from != to)
		th_space_vacate();
	return syscall(SYS_dup3, from, to, flags);
}

TH_EXPORT int dup2(int from, int to)
{
	if (from != to)
		return dup3(from, to, 0);
	return fcntl(from, F_GETFD) < 0 ? -1 : to;
}
