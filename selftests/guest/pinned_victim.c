// SPDX-License-Identifier: GPL-2.0
/* Pins the page in frame 0 of an empty pool of 64, and pages round it. */
#include <err.h>
#include <fcntl.h>
#include <linux/twohand.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGES	256

static __u64 misses(int fd)
{
	struct twohand_space space;

	if (ioctl(fd, TWOHAND_GET_SPACE, &space))
		err(1, "TWOHAND_GET_SPACE");
	return space.misses;
}

int main(void)
{
	size_t size = getpagesize(), page;
	struct twohand_range first = { .length = size };
	int fd = open("/dev/twohand", O_RDWR);
	char *memory = mmap(NULL, PAGES * size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	__u64 before;

	if (memory == MAP_FAILED || ioctl(fd, TWOHAND_PIN, &first))
		err(1, "/dev/twohand");
	for (page = 0; page < PAGES; page++)
		memory[page * size] = ~page;
	before = misses(fd);
	if (memory[0] != (char)~0 || misses(fd) != before)
		errx(1, "the pinned page was evicted");
	for (page = 0; page < PAGES; page++)
		if (memory[page * size] != (char)~page)
			errx(1, "page %zu has changed", page);
	return 0;
}
