/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The loaded module, as the command sees it through sysfs and debugfs. Unless a
 * function returns an error, it dies with a message that says what to do next.
 */
#ifndef _TWOHAND_CONTROL_H
#define _TWOHAND_CONTROL_H

#include <jansson.h>
#include <twohand/settings.h>

#include "common/counters.h"

#define TH_DEVICE	"/dev/twohand"
#define TH_SYSFS	"/sys/class/misc/twohand"
#define TH_DEBUGFS	"/sys/kernel/debug/twohand"

/* Opens TH_DEVICE for reading and writing, close-on-exec. */
int th_device_open(void);
/* Opens a file of TH_DEBUGFS, close-on-exec. */
int th_debugfs_open(const char *name, int flags);
/* Whether th_stats_read() will work, which usually takes root. */
bool th_stats_readable(void);

void th_stats_read(struct th_stats *stats);
/* Turns the counters of @now into their growth since @before. Gauges stay. */
void th_stats_subtract(struct th_stats *now, const struct th_stats *before);
json_t *th_stats_json(const struct th_stats *stats);

/* Values, and which of them are on auto. */
void th_tunables_read(struct th_settings *settings);
/* Applies "name=value ..." as a whole. Returns 0, or -1 with the reason in @why. */
int th_tunables_write(const char *words, char *why);
/* From now on, exit() or a fatal signal puts the present tunables back. */
void th_tunables_restore_at_exit(void);

/*
 * These need no module. th_assignment() turns NAME=64M or NAME=5% (of @frames)
 * into pages, in a string that the caller frees; a bad one is a usage error.
 */
char *th_assignment(const char *text, u32 frames);
json_t *th_settings_json(const struct th_settings *settings);

#endif
