// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/message.h"
#include "temporary.h"

#define MOST_IN_MEMORY	(64 << 20)
/* An array's mapping starts with its own length, in a cache line of its own. */
#define HEADER		64

static const char *folder(void)
{
	const char *name = getenv("TMPDIR");

	return name && *name ? name : "/tmp";
}

void th_temporary_failed(void)
{
	th_die("cannot keep a temporary file in %s: %m. Set TMPDIR to a folder with more room", folder());
}

int th_temporary_file(void)
{
	char *path __free(memory) = th_format("%s/twohand.XXXXXX", folder());
	int fd = mkostemp(path, O_CLOEXEC);

	if (fd < 0 || unlink(path))
		th_temporary_failed();
	return fd;
}

static void *map_file(size_t bytes)
{
	int fd = th_temporary_file();
	void *start;

	/* Otherwise a full disk would show later, as SIGBUS. */
	errno = posix_fallocate(fd, 0, bytes);
	start = errno ? MAP_FAILED : mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (start == MAP_FAILED)
		th_temporary_failed();
	close(fd);
	return start;
}

void *th_temporary_alloc(size_t count, size_t size)
{
	size_t bytes = HEADER + count * size, *start = MAP_FAILED;

	if (bytes <= MOST_IN_MEMORY)
		start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (start == MAP_FAILED)
		start = map_file(bytes);
	*start = bytes;
	return (char *)start + HEADER;
}

void th_temporary_free(void *array)
{
	size_t *start = (size_t *)((char *)array - HEADER);

	munmap(start, *start);
}
