// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: heap PAGES ROUNDS COMMAND
 *
 * Stands for a program whose user turns to something else. It fills a heap of that many pages.
 * In each round it waits for the shell's COMMAND, and then reads its heap again.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	long page = getpagesize(), bytes = argc == 4 ? atol(argv[1]) * page : 0, sum = 0;
	char *heap;

	if (bytes <= 0)
		errx(2, "usage: heap PAGES ROUNDS COMMAND");
	heap = malloc(bytes);
	if (!heap)
		err(1, "the heap");
	memset(heap, 1, bytes);
	for (int round = atoi(argv[2]); round > 0; round--) {
		if (system(argv[3]))
			errx(1, "'%s' failed", argv[3]);
		/* The compiler knows what the heap holds, and would drop a plain read. */
		for (long at = 0; at < bytes; at += page)
			sum += __atomic_load_n(heap + at, __ATOMIC_RELAXED);
	}
	printf("%ld pages of the heap were used again\n", sum);
	return 0;
}
