// SPDX-License-Identifier: GPL-2.0
/* Asks the kernel what is mapped. Only mremap() and rare advice need to know. */
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "preload.h"

struct search {
	uintptr_t start, end;
	uintptr_t covered;	/* from @start to here is the pool's, with one protection */
	bool passed;
	struct th_mapped found;
};

/* "START-END rwxs OFFSET DEVICE INODE PATH" */
static void take_line(struct search *search, char *line)
{
	uintptr_t start = strtoul(line, &line, 16), end = strtoul(line + 1, &line, 16);
	const char *path = strchr(line, '/');
	int protection;

	search->passed = start >= search->end;
	if (search->passed || end <= search->start || !path || strcmp(path, "/dev/twohand"))
		return;
	protection = (line[1] == 'r' ? PROT_READ : 0) | (line[2] == 'w' ? PROT_WRITE : 0) |
		     (line[3] == 'x' ? PROT_EXEC : 0);
	if (!search->found.in_pool)
		search->found.protection = protection;
	search->found.in_pool = true;
	if (start <= search->covered && protection == search->found.protection)
		search->covered = end;
}

struct th_mapped th_mapped(void *start, size_t length)
{
	struct search search = { .start = (uintptr_t)start, .covered = (uintptr_t)start };
	char block[2048], line[128];
	size_t used = 0;
	ssize_t n, i;
	int fd;

	if (th_on_linux())
		return search.found;
	search.end = search.start + length;
	fd = open("/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
	if (fd < 0) {
		th_note_once("mremap() may fail: /proc/thread-self/maps: %s",
			     strerrordesc_np(errno));
		return (struct th_mapped){ .in_pool = true };
	}
	while (!search.passed && (n = read(fd, block, sizeof(block))) > 0) {
		for (i = 0; i < n; i++) {
			if (block[i] == '\n') {
				line[used] = '\0';
				take_line(&search, line);
				used = 0;
			} else if (used < sizeof(line) - 1) {
				line[used++] = block[i];
			}
		}
	}
	close(fd);
	search.found.uniform = search.covered >= search.end;
	return search.found;
}
