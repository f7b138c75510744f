// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/mount.h>
#include <unistd.h>

#include "lib/message.h"
#include "mount/mount.h"
#include "verbs.h"

static const char usage[] =
"Usage: twohand mount DIR MOUNTPOINT\n"
"\n"
"Shows the files of DIR at MOUNTPOINT, which may be DIR itself. Reads, writes and\n"
"mappings there go through the pool, and not through Linux's page cache.\n"
"'umount MOUNTPOINT' writes the dirty pages, and ends it. Until then, a file that\n"
"has been opened there cannot be written by way of DIR.\n"
"\n"
"It needs root, and Linux 6.9 or later with CONFIG_FUSE_PASSTHROUGH.\n";

int th_mount_main(int argc, char **argv)
{
	struct th_plan plan;
	int point;

	th_plan_parse(&plan, TH_MOUNT, argc, argv, usage);
	if (plan.nr_operands != 2)
		th_usage_error("name a folder and a mount point");
	point = open(plan.operands[1], O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (point < 0)
		th_die("%s: %m. Name a folder to mount on", plan.operands[1]);
	if (move_mount(th_mount_create(plan.operands[0]).fd, "", point, "",
		       MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH))
		th_die("cannot mount on %s: %m. Name another folder", plan.operands[1]);
	return 0;
}
