/* SPDX-License-Identifier: GPL-2.0 */
/* The frame-by-frame table of the textbooks. */
#ifndef _TWOHAND_STEPS_H
#define _TWOHAND_STEPS_H

#include <jansson.h>

#include "experiment/plan.h"
#include "machine.h"

#define TH_NO_PAGE	U32_MAX

/* How things stand after one event. */
struct th_step {
	bool missed;
	u32 back_hand, front_hand;	/* or TH_NO_FRAME */
	u32 pages[TH_STEPS_MAX_FRAMES];
	bool referenced[TH_STEPS_MAX_FRAMES];
	bool dirty[TH_STEPS_MAX_FRAMES];
};

/* A simulation's watch, whose context is an array of steps. */
void th_steps_watch(const struct th_machine *m, u32 position, bool missed);
/* Adds the steps to @result or, if the output is a table, prints them. */
void th_steps_output(const struct th_plan *plan, const struct th_tape *tape,
		     const struct th_step *steps, json_t *result);

/* steps_table.c, for steps.c */
void th_steps_print(const json_t *steps, u32 frames);

#endif
