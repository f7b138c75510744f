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
#include "common/registry.h"
#include "lib/list.h"
#include "undo.h"

#define TH_DEVICE	"/dev/twohand"
#define TH_SYSFS	"/sys/class/misc/twohand"
#define TH_DEBUGFS	"/sys/kernel/debug/twohand"

#define TH_LINE_SIZE	256
#define TH_WORDS_SIZE	(TH_MAX_TUNABLES * 2 * TH_NAME_SIZE)

/* Opens TH_DEVICE for reading and writing, close-on-exec. */
int th_device_open(void);
/* Opens a file of TH_DEBUGFS, close-on-exec. */
int th_debugfs_open(const char *name, int flags);
/* Whether th_stats_read() will work, which usually takes root. */
bool th_stats_readable(void);

void th_stats_read(struct th_stats *stats);
/* The same without the histogram of latencies, for those who read often. */
void th_counters_read(struct th_stats *stats);
/* @text is what "stats" holds, and is cut up in place. Unknown lines are ignored. */
void th_stats_parse(struct th_stats *stats, char *text);
/*
 * Turns the counters of @now into their growth since @before, or a reset, and its latencies
 * into those of that time. The other gauges stay.
 */
void th_stats_subtract(struct th_stats *now, const struct th_stats *before);
/* The same for the values of the policies' own counters, by seam. */
void th_own_subtract(u64 now[][TH_MAX_COUNTERS], const u64 before[][TH_MAX_COUNTERS]);
void th_histograms_subtract(struct th_histograms *now, const struct th_histograms *before);
/* An array of refaults: element i counts those at distances from 2^i to below twice that. */
json_t *th_distances_json(const struct th_histograms *histograms);
/* An object of the policies' own counters by name, or NULL if they have none. */
json_t *th_own_counters_json(const struct th_own_counters *own);
json_t *th_stats_json(const struct th_stats *stats);

/* An object for each space, keyed by the columns of "spaces", and "name": its owner's. */
json_t *th_spaces_read(void);
/* A space can outlive its last user. Waits up to a second for only @count to be left. */
bool th_spaces_fall_to(u64 count);
/* A table of those, a line at a time. A NULL @space gives the heading. Narrow is 79 columns. */
void th_space_format(char line[TH_LINE_SIZE], const json_t *space, bool wide);

/*
 * policies.c. Makes the policies that have been added to the module known to this command, and
 * forgets those that have gone. They are then in its registry, where they cannot run, and their
 * parameters are in the table of tunables. Without the module it does nothing.
 */
void th_module_learn(void);
/* The tunables that only those policies declare. */
th_mask th_learnt_parameters(void);

#define TH_HEARS_CONTEXT	BIT(0)
#define TH_HEARS_ADVICE		BIT(1)

/* The TH_HEARS_* of the policy and the read-ahead policy that @s names, together. */
unsigned int th_settings_listen(const struct th_settings *s);

/* Values, and which of them are on auto. */
void th_tunables_read(struct th_settings *settings);
/* The @wanted TH_TUNABLE_BITs, as th_tunables_write() takes them. */
void th_tunables_format(const struct th_settings *settings, th_mask wanted, char words[TH_WORDS_SIZE]);
/* Applies "name=value ..." as a whole. Returns 0, or -1 with errno and the reason in @why. */
int th_tunables_write(const char *words, char *why);
/* Takes the lock of undo.h, or dies saying why we may not change the tunables. */
void th_tunables_lock(void);
/* The first call does that too, and puts the present tunables on the stack of undo.h. */
void th_tunables_restore_at_exit(void);
extern const struct th_change_kind th_tunables_change;
/* Tells one loading of any kernel module from the next. It is 0 for a module that is not loaded. */
u64 th_module_instance(const char *name);

/*
 * These need no module. th_assignment() turns NAME=64M or NAME=5% (of @frames)
 * into pages, in a string that the caller frees; a bad one is a usage error.
 */
char *th_assignment(const char *text, u32 frames);
/* Adds the names that the registry has for @seam. */
void th_seam_names(enum th_seam seam, struct th_list *names);
/* Those of read-ahead policies, with spaces between them. They last until the next call. */
const char *th_fetcher_names(void);
/* A usage error, unless @name is one of them or "auto". */
void th_require_fetcher(const char *name);
/* The tunable's id, or a usage error. */
int th_tunable_named(const char *name);
/* The @wanted TH_TUNABLE_BITs by name, and "auto": which of them are on auto. */
json_t *th_tunables_json(const struct th_settings *settings, th_mask wanted);
/* Those that are not on auto. */
json_t *th_settings_json(const struct th_settings *settings);

#endif
