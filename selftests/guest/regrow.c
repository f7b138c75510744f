// SPDX-License-Identifier: GPL-2.0
/* Grows and shrinks large blocks with realloc(), which moves them, and uses them in between. */
#include <malloc.h>

#include "lib/memory.h"

#define BLOCKS	3

int main(void)
{
	char *blocks[BLOCKS] = {}, **block;
	long round, pages, i;
	u64 random = 1;

	/* Each block is a mapping of its own. */
	mallopt(M_MMAP_THRESHOLD, PAGE);
	mallopt(M_TOP_PAD, 0);
	for (round = 0; round < 40; round++) {
		block = &blocks[round % BLOCKS];
		pages = round % 7 == 6 ? 4 : 4 + 2 * round;
		*block = realloc(*block, pages * PAGE);
		if (!*block)
			th_fatal("realloc: %m");
		for (i = 0; i < 30; i++) {
			char *byte = *block + th_random(&random) % pages * PAGE;

			if (i % 3)
				th_touch(byte);
			else
				WRITE_ONCE(*byte, 1);
			th_touch(blocks[th_random(&random) % min(round + 1, (long)BLOCKS)]);
		}
	}
	return 0;
}
