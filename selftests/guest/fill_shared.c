// SPDX-License-Identifier: GPL-2.0
/*
 * fill_shared PAGES [LAPS]: writes once to each of that many pages of the shared space, and
 * then checks them all LAPS times.
 */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	size_t page = sysconf(_SC_PAGESIZE), bytes, at;
	int laps = argc > 2 ? atoi(argv[2]) : 0;
	char *memory;

	if (argc < 2)
		errx(2, "give a number of pages");
	bytes = atol(argv[1]) * page;
	memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED,
		      open("/dev/twohand-shared", O_RDWR), 0);
	if (memory == MAP_FAILED)
		err(1, "mmap");
	for (at = 0; at < bytes; at += page)
		*(size_t *)(memory + at) = at + 1;
	while (laps--)
		for (at = 0; at < bytes; at += page)
			if (*(size_t *)(memory + at) != at + 1)
				errx(1, "page %zu has changed", at / page);
	return 0;
}
