/* SPDX-License-Identifier: GPL-2.0 */
/* Reading the module's text files. Like control.h, these die with advice. */
#ifndef _TWOHAND_FILES_H
#define _TWOHAND_FILES_H

#include "control.h"
#include "lib/file.h"

/* The whole file, in a string that the caller frees. */
char *th_sysfs_read(const char *name);
char *th_debugfs_read(const char *name);
bool th_debugfs_readable(const char *name);

/* The frame after "back=" or "front=" in the first line of "frames" or "face", or -1 without that hand. */
long th_hand_in(const char *line, const char *label);

/* Writes @text in one call. Returns 0, or -errno with the module's reason in @why. */
int th_debugfs_write(const char *name, const char *text, char *why);

#endif
