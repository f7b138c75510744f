# SPDX-License-Identifier: GPL-2.0
# Prints "count" lines in a seeded random order, for sort. Each awk has a rand() of its own.
BEGIN {
	for (seed = 1; count-- > 0;) {
		seed = seed * 16807 % 2147483647
		printf "%010d %0120d\n", seed, count
	}
}
