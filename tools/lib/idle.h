/* SPDX-License-Identifier: GPL-2.0 */
/* A tunable is idle if, given the other settings, no value of it can change a run. */
#ifndef _TWOHAND_IDLE_H
#define _TWOHAND_IDLE_H

#include <twohand/settings.h>

enum th_host { TH_IN_SIMULATOR, TH_IN_MODULE };

/* What tunable @id needs in order to matter, or NULL if it has that. @settings are resolved. */
const char *th_tunable_lacks(const struct th_settings *settings, int id, enum th_host host);
/* Calls th_caution() for each idle one of the TH_TUNABLE_BITs in @named, unless it is on auto. */
void th_caution_idle(const struct th_settings *settings, th_mask named, enum th_host host);

#endif
