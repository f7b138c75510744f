/* SPDX-License-Identifier: GPL-2.0 */
/* What can disturb a measurement on the module. Each finding goes to th_spoil(). */
#ifndef _TWOHAND_WATCH_H
#define _TWOHAND_WATCH_H

#include "control.h"

/* The module as a measurement found it. */
struct th_watch {
	struct th_stats stats;
	struct th_settings settings;
};

/* Call it after the last change that is the measurement's own. */
void th_watch_start(struct th_watch *watch);
/* Finds changes of the settings, and victims that the policy did not choose. Returns the counters' growth. */
struct th_stats th_watch_end(const struct th_watch *watch);
/* Finds tunables that differ, and names them after @when. Returns whether any does. */
bool th_check_same_tunables(const struct th_settings *before, const struct th_settings *after,
			    const char *when);

/* Before a measurement has any space: finds others that hold frames. Returns whether any does. */
bool th_check_pool_unused(void);
/* Reports @space, which is one of th_spaces_read(). */
void th_spoil_by_space(const json_t *space);

#endif
