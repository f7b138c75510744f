// SPDX-License-Identifier: GPL-2.0
/* Reads a file once through the pool, as file data, and pauses after each page. */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>
#include <linux/twohand.h>

int main(int argc, char **argv)
{
	struct twohand_attach file = {};
	const char *data;
	long pause_us;
	off_t size;
	char *end;
	int space;

	if (argc != 3)
		errx(2, "usage: stream FILE MICROSECONDS");
	pause_us = strtol(argv[2], &end, 10);
	if (end == argv[2] || *end || pause_us < 0 || pause_us >= 1000000)
		errx(2, "the pause must be from 0 to 999999 microseconds, not '%s'", argv[2]);

	file.fd = open(argv[1], O_RDONLY);
	if (file.fd < 0)
		err(1, "%s", argv[1]);
	space = open("/dev/twohand", O_RDWR);
	if (space < 0)
		err(1, "/dev/twohand");
	if (ioctl(space, TWOHAND_ATTACH, &file))
		err(1, "cannot attach %s", argv[1]);
	size = lseek(file.fd, 0, SEEK_END);
	data = mmap(NULL, size, PROT_READ, MAP_SHARED, space, 0);
	if (data == MAP_FAILED)
		err(1, "cannot map %s", argv[1]);

	for (off_t at = 0; at < size; at += getpagesize()) {
		/* The compiler would drop a plain read whose value is unused. */
		__atomic_load_n(data + at, __ATOMIC_RELAXED);
		if (pause_us)
			usleep(pause_us);
	}
	return 0;
}
