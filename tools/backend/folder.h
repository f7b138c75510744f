/* SPDX-License-Identifier: GPL-2.0 */
/* The folder of --files, whose files are paged too. Like control.h, these die with advice. */
#ifndef _TWOHAND_FOLDER_H
#define _TWOHAND_FOLDER_H

#include "experiment/plan.h"

/* folder.c. Refuses a folder that the plan's back ends cannot use, and makes its path absolute. */
void th_folder_check(struct th_plan *plan);
/* Whether the absolute @path is @folder, or below it. */
bool th_folder_has(const char *folder, const char *path);
/* Warns of what will bypass the pool or the disk. */
void th_folder_caution(const char *folder);
/* Writes all that is dirty in its file system. */
void th_folder_sync(const char *folder);
/* Does that, and drops its files from Linux's page cache. */
void th_folder_make_cold(const char *folder);

/* folder_disks.c: the disks that hold the folder. Returns false if there is none. */
bool th_folder_is_on_disk(const char *folder);
/* Sets Linux's read-ahead for files there, until this is undone. */
void th_folder_read_ahead(const char *folder, u64 pages);
/* Whether the block device @path is one of those disks, or a part of one. */
bool th_folder_shares_disk(const char *folder, const char *path);
/* The pages that the cgroup has read from those disks and written to them. */
void th_folder_transfers(const char *folder, u64 *read, u64 *written);

/* folder_mount.c: the mount through which one run on the module sees the folder. */
void th_folder_mount(const char *folder);
/* In the command's process: covers the folder with the mount. Returns as enter() does. */
const char *th_folder_enter(const char *folder);
/*
 * Gives the mount up, which writes its dirty pages, and waits for the daemon unless processes are
 * @left. Returns the CPU time of a daemon that is still running.
 */
double th_folder_unmount(bool left);

#endif
