// SPDX-License-Identifier: GPL-2.0
/* Who else is using a would-be store. */
#include <fcntl.h>
#include <glob.h>
#include <mntent.h>
#include <unistd.h>

#include "control/control.h"
#include "lib/file.h"
#include "lib/message.h"
#include "lib/text.h"
#include "store.h"

static bool leads_to(const char *path, const struct th_target *target)
{
	const struct stat *ours = &target->stat;
	struct stat theirs;

	if (*path != '/' || stat(path, &theirs))
		return false;
	if (S_ISBLK(ours->st_mode))
		return S_ISBLK(theirs.st_mode) && theirs.st_rdev == ours->st_rdev;
	return theirs.st_dev == ours->st_dev && theirs.st_ino == ours->st_ino;
}

static bool holds_path_of(const char *name, const struct th_target *target)
{
	char *path __free(memory) = th_read_file(name);

	return path && leads_to(path, target);
}

/* /proc/swaps starts its lines as /proc/mounts does, escapes and all. */
static const struct mntent *find_in_table(const char *name, const struct th_target *target)
{
	FILE *table = setmntent(name, "re");
	const struct mntent *entry;

	if (!table)
		return NULL;
	do
		entry = getmntent(table);
	while (entry && !leads_to(entry->mnt_fsname, target));
	endmntent(table);
	return entry;
}

/* The first file that fits @pattern and passes @test, or NULL. The caller frees it. */
static char *find_file(const char *pattern, bool (*test)(const char *, const struct th_target *),
		       const struct th_target *target)
{
	char *found = NULL;
	glob_t files;
	size_t i;

	if (glob(pattern, GLOB_NOSORT, NULL, &files))
		return NULL;
	for (i = 0; !found && i < files.gl_pathc; i++)
		if (test(files.gl_pathv[i], target))
			found = th_strdup(files.gl_pathv[i]);
	globfree(&files);
	return found;
}

void th_refuse_kernel_users(const struct th_target *target)
{
	const struct mntent *mount = find_in_table("/proc/self/mounts", target);
	char *loop;

	if (mount)
		th_die("%s is in use: it is mounted on %s. Unmount it first",
		       target->path, mount->mnt_dir);
	if (find_in_table("/proc/swaps", target))
		th_die("%s is in use as swap. Run swapoff on it first", target->path);
	if (holds_path_of(TH_SYSFS "/store", target))
		th_die("%s is in use as the module's store. Run 'rmmod twohand' first",
		       target->path);
	loop = find_file("/sys/block/loop*/loop/backing_file", holds_path_of, target);
	if (loop)
		th_die("%s is in use by /dev/%s. Detach that first, with 'losetup -d'",
		       target->path, strtok(loop + strlen("/sys/block/"), "/"));
}

static long pid_in(const char *proc_path)
{
	return strtol(proc_path + strlen("/proc/"), NULL, 10);
}

static bool is_their_descriptor(const char *proc_path, const struct th_target *target)
{
	return pid_in(proc_path) != getpid() && leads_to(proc_path, target);
}

/* A write lease is granted only to a file's sole opener, the kernel included. */
static bool lease_is_denied(const struct th_target *target)
{
	if (fcntl(target->fd, F_SETLEASE, F_WRLCK))
		return errno == EAGAIN;
	fcntl(target->fd, F_SETLEASE, F_UNLCK);
	return false;
}

void th_refuse_openers(const struct th_target *target, bool force)
{
	char *opener __free(memory) = find_file("/proc/[0-9]*/fd/*", is_their_descriptor, target);

	if (opener && !force)
		th_die("%s is in use: process %ld (%s) has it open. End that, or add --force",
		       target->path, pid_in(opener), th_process_name(pid_in(opener)).text);
	if (!opener && S_ISREG(target->stat.st_mode) && lease_is_denied(target))
		th_die("%s is in use: it is open or mapped elsewhere. 'fuser -v' may say where",
		       target->path);
}
