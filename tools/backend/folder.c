// SPDX-License-Identifier: GPL-2.0
/* What every back end needs of the folder of --files: that it is fit, and cold before each run. */
#include <fcntl.h>
#include <ftw.h>
#include <mntent.h>
#include <unistd.h>

#include "folder.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/warnings.h"

/* The descriptors that nftw() may keep open. */
#define MOST_OPEN	64

bool th_folder_has(const char *folder, const char *path)
{
	size_t length = strcmp(folder, "/") ? strlen(folder) : 0;

	return !strncmp(path, folder, length) && (!path[length] || path[length] == '/');
}

static void refuse_mounts_below(const char *folder)
{
	FILE *mounts = setmntent("/proc/self/mounts", "re");
	struct mntent *mount;

	if (!mounts)
		th_die("cannot list the mounts: %m. Mount /proc");
	while ((mount = getmntent(mounts)))
		if (th_folder_has(folder, mount->mnt_dir) && strcmp(folder, mount->mnt_dir))
			th_die("%s is mounted below %s. Give --files a folder with no mount in it",
			       mount->mnt_dir, folder);
	endmntent(mounts);
}

void th_folder_check(struct th_plan *plan)
{
	char *inside __free(memory) = th_format("%s/", plan->files);
	const char *folder = realpath(inside, NULL);

	if (!folder)
		th_die("cannot use %s: %m. Give --files a folder", plan->files);
	plan->files = folder;
	if (geteuid())
		th_die("--files needs root. Run this with sudo");
	refuse_mounts_below(folder);
	if (plan->first_linux && !th_folder_is_on_disk(folder))
		th_die("%s is not on a disk's file system, so Linux's reads cannot be counted. %s",
		       folder, "Give --files a folder on ext4, XFS or btrfs");
}

void th_folder_caution(const char *folder)
{
	static const char *const streams[] = { "input", "output", "error" };
	size_t fd;

	if (!th_folder_is_on_disk(folder))
		th_caution("%s is not on a disk's file system, so misses may come from memory",
			   folder);
	for (fd = 0; fd < ARRAY_SIZE(streams); fd++) {
		char *path __free(memory) = realpath(th_path("/proc/self/fd/%zu", fd), NULL);

		if (path && th_folder_has(folder, path))
			th_caution("standard %s is a file in %s, and bypasses the pool. %s",
				   streams[fd], folder, "Have the command open it, as with sh -c");
	}
}

void th_folder_sync(const char *folder)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0 || syncfs(fd))
		th_spoil("cannot write the files of %s to their disk: %m", folder);
	if (fd >= 0)
		close(fd);
}

static int drop_file(const char *path, const struct stat *status, int type, struct FTW *unused)
{
	int fd;

	if (type != FTW_F || !S_ISREG(status->st_mode))
		return 0;
	fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return errno != ENOENT;
	errno = posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	close(fd);
	return errno;
}

/* The walk also reads the names and the inodes, so no run reads those from the disk. */
void th_folder_make_cold(const char *folder)
{
	th_folder_sync(folder);
	if (nftw(folder, drop_file, MOST_OPEN, FTW_PHYS))
		th_spoil("cannot drop the files of %s from the page cache: %m", folder);
}
