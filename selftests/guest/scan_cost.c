// SPDX-License-Identifier: GPL-2.0
/*
 * For the benchmark: nanoseconds for each frame that the hands pass, over some
 * rounds. The loaded pool is filled in random order, and every page is in use, so
 * that both hands look at a PTE in each step and nothing is evicted.
 */
#include "lib/memory.h"

int main(int argc, char **argv)
{
	long frames = th_tunable("frames"), steps = th_tunable("handspread"), i, other;
	long *order = calloc(frames, sizeof(*order)), rounds = argc > 1 ? atol(argv[1]) : 1;
	struct th_map map = th_map(frames);
	double start, seconds = 0;
	u64 seed = 1;

	for (i = 0; i < frames; i++) {
		other = th_random(&seed) % (i + 1);
		order[i] = order[other];
		order[other] = i;
	}
	for (i = 0; i < frames; i++)
		th_touch(th_page(map, order[i]));
	/* The first lap clears the bits that loading set in software. */
	for (i = -frames / steps - 1; i < rounds; i++) {
		th_touch_all(map);
		start = th_seconds();
		th_control("step %ld", steps);
		if (i >= 0)
			seconds += th_seconds() - start;
	}
	if (th_stat("evictions"))
		th_fatal("pages were evicted, so this timed more than scanning");
	printf("%.1f\n", seconds * 1e9 / steps / rounds);
	return 0;
}
