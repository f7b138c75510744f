// SPDX-License-Identifier: GPL-2.0
/*
 * Gives shell tests the checks of lib/machine.h, and skips as those do.
 *
 *   ask_machine module    whether the module may be loaded
 *   ask_machine scratch   zeroes the start of the scratch disk, and prints its path
 */
#include "lib/module.h"

static void empty_scratch(void)
{
	static char zeros[2 << 20];
	int fd = open(th_scratch(), O_WRONLY);

	if (write(fd, zeros, sizeof(zeros)) != sizeof(zeros) || fsync(fd))
		th_fatal("%s: %m", th_scratch());
	puts(th_scratch());
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "module"))
		th_prepare_machine();
	else if (argc == 2 && !strcmp(argv[1], "scratch"))
		empty_scratch();
	else
		th_fatal("give 'module' or 'scratch'");
	return 0;
}
