/* SPDX-License-Identifier: GPL-2.0 */
/* The frame-by-frame table of the textbooks. */
#ifndef _TWOHAND_STEPS_H
#define _TWOHAND_STEPS_H

#include <jansson.h>

#include "machine.h"

#define TH_STEPS_MAX_EVENTS	5000
#define TH_STEPS_MAX_FRAMES	128

/* An experiment's watch. It appends an object to the JSON array in its context. */
void th_steps_watch(const struct th_machine *m, struct th_event event, bool missed);
void th_steps_print(const json_t *steps);

#endif
