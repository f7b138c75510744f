// SPDX-License-Identifier: GPL-2.0
/* The disks under the folder of --files: Linux's read-ahead there, and the cgroup's transfers. */
#include <fcntl.h>
#include <glob.h>
#include <linux/btrfs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "folder.h"
#include "lib/file.h"
#include "lib/message.h"
#include "linux.h"

/* The folder in sysfs of a btrfs, which may have several disks, or else of the block device. */
static char *find_in_sysfs(const char *folder, bool *btrfs)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct btrfs_ioctl_fs_info_args info = {};
	char uuid[2 * BTRFS_FSID_SIZE + 5], *at = uuid;
	struct stat status;
	int i;

	if (fd < 0 || fstat(fd, &status))
		th_die("cannot open %s: %m. Keep the folder of --files in place", folder);
	*btrfs = !major(status.st_dev) && !ioctl(fd, BTRFS_IOC_FS_INFO, &info);
	close(fd);
	if (!*btrfs)
		return th_format("/sys/dev/block/%u:%u", major(status.st_dev), minor(status.st_dev));
	for (i = 0; i < BTRFS_FSID_SIZE; i++)
		at += sprintf(at, "%s%02x", i == 4 || i == 6 || i == 8 || i == 10 ? "-" : "",
			      info.fsid[i]);
	return th_format("/sys/fs/btrfs/%s", uuid);
}

/* Adds the number, such as "8:0", of the whole disk of a @device in sysfs. */
static void add_disk(struct th_list *disks, const char *device)
{
	char *path __free(memory) = th_disk_file(device, "dev");
	char *number __free(memory) = th_read_file(path);

	if (number)
		th_list_add(disks, number);
}

static struct th_list list_disks(const char *folder)
{
	bool btrfs;
	char *place __free(memory) = find_in_sysfs(folder, &btrfs);
	struct th_list disks = {};
	glob_t devices;
	size_t i;

	if (glob(th_path("%s%s", place, btrfs ? "/devices/*" : ""), 0, NULL, &devices))
		return disks;
	for (i = 0; i < devices.gl_pathc; i++)
		add_disk(&disks, devices.gl_pathv[i]);
	globfree(&devices);
	return disks;
}

bool th_folder_is_on_disk(const char *folder)
{
	struct th_list disks __free(list) = list_disks(folder);

	return disks.count;
}

/* btrfs has a read-ahead of its own. */
void th_folder_read_ahead(const char *folder, u64 pages)
{
	bool btrfs;
	char *place __free(memory) = find_in_sysfs(folder, &btrfs);
	char *knob __free(memory) = th_disk_file(place, "bdi/read_ahead_kb");

	th_knob_set(knob, pages * getpagesize() / 1024);
}

bool th_folder_shares_disk(const char *folder, const char *path)
{
	struct th_list disks __free(list) = list_disks(folder), other __free(list) = {};
	char *device __free(memory) = NULL;
	struct stat status;

	if (stat(path, &status))
		return false;
	device = th_format("/sys/dev/block/%u:%u", major(status.st_rdev), minor(status.st_rdev));
	add_disk(&other, device);
	return other.count && th_list_has(&disks, other.words[0]);
}

void th_folder_transfers(const char *folder, u64 *read, u64 *written)
{
	struct th_list disks __free(list) = list_disks(folder);
	char *text __free(memory) = th_read_file(th_cgroup_file("io.stat")), *rest = text;
	char *line, *figures;
	u64 in, out;

	*read = 0;
	*written = 0;
	while ((line = strsep(&rest, "\n"))) {
		/* Some kernels end no line for a disk without figures, so the last number counts. */
		figures = strstr(line, " rbytes=");
		if (!figures || sscanf(figures, " rbytes=%llu wbytes=%llu", &in, &out) != 2)
			continue;
		*figures = '\0';
		if (!th_list_has(&disks, strrchr(line, ' ') ? strrchr(line, ' ') + 1 : line))
			continue;
		*read += in / getpagesize();
		*written += out / getpagesize();
	}
}
